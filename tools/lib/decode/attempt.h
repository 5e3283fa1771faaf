/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads one attempt to send a frame, up to its end or its first error. Times are in samples. */
#ifndef LIB_DECODE_ATTEMPT_H
#define LIB_DECODE_ATTEMPT_H

#include "event.h"
#include "sampler.h"

/* What is known of a bus. Frames with a good CRC update brs and non_iso. */
struct bus_clocks {
	/* data_bit is 0 while it is unknown. */
	double bit, data_bit;
	/* As fractions of a bit, to read the level there and nowhere else; or 0 */
	double sample_point, data_sample_point;
	/* The length of a BRS bit, or 0 */
	double brs;
	bool non_iso;
};

enum attempt_outcome {
	ATTEMPT_READ,
	/* The edges end before the frame does. */
	ATTEMPT_CUT,
	/* The frame has BRS, and only its header was read. */
	ATTEMPT_NEEDS_DATA_RATE,
};

struct attempt {
	/* Without its end and an active flag, which depend on what follows */
	struct wire_event event;
	/* The first run that is not accounted for, and when the last pulse before it ended */
	size_t next;
	double last_pulse;
	/* The same time, or that of an error in recessive bits, which a flag may yet follow */
	double quiet_since;
};

struct attempt_options {
	/* No more edges will come. */
	bool final;
	/* Fill in the event's timing. */
	bool measure;
};

/* Returns the time that a dominant pulse must last to count as a bit. */
double shortest_dominant_bit(const struct bus_clocks *clocks);
/* run is a dominant run of at least that length. */
enum attempt_outcome attempt_read(struct bus_clocks *clocks, const struct edges *edges, size_t run,
				  struct attempt_options options, struct attempt *attempt);

#endif
