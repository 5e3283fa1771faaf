/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads what follows the CRC delimiter: the ACK, its delimiter and the end of frame. */
#ifndef LIB_DECODE_TRAILER_H
#define LIB_DECODE_TRAILER_H

#include "sampler.h"

struct trailer {
	/* FRAME_OUT_OF_BITS if the edges end first */
	enum frame_error error;
	/* wire_bit counts from the ACK slot. */
	struct bit_place place;
	/* With an ACK error: pulses follow that are no error flag. */
	bool garbled;
	/* The first run that is not accounted for, and since when the bus is recessive by then */
	size_t next;
	double quiet_since;
	unsigned int glitches;
};

/*
 * run holds the CRC delimiter, and the ACK slot is due at the time ack_slot. With final, no
 * more edges will come, and it is enough that they show whether there was an ACK.
 */
struct trailer trailer_read(const struct edges *edges, const struct phase_clock *clock, size_t run,
			    double ack_slot, bool fd, bool final);

#endif
