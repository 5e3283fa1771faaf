/* SPDX-License-Identifier: GPL-2.0-only */
/* Finds the channel of a capture file that carries CAN, and its rates, by the pulse method. */
#ifndef LIB_PULSE_CHANNEL_SEARCH_H
#define LIB_PULSE_CHANNEL_SEARCH_H

#include "lib/capture/capture-text.h"

#include "detector.h"

enum capture_status {
	CAPTURE_FOUND,
	/* The file is valid, but proves no rate. */
	CAPTURE_NOT_FOUND,
	/* Channels prove different rates. */
	CAPTURE_AMBIGUOUS,
	/* The file is missing, of another format, broken or past a limit, or lacks the channel. */
	CAPTURE_REFUSED,
};

struct capture_report {
	/* With CAPTURE_FOUND: the rates, and whether dominant is high on their channel */
	struct pulse_result result;
	bool inverted;
	/* With CAPTURE_NOT_FOUND, this is the likeliest channel. */
	char channel[CHANNEL_NAME_SIZE];
	unsigned int channel_index;
	/* How many of the channels searched have any edge */
	unsigned int busy_channels;
	/* Worded to follow "FILE: ". With CAPTURE_FOUND it is a warning, or empty. */
	char reason[512];
};

/* Searches the named channel, or all channels if it is NULL. Prints nothing. */
enum capture_status capture_file_detect(const char *path, const char *channel, enum pulse_goal goal,
					struct capture_report *report);

#endif
