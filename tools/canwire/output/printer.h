/* SPDX-License-Identifier: GPL-2.0-only */
/* Writes events in the format that the options ask for. It exits if it cannot write. */
#ifndef CANWIRE_OUTPUT_PRINTER_H
#define CANWIRE_OUTPUT_PRINTER_H

#include "canwire/input/source.h"
#include "record.h"

struct printer {
	const struct options *options;
	const struct source *source;
	FILE *out;
	bool colour;
	int64_t last_ns;
	/* Events that a candump log of good frames has no line for */
	uint64_t left_out;
};

void printer_open(struct printer *printer, const struct options *options,
		  const struct source *source);
/*
 * Returns whether the event counts for --count. An event that has fired the trigger is
 * shown even where others are not.
 */
bool printer_write(struct printer *printer, const struct wire_event *event, bool fired);
void printer_flush(const struct printer *printer);

#endif
