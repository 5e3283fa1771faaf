/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Clock recovery at an unknown rate: cuts runs into bits, and refines the bit time with each
 * edge by a least-squares fit. The grid is the set of bit boundaries that the fit predicts.
 */
#ifndef LIB_DECODE_BIT_CLOCK_H
#define LIB_DECODE_BIT_CLOCK_H

#include "edge-fit.h"
#include "edges.h"
#include "wire-bits.h"

/* The bit time that the clock starts from. All times are in samples. */
struct bit_guess {
	double bit;
	/* By how much the transceiver lengthens a dominant run */
	double stretch;
	/* How many bits the guess was taken from */
	unsigned int span_bits;
};

struct bit_time {
	double samples;
	/* The squared relative uncertainty of samples */
	double uncertainty_sq;
};

struct bit_clock {
	const struct edges *edges;
	struct bit_guess guess;
	struct edge_fit fit;
	/* The time of the first edge, and the fitted bit time and stretch, in samples */
	double origin, bit, stretch;

	/* The current run, and the time at which it would begin on a perfect signal */
	size_t run;
	double run_start;
	/* How many bits precede the current run, are in it, and are still unread in it */
	unsigned int bits_before, run_bits, bits_left;
	/*
	 * The current run ends between two bit boundaries, is too long, or has not
	 * ended. That is allowed only for the last run of the arbitration or data
	 * phase.
	 */
	bool off_grid;
};

/* Starts the clock at the beginning of a run, which must be dominant. */
void bit_clock_start(struct bit_clock *clock, const struct edges *edges, size_t run,
		     const struct bit_guess *guess);
/* Returns 1 for recessive, 0 for dominant, and -1 if the signal does not fit. */
int bit_clock_next(struct bit_clock *clock);
/* Adds the edge after the last bit read to the fit. Returns false if no edge is there. */
bool bit_clock_end_run(struct bit_clock *clock);

/* Returns the time at which the last bit read ended. */
double bit_clock_now(const struct bit_clock *clock);
/* Returns the time of the boundary that lies this many bits after the first edge, by the fit. */
double bit_clock_fitted_time(const struct bit_clock *clock, unsigned int bits);
/*
 * Fits the bit time to the edges alone, without the guess. Returns false if the edges
 * are too few, or scatter too widely for one grid.
 */
bool bit_clock_measure(struct bit_clock *clock, struct bit_time *time);

#endif
