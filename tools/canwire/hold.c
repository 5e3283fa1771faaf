// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "lib/cli/message.h"

#include "hold.h"

/* Half a second of the shortest error frames at 1 Mbit/s */
#define RING_EVENTS 32768

static bool must_wait(const struct hold *hold, const struct wire_event *event)
{
	return !event_is_clean_frame(event) && event->end > hold->confirmed;
}

static const struct wire_event *take_oldest(struct hold *hold)
{
	const struct wire_event *event = &hold->ring[hold->first];

	/* Starting over when empty leaves most of the ring's memory untouched. */
	hold->first = --hold->count ? (hold->first + 1) % RING_EVENTS : 0;
	return event;
}

void hold_add(struct hold *hold, const struct wire_event *event)
{
	if (!hold->count && !must_wait(hold, event)) {
		hold->release(hold->context, event);
		return;
	}

	if (!hold->ring)
		hold->ring = malloc(RING_EVENTS * sizeof(*hold->ring));
	if (!hold->ring)
		fail("out of memory");
	if (hold->count == RING_EVENTS)
		hold->release(hold->context, take_oldest(hold));
	hold->ring[(hold->first + hold->count++) % RING_EVENTS] = *event;
}

void hold_confirm(struct hold *hold, double time)
{
	hold->confirmed = time;
	while (hold->count && !must_wait(hold, &hold->ring[hold->first]))
		hold->release(hold->context, take_oldest(hold));
}

unsigned int hold_discard(struct hold *hold)
{
	unsigned int dropped = 0;

	while (hold->count) {
		const struct wire_event *event = take_oldest(hold);

		if (event_is_clean_frame(event))
			hold->release(hold->context, event);
		else
			dropped++;
	}
	return dropped;
}

double hold_horizon(const struct hold *hold)
{
	return hold->count ? hold->ring[hold->first].start : INFINITY;
}
