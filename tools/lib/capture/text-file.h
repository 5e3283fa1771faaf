/* SPDX-License-Identifier: GPL-2.0-only */
/* What the readers of VCD and CSV share: lines, channels, and rows of levels at a time. */
#ifndef LIB_CAPTURE_TEXT_FILE_H
#define LIB_CAPTURE_TEXT_FILE_H

#include <stdio.h>

#include "recording.h"

#define MAX_LINE_KIB 64
#define BLANKS " \t"

/* The first member of a format's reader */
struct text_file {
	struct recording *recording;
	/*
	 * Sets the time of the next row, and the levels that change in it. Returns false at the
	 * end of the file, and on failure.
	 */
	bool (*read_row)(struct text_file *file, struct level_change *row);
	/* Set by the reader if each row is one sample */
	bool row_per_sample;
	/* Set by the reader if the file does not give the analyser's sample rate */
	bool guess_resolution;

	FILE *stream;
	uint64_t line_number;
	struct level_change row, last_change;
	bool begun;
	unsigned int likely_rate;
	char line[MAX_LINE_KIB * 1024 + 1];
};

/* Allocates a reader of this size as recording->reader. Returns NULL on failure. */
void *text_open(struct recording *recording, const char *path, size_t reader_size,
		bool (*read_row)(struct text_file *file, struct level_change *row));
/* Returns the next line without its end. Returns NULL after the last, and on failure. */
char *text_next_line(struct text_file *file);
/* Like recording_refuse(), with the line's number */
__attribute__((format(printf, 2, 3)))
bool text_refuse(struct text_file *file, const char *format, ...);

/* Sets *mask to the bit of a new channel, or to 0 if it is not wanted and there is no room. */
bool text_add_channel(struct text_file *file, const char *name, uint64_t *mask);
/* Sets channels to a level of 0, 1, x (unknown) or z (not driven). Returns false for others. */
bool text_set_level(struct level_change *row, uint64_t channels, char level);
/* Rounds a time in samples for a row. Returns false if it is out of range or out of order. */
bool text_set_time(struct text_file *file, struct level_change *row, double samples);

#endif
