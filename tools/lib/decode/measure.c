// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <sys/param.h>

#include "measure.h"

#define FEWEST_EDGES 5
/* The edges in the middle of a long phase say little of its rate, so this many at each end do. */
#define OUTER_EDGES 28
/* The RMS distance of edges from their line: samples, plus bits */
#define ROUNDING_SCATTER 0.5
#define OWN_SCATTER 0.1
#define CONTESTED_SCATTER 0.01

/* In bits: the limits of a well-timed phase */
#define SAFE_RATE_ERROR 0.01
#define SAFE_STRETCH 0.15
#define SAFE_SCATTER 0.07

static unsigned int marks_before(const struct sampler *sampler, unsigned int wire_bit)
{
	return wire_bit ? sampler_mark_of(sampler, wire_bit - 1) - sampler->setup->marks + 1 : 0;
}

static struct phase_timing fit_marks(const struct sampler *sampler, unsigned int first,
				     unsigned int end)
{
	const struct mark *marks = sampler->setup->marks;
	const double *at = sampler->setup->edges->at;
	struct phase_timing timing = {};
	struct edge_fit fit = {};

	if (end < first + FEWEST_EDGES)
		return timing;
	for (unsigned int i = first; i < end; i++) {
		if (i == first + OUTER_EDGES)
			i = MAX(i, end - MIN(end, OUTER_EDGES));
		edge_fit_add(&fit, i % 2, marks[i].wire_bit - marks[first].wire_bit,
			     at[marks[i].run] - at[marks[first].run]);
	}
	edge_fit_solve(&fit, &timing.fitted);
	timing.span_bits = marks[end - 1].wire_bit - marks[first].wire_bit;
	return timing;
}

/* Edges that are off one line have a miscounted run or a change of sender among them. */
static struct phase_timing measure_phase(const struct sampler *sampler, unsigned int first,
					 unsigned int end, bool contested)
{
	struct phase_timing timing = fit_marks(sampler, first, end);
	double limit = ROUNDING_SCATTER +
		       (contested ? CONTESTED_SCATTER : OWN_SCATTER) * timing.fitted.bit;

	if (timing.fitted.variance > limit * limit)
		timing.span_bits = 0;
	timing.contested = contested;
	return timing;
}

static unsigned int nominal_marks(const struct sampler *sampler, unsigned int marks)
{
	return sampler->nominal_marks && sampler->nominal_marks < marks ? sampler->nominal_marks :
									  marks;
}

void measure_timing(const struct sampler *sampler, unsigned int end, struct wire_event *event)
{
	unsigned int all = marks_before(sampler, end), nominal = nominal_marks(sampler, all);
	unsigned int contested = marks_before(sampler, sampler->fields.arbitration_end + 1);

	event->nominal = measure_phase(sampler, contested, nominal, false);
	if (!event->nominal.span_bits)
		event->nominal = measure_phase(sampler, 0, nominal, true);
	event->data = measure_phase(sampler, nominal, all, false);
}

static bool fits_clock(struct phase_timing timing, const struct phase_clock *clock)
{
	return timing.span_bits && fabs(timing.fitted.bit / clock->bit - 1) < SAFE_RATE_ERROR &&
	       fabs(timing.fitted.stretch) < SAFE_STRETCH * clock->bit &&
	       timing.fitted.variance < SAFE_SCATTER * SAFE_SCATTER * clock->bit * clock->bit;
}

bool measure_is_well_timed(const struct sampler *sampler, unsigned int end)
{
	unsigned int all = marks_before(sampler, end), nominal = nominal_marks(sampler, all);

	return !sampler->glitches &&
	       fits_clock(fit_marks(sampler, 0, nominal), &sampler->setup->nominal) &&
	       (nominal == all ||
		fits_clock(fit_marks(sampler, nominal, all), &sampler->setup->data));
}
