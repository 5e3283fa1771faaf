/* SPDX-License-Identifier: GPL-2.0-only */
/* Outside a frame's fields, the signal is read as dominant pulses. Times are in samples. */
#ifndef LIB_DECODE_PULSES_H
#define LIB_DECODE_PULSES_H

#include "edges.h"

/* In bits: a flag has six, and a pulse that is clearly longer than five is one. */
#define MIN_FLAG_BITS 5.5

struct pulse {
	double start, end;
	/* Its first run, and the recessive run after it */
	size_t run, next;
	/* It may still go on. */
	bool open;
};

/* A short recessive run beside a long dominant one is a glitch. Among short ones it is noise. */
static inline bool is_spike(const struct edges *edges, size_t run, double filter)
{
	return run_length(edges, run) < filter &&
	       (run + 2 == edges->count || run_length(edges, run - 1) >= filter ||
		run_length(edges, run + 1) >= filter);
}

/* Finds the first pulse from a run on, with the glitches in it. Returns false if there is none. */
static inline bool find_pulse(const struct edges *edges, size_t run, double filter,
			      struct pulse *pulse)
{
	size_t next = (run | 1) + 1;

	if (next > edges->count)
		return false;
	while (next + 1 < edges->count && is_spike(edges, next, filter))
		next += 2;

	*pulse = (struct pulse) {
		.start = edges->at[run | 1],
		.end = edges->at[next],
		.run = run | 1,
		.next = next,
		.open = next == edges->count ||
			(next + 1 == edges->count && run_length(edges, next) < filter),
	};
	return true;
}

#endif
