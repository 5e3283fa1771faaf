// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "timing-mean.h"

#define SIGMAS 3
/* A fit to a few edges that are each up to a sample off can be this many samples off. */
#define MAX_HIDDEN_SAMPLES 1.5
/* In bits: a change of sender can shift edges by this much, and still pass for a straight line. */
#define MAX_HIDDEN_SHIFT 0.04
/* Frames that scatter by this part of the hidden error are sampled at different phases. */
#define DITHER 0.2

void timing_merge(struct timing_mean *mean, const struct timing_mean *other)
{
	mean->frames += other->frames;
	mean->weight += other->weight;
	mean->bit += other->bit;
	mean->bit_sq += other->bit_sq;
	mean->variance += other->variance;
	mean->per_span += other->per_span;
	mean->stretch += other->stretch;
}

void timing_add(struct timing_mean *mean, const struct phase_timing *timing)
{
	const struct fitted_bit *fitted = &timing->fitted;
	double weight = fitted->weight;

	if (timing->span_bits)
		timing_merge(mean, &(struct timing_mean) {
			.frames = 1,
			.weight = weight,
			.bit = weight * fitted->bit,
			.bit_sq = weight * fitted->bit * fitted->bit,
			.variance = weight * fitted->variance,
			.per_span = weight / timing->span_bits,
			.stretch = weight * fitted->stretch,
		});
}

/*
 * The random error is the larger of what the scatter within frames and that between them
 * suggest. To that comes a hidden error: a drift of less than a sample over a frame may move
 * no edge. It averages out only if the frames meet the samples at different phases.
 */
struct timing_estimate timing_estimate(const struct timing_mean *mean, double resolution,
				       bool contested)
{
	double bit, per_span, scatter_sq, within, between, hidden;

	if (!mean->frames)
		return (struct timing_estimate) {};

	bit = mean->bit / mean->weight;
	per_span = mean->per_span / mean->weight;
	scatter_sq = fmax(0, mean->bit_sq / mean->weight - bit * bit);
	within = fmax(mean->variance / mean->weight, SAMPLING_VARIANCE * resolution * resolution) /
		 mean->weight;
	between = scatter_sq / fmax(1, mean->frames - 1);

	hidden = MAX_HIDDEN_SAMPLES * resolution * per_span;
	if (sqrt(scatter_sq) > DITHER * hidden)
		hidden /= sqrt(mean->frames);
	if (contested)
		hidden += MAX_HIDDEN_SHIFT * bit * per_span;

	return (struct timing_estimate) {
		.bit = bit,
		.uncertainty = SIGMAS * sqrt(fmax(within, between)) + hidden,
		.stretch = mean->stretch / mean->weight,
	};
}
