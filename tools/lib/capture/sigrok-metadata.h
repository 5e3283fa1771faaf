/* SPDX-License-Identifier: GPL-2.0-only */
/* The "metadata" member of a sigrok session file. */
#ifndef LIB_CAPTURE_SIGROK_METADATA_H
#define LIB_CAPTURE_SIGROK_METADATA_H

#include <stddef.h>
#include <stdint.h>

#include "capture-text.h"

/* sigrok skips sections that it does not know. */
#define SIGROK_OWN_SECTION "can-adapters"
#define SIGROK_START_KEY "start time"

struct sigrok_metadata {
	uint64_t sample_rate;
	/* When the first sample was taken, since 1970, or 0 if that is not known */
	int64_t start_ns;
	/* Bytes per sample; a sample is little-endian. */
	uint32_t sample_size;
	/* A mask of the recorded channels, and their names, truncated to fit */
	uint64_t channels;
	char names[MAX_CHANNELS][CHANNEL_NAME_SIZE];
	/* The name of the zip member with the samples, or the prefix of the numbered chunks */
	char capture_name[CHANNEL_NAME_SIZE];
};

/* Returns NULL, or a clause that says what is wrong with the text. */
const char *sigrok_parse_metadata(struct sigrok_metadata *metadata, const char *text,
				  size_t length);

#endif
