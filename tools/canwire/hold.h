/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An adapter reports lost samples some time after the loss, and the splice looks like a bus
 * error. So all but good frames are held back for that time, and those behind them too.
 */
#ifndef CANWIRE_HOLD_H
#define CANWIRE_HOLD_H

#include <stddef.h>

#include "lib/decode/event.h"

struct hold {
	/* Set by the owner, who zeroes the rest */
	void (*release)(void *context, const struct wire_event *event);
	void *context;
	/* The samples before this time are known to be whole. */
	double confirmed;

	struct wire_event *ring;
	size_t first, count;
};

/* If the ring is full, its oldest event goes early. */
void hold_add(struct hold *hold, const struct wire_event *event);
/* Sets confirmed, and releases what no longer needs to wait. */
void hold_confirm(struct hold *hold, double time);
/* After a loss: releases the good frames, drops the other events, and returns their number. */
unsigned int hold_discard(struct hold *hold);
/* Returns the start of the oldest event that is held, or infinity. */
double hold_horizon(const struct hold *hold);

#endif
