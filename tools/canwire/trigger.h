/* SPDX-License-Identifier: GPL-2.0-only */
/* Saves the samples around an event as a sigrok session. Times are in samples. */
#ifndef CANWIRE_TRIGGER_H
#define CANWIRE_TRIGGER_H

#include "lib/decode/attempt.h"

#include "input/source.h"

struct trigger {
	const struct trigger_options *options;
	const struct bus_clocks *clocks;
	bool fired;
	/* Once fired: the event, and the window around it */
	double event, start, end;
};

/* Returns whether it fires. It then sets the log's limit to the end of the window. */
bool trigger_check(struct trigger *trigger, struct source *source, const struct wire_event *event);
/* Takes a time before which no further event begins. Returns from when on it needs the log. */
double trigger_horizon(const struct trigger *trigger, const struct source *source, double horizon);
/* Writes as much of the window as the log has to the file of output_choose(). */
void trigger_save(const struct trigger *trigger, const struct source *source);

#endif
