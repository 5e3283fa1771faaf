/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Follows a bus at a known rate, and turns its edges into events. It tells frames from flags,
 * glitches and noise, and finds the next frame after any damage. Times are in samples.
 */
#ifndef LIB_DECODE_RECEIVER_H
#define LIB_DECODE_RECEIVER_H

#include "attempt.h"
#include "retransmission.h"

enum receiver_state {
	/* It is not known where in a frame the signal is. */
	RECEIVER_JOINING,
	RECEIVER_IDLE,
	/* The pending event lasts until the bus is quiet. */
	RECEIVER_RECOVERING,
};

struct receiver {
	/* Set by the owner */
	struct bus_clocks clocks;
	void (*deliver)(void *context, const struct wire_event *event);
	void *context;
	bool measure;
	/* What goes on for longer than this is reported before it ends. */
	double report_interval;
	/* Frames with BRS that begin before this are reported as unread if the rate is unknown. */
	double unread_until;

	/* The owner appends to these, up to MAX_EDGES, and then calls receiver_run(). */
	struct edges edges;
	/* Frames that the start or the end of the samples has cut */
	uint64_t cut_frames;

	enum receiver_state state;
	/* The first run that is not accounted for */
	size_t run;
	/* When the last pulse ended, and since when there have been at most a few glitches */
	double last_pulse, quiet_since;
	unsigned int glitches;
	/* While joining: where the signal began, and whether any pulse has been skipped */
	double joined_at;
	bool skipped;
	bool stuck_reported;
	/* While idle, the pending event is glitches if its count is not 0. */
	struct wire_event pending;
	struct retransmissions retransmissions;
};

/* Begins with a recessive run of no length. Call it again after each final receiver_run(). */
void receiver_start(struct receiver *receiver, double time);
/*
 * Delivers the events in the edges so far, and makes room for more edges. With final, no
 * more will come. Returns false if it has stopped at a frame with BRS: then set
 * clocks.data_bit or unread_until, and call it again.
 */
bool receiver_run(struct receiver *receiver, bool final);
/* Returns a time before which no further event begins. */
double receiver_horizon(const struct receiver *receiver);

#endif
