// SPDX-License-Identifier: GPL-2.0-only
#include <sys/param.h>

#include "retransmission.h"

/* An error-passive sender waits 8 bits more than others, after its passive flag of 6. */
#define MAX_IDLE_BITS 32
/* In that time, one other frame can begin. */
#define MAX_PASSED_OVER 1

/* Compares as far as both ids are known. The lower one wins the bus. */
static int compare_ids(const struct wire_event *a, const struct wire_event *b)
{
	unsigned int unknown = ID_PREFIX_BITS - MIN(a->prefix.bits, b->prefix.bits);

	return (int)(a->prefix.value >> unknown) - (int)(b->prefix.value >> unknown);
}

static bool will_be_repeated(const struct wire_event *event)
{
	return event_is_failed_frame(event) && event->flag != FLAG_FRAME_WENT_ON;
}

static bool is_same_frame(const struct wire_event *a, const struct wire_event *b)
{
	if (compare_ids(a, b))
		return false;
	return !a->crc_good || !b->crc_good ||
	       (a->frame.dlc == b->frame.dlc && a->frame.remote == b->frame.remote &&
		!memcmp(a->frame.data, b->frame.data, a->frame.length));
}

/* Returns the entry of the same frame, or else a free one, or else the oldest, freed. */
static struct wire_event *entry_for(struct retransmissions *tracker, const struct wire_event *event)
{
	struct wire_event *spare = tracker->failed;

	for (struct wire_event *entry = spare; entry < tracker->failed + MAX_CHAINS; entry++) {
		if (entry->attempt && is_same_frame(entry, event))
			return entry;
		if (spare->attempt && (!entry->attempt || entry->start < spare->start))
			spare = entry;
	}
	if (!will_be_repeated(event))
		return NULL;
	spare->attempt = 0;
	return spare;
}

void retransmissions_track(struct retransmissions *tracker, struct wire_event *event, double bit)
{
	struct wire_event *entry;

	for (int i = 0; i < MAX_CHAINS; i++) {
		entry = &tracker->failed[i];
		if (entry->attempt && (event->start > tracker->busy_until + MAX_IDLE_BITS * bit ||
				       (compare_ids(event, entry) > 0 &&
					++tracker->passed_over[i] > MAX_PASSED_OVER)))
			entry->attempt = 0;
	}
	tracker->busy_until = event->end;
	if (event->type != EVENT_FRAME && event->type != EVENT_UNREAD)
		return;

	event->attempt = 1;
	entry = event->prefix.bits >= MIN_PREFIX_BITS ? entry_for(tracker, event) : NULL;
	if (!entry)
		return;

	event->attempt += entry->attempt;
	event->chain = entry - tracker->failed + 1;
	tracker->passed_over[event->chain - 1] = 0;
	if (!entry->attempt || event->prefix.bits >= entry->prefix.bits)
		*entry = *event;
	entry->attempt = will_be_repeated(event) ? event->attempt : 0;
}
