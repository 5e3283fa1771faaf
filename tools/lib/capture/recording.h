/* SPDX-License-Identifier: GPL-2.0-only */
/* Streams a capture file of any format as the changes of its logic levels. */
#ifndef LIB_CAPTURE_RECORDING_H
#define LIB_CAPTURE_RECORDING_H

#include <stdbool.h>
#include <stddef.h>

#include "capture-text.h"

#define BLOCK_CHANGES 8192

/* The masks have one bit for each channel. A level that is unknown counts as high. */
struct level_change {
	uint64_t at, levels, unknown;
};

/* The first change of a file gives the levels at which it begins. */
struct change_block {
	size_t count;
	struct level_change changes[BLOCK_CHANGES];
};

struct recording {
	/* Where a file gives only times, a sample is a unit of those, or a nanosecond at least. */
	uint64_t sample_rate;
	/* In samples: how far apart the analyser's own samples may be, by the changes so far */
	double resolution;
	uint64_t channels;
	char names[MAX_CHANNELS][CHANNEL_NAME_SIZE];
	/* The time of sample 0: since 1970 with wall_clock, and otherwise as the file counts */
	int64_t start_ns;
	bool wall_clock;

	/* How many samples have been read, and whether that is all */
	uint64_t position;
	bool ended;
	/* Why the last call failed, worded to follow "FILE: " */
	char error[512];

	/* For the readers of the formats */
	const char *wanted;
	bool (*read)(struct recording *recording, struct change_block *block);
	void (*close)(struct recording *recording);
	void *reader;
};

/*
 * Offers only the channel of the given name, or all if that is NULL. Call recording_close()
 * even if this fails.
 */
bool recording_open(struct recording *recording, const char *path, const char *channel);
/*
 * Reads on, and gives the changes of recording->channels, from which the caller may remove
 * some. There may be none. After a failure, the block has those that came before it.
 */
bool recording_read(struct recording *recording, struct change_block *block);
void recording_close(struct recording *recording);

/* For the readers of the formats: sets the error, and returns false. */
__attribute__((format(printf, 2, 3)))
bool recording_refuse(struct recording *recording, const char *format, ...);

#endif
