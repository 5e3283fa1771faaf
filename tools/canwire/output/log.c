// SPDX-License-Identifier: GPL-2.0-only
/* -L: the log format of candump. */
#include "error-frame.h"
#include "notation.h"
#include "record.h"

void log_write(FILE *out, const struct record *record, bool as_error)
{
	const struct wire_event *event = record->event;
	struct frame_content frame = as_error ? error_frame_of(event) : event->frame;
	char time[NOTATION_SIZE], notation[NOTATION_SIZE];

	put_time(time, record->time_ns, 6);
	put_frame(notation, &frame);
	fprintf(out, "(%s) %s %s\n", time, record->interface, notation);
}
