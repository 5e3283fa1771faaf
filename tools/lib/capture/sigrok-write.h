/* SPDX-License-Identifier: GPL-2.0-only */
/* Writes a sigrok session: a zip of a version, metadata, and one byte for each sample. */
#ifndef LIB_CAPTURE_SIGROK_WRITE_H
#define LIB_CAPTURE_SIGROK_WRITE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/types.h>

struct sigrok_session {
	uint64_t sample_rate, samples;
	/* When the first sample was taken, since 1970, or 0 if that is not known */
	int64_t start_ns;
	/* Gives up to size levels, 1 for recessive. Returns their number, or -1 to cancel. */
	ssize_t (*read)(void *context, uint8_t *levels, size_t size);
	void *context;
};

/* The file is from output_open_temp(). Returns false if read() cancels; exits on an error. */
bool sigrok_write(FILE *file, const struct sigrok_session *session);

#endif
