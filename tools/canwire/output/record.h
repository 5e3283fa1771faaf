/* SPDX-License-Identifier: GPL-2.0-only */
/* An event as it is written, and the formats that have a line for each. */
#ifndef CANWIRE_OUTPUT_RECORD_H
#define CANWIRE_OUTPUT_RECORD_H

#include <stdio.h>

#include "lib/decode/event.h"

struct record {
	const struct wire_event *event;
	const char *interface;
	int64_t time_ns;
	/* How long the event lasted */
	double seconds;
	/* Why there is a gap */
	const char *reason;
};

/* With colour, errors stand out on a terminal. */
void text_write(FILE *out, const struct record *record, bool colour);
void json_write(FILE *out, const struct record *record);
/* Writes the frame, or with as_error the error frame that SocketCAN would make of the event. */
void log_write(FILE *out, const struct record *record, bool as_error);

#endif
