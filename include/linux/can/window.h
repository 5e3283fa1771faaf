/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How much bus time an adapter may hold. See "The window" in
 * Documentation/internals/architecture.rst. This also compiles in user space.
 */
#ifndef _LINUX_CAN_WINDOW_H
#define _LINUX_CAN_WINDOW_H

#include <linux/types.h>

#define CAN_WINDOW_NO_PAUSE	UINT_MAX

/**
 * struct can_window - the measured delay; the caller serialises all use
 * @byte_ns: the unit of all costs, a byte at the nominal bit rate; 0 if there is no window
 * @margin: what the window has beyond @delay
 * @delay: the median of @samples
 * @samples: the last round trips of a lone frame, without its time on the bus
 * @confirming: the next sample is taken early, to confirm one that differed from @delay
 * @until_sample: what may be sent before the next sample is due
 * @frame: the cost of the last frame, as a guess at the next
 * @fraction: what rounding has left out of the costs so far, in 1/256
 * @per_ns: the cost of a nanosecond, in 2^-40
 */
struct can_window {
	u32 byte_ns;
	unsigned int margin;
	unsigned int delay;
	unsigned int samples[3];
	bool confirming;
	unsigned int until_sample;
	unsigned int frame;
	u8 fraction;
	u32 per_ns;
};

void can_window_init(struct can_window *window, u32 bit_ns);
unsigned int can_window_charge(struct can_window *window, u64 duration_ns);
void can_window_sample(struct can_window *window, s64 delay_ns);
void can_window_skip_sample(struct can_window *window);
unsigned int can_window_limit(const struct can_window *window);
unsigned int can_window_refill_at(const struct can_window *window, unsigned int queued,
				  bool batching, bool sampling);

static inline bool can_window_wants_sample(const struct can_window *window)
{
	return window->byte_ns && !window->until_sample;
}

#endif
