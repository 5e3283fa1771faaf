// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "bit-clock.h"

/* In bits: the largest error of one edge from the grid, and the largest RMS error of all edges */
#define MAX_EDGE_ERROR 0.45
#define MAX_SCATTER 0.2
#define UNCERTAINTY_SIGMAS 3

/* The guess is weighted like a few edges, or the first real edges would make the fit swing. */
static void refit(struct bit_clock *clock)
{
	const struct bit_guess *guess = &clock->guess;
	struct edge_sums sums = edge_fit_centre(&clock->fit);
	double weight = guess->span_bits * guess->span_bits / 2.0, stretch;

	clock->bit = (sums.xy + weight * guess->bit) / (sums.xx + weight);
	stretch = edge_fit_stretch(&clock->fit, clock->bit);
	clock->stretch = (stretch * clock->fit.rising.n + guess->stretch) /
			 (clock->fit.rising.n + 1);
}

static double run_end(const struct bit_clock *clock)
{
	double end = clock->edges->at[clock->run + 1];

	return run_is_dominant(clock->run) ? end - clock->stretch : end;
}

static void measure_run(struct bit_clock *clock)
{
	double bits = (run_end(clock) - clock->run_start) / clock->bit;
	bool overlong = bits > MAX_RUN_BITS + 1;

	if (overlong)
		clock->run_bits = MAX_RUN_BITS + 1;
	else
		clock->run_bits = bits > 0 ? bits + 0.5 : 0;
	clock->bits_left = clock->run_bits;
	clock->off_grid = !clock->run_bits || clock->run_bits > MAX_RUN_BITS ||
			fabs(bits - clock->run_bits) > MAX_EDGE_ERROR ||
			clock->run + 1 == clock->edges->count;
}

void bit_clock_start(struct bit_clock *clock, const struct edges *edges, size_t run,
		     const struct bit_guess *guess)
{
	*clock = (struct bit_clock) {
		.edges = edges,
		.guess = *guess,
		.fit.falling.n = 1,
		.origin = edges->at[run],
		.bit = guess->bit,
		.stretch = guess->stretch,
		.run = run,
		.run_start = edges->at[run],
	};
	measure_run(clock);
}

bool bit_clock_end_run(struct bit_clock *clock)
{
	if (clock->bits_left || clock->off_grid)
		return false;

	/*
	 * A signal that begins dominant lacks its true first edge, so drop that edge
	 * from the fit.
	 */
	if (!clock->origin && !clock->fit.falling.x && !run_is_dominant(clock->run))
		clock->fit.falling.n = 0;

	clock->bits_before += clock->run_bits;
	edge_fit_add(&clock->fit, run_is_dominant(clock->run), clock->bits_before,
		     clock->edges->at[clock->run + 1] - clock->origin);
	refit(clock);

	/*
	 * Resynchronise half way to the edge. One bad edge then shifts the grid only a
	 * little, but the grid soon follows the phase of a new sender.
	 */
	clock->run_start = (bit_clock_now(clock) + run_end(clock)) / 2;
	clock->run++;
	measure_run(clock);
	return true;
}

int bit_clock_next(struct bit_clock *clock)
{
	if (!clock->bits_left && (!bit_clock_end_run(clock) || !clock->bits_left))
		return -1;
	clock->bits_left--;
	return !run_is_dominant(clock->run);
}

double bit_clock_now(const struct bit_clock *clock)
{
	return clock->run_start + (clock->run_bits - clock->bits_left) * clock->bit;
}

double bit_clock_fitted_time(const struct bit_clock *clock, unsigned int bits)
{
	return clock->origin + edge_fit_origin(&clock->fit, clock->bit) + bits * clock->bit;
}

bool bit_clock_measure(struct bit_clock *clock, struct bit_time *time)
{
	double bit, variance, uncertainty_sq, hidden_drift;
	struct fitted_bit fitted;

	if (!edge_fit_solve(&clock->fit, &fitted))
		return false;

	bit = fitted.bit;
	variance = fitted.variance;
	if (variance > MAX_SCATTER * MAX_SCATTER * bit * bit)
		return false;
	/*
	 * The first edge must be on the grid too, since a non-ISO CRC cannot tell five
	 * leading zeros and a stuff bit from four zeros and a one.
	 */
	if (clock->origin && fabs(edge_fit_origin(&clock->fit, bit)) > MAX_EDGE_ERROR * bit)
		return false;

	if (variance < SAMPLING_VARIANCE)
		variance = SAMPLING_VARIANCE;
	uncertainty_sq = UNCERTAINTY_SIGMAS * UNCERTAINTY_SIGMAS * variance / fitted.weight;
	/*
	 * If a bit is nearly a whole number of samples, a total drift of less than one
	 * sample moves no edge. The fit then looks perfect, so its uncertainty needs a
	 * floor.
	 */
	hidden_drift = 1.0 / clock->bits_before;
	if (uncertainty_sq < hidden_drift * hidden_drift)
		uncertainty_sq = hidden_drift * hidden_drift;

	clock->bit = bit;
	clock->stretch = fitted.stretch;
	*time = (struct bit_time) {
		.samples = bit,
		.uncertainty_sq = uncertainty_sq / (bit * bit),
	};
	return true;
}
