/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Recognises retransmissions. A sender repeats a failed frame as soon as it wins the bus, so
 * the next attempt with that id is the same frame, unless the bus has been idle meanwhile,
 * or has carried frames that it would have beaten.
 */
#ifndef LIB_DECODE_RETRANSMISSION_H
#define LIB_DECODE_RETRANSMISSION_H

#include "event.h"

/* How many failed frames can wait for their next attempt */
#define MAX_CHAINS 8
/* A shorter prefix says too little of the sender. */
#define MIN_PREFIX_BITS 6

/* Zero this to begin. */
struct retransmissions {
	/* The last attempt of each failed frame; attempt is 0 in a free entry. */
	struct wire_event failed[MAX_CHAINS];
	/* How many frames of lower priority have come since */
	unsigned int passed_over[MAX_CHAINS];
	double busy_until;
};

/* Takes the frames and flags in order, and fills in attempt and chain of each frame. */
void retransmissions_track(struct retransmissions *tracker, struct wire_event *event, double bit);

#endif
