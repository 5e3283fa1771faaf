/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A section of a logic signal, stored as the times at which its level changed. The time
 * from one edge to the next is called a run.
 *
 * This is the first layer of the decoder; see Documentation/internals/decoder.rst.
 */
#ifndef LIB_DECODE_EDGES_H
#define LIB_DECODE_EDGES_H

#include <stdbool.h>
#include <stddef.h>

/* The longest frame has about 700 edges. The rest is room for glitches and the next frame. */
#define MAX_EDGES 4096

/*
 * Run i lasts from at[i] to at[i + 1], in samples, so at[count] is the time of the
 * latest sample. Even runs are recessive and odd runs dominant. If the signal begins
 * dominant, run 0 has no length.
 */
struct edges {
	size_t count;
	double at[MAX_EDGES + 1];
};

static inline bool run_is_dominant(size_t run)
{
	return run % 2;
}

static inline double run_length(const struct edges *edges, size_t run)
{
	return edges->at[run + 1] - edges->at[run];
}

/* Removes at[first] to at[end - 1]. To keep the levels, that must be an even number of edges. */
void edges_remove(struct edges *edges, size_t first, size_t end);
/* Removes the runs of at most width samples, and returns whether there were any. */
bool edges_deglitch(struct edges *edges, double width);

#endif
