// SPDX-License-Identifier: GPL-2.0-only
#include <sys/param.h>

#include "lib/util.h"

#include "sampler.h"

/*
 * Returns the run that follows a run and the glitches in it, or edges->count if that has
 * not begun. A last run that is still short may yet turn out to be a glitch.
 */
static inline size_t next_run(struct sampler *sampler, size_t run, double filter, double *end)
{
	const struct edges *edges = sampler->setup->edges;

	for (run++; run < edges->count && run_length(edges, run) < filter; run += 2) {
		if (run + 1 == edges->count) {
			*end = edges->at[run];
			return edges->count;
		}
		sampler->glitches++;
	}
	*end = edges->at[run];
	return run;
}

static inline void append_run(struct sampler *sampler, size_t run, unsigned int bits)
{
	struct wire_bits *wire = &sampler->fields.wire;

	if (run_is_dominant(run) != sampler->marks % 2)
		sampler->setup->marks[sampler->marks++] = (struct mark) { wire->count, run };
	wire_append(wire, !run_is_dominant(run), bits);
}

/*
 * The BRS bit is a nominal bit up to its sample point, and the rest of a data bit after it.
 * So the data phase synchronises on the next falling edge, and counts back from there.
 */
static void switch_rate(struct sampler *sampler)
{
	const struct sampler_setup *setup = sampler->setup;
	double res_start = setup->edges->at[setup->marks[sampler->marks - 1].run], end, bits;
	size_t run = sampler->run;

	sampler->run = next_run(sampler, run, setup->data.filter, &end);
	sampler->exhausted = sampler->run == setup->edges->count || !setup->data.bit;
	sampler->brs_run = end - res_start - setup->nominal.bit;
	if (setup->data.bit) {
		bits = (sampler->brs_run - setup->brs) / setup->data.bit + 0.5;
		sampler->bits_after_brs = MAX(0, MIN(bits, MAX_SAMPLED_RUN));
		if (setup->bits_after_brs >= 0)
			sampler->bits_after_brs = setup->bits_after_brs;
	}
	append_run(sampler, run, 1 + sampler->bits_after_brs);

	sampler->nominal_marks = sampler->marks;
	sampler->clock = &setup->data;
	sampler->next_sample = end + setup->data.sample_point;
}

static inline double resynchronise(const struct phase_clock *clock, double next_sample, double edge)
{
	return MAX(next_sample - clock->jump_width,
		   MIN(edge + clock->sample_point, next_sample + clock->jump_width));
}

static void sample_run(struct sampler *sampler)
{
	const struct edges *edges = sampler->setup->edges;
	const struct phase_clock *clock = sampler->clock;
	size_t run = sampler->run;
	double start = edges->at[run], end;
	unsigned int bits;

	sampler->run = next_run(sampler, run, clock->filter, &end);
	sampler->exhausted = sampler->run == edges->count;
	if (end - start < GLITCH_BITS * clock->bit) {
		sampler->glitches += !sampler->exhausted;
	} else if (run_is_dominant(run) && sampler->armed) {
		sampler->next_sample = resynchronise(clock, sampler->next_sample, start);
		sampler->armed = false;
	}
	if (end < sampler->next_sample)
		return;

	bits = (int)MIN((end - sampler->next_sample) * (1 / clock->bit) + 1, MAX_SAMPLED_RUN);
	sampler->next_sample += bits * clock->bit;
	append_run(sampler, run, bits);
	sampler->armed = !run_is_dominant(run);
}

/*
 * Does what sample_run() would, from one falling edge to the next, while all is regular. Nearly
 * all edges come through here. Returns whether it has read any.
 */
static bool sample_regular_pairs(struct sampler *sampler, unsigned int wanted)
{
	const struct edges *edges = sampler->setup->edges;
	const struct phase_clock clock = *sampler->clock;
	const double per_bit = 1 / clock.bit, shortest = GLITCH_BITS * clock.bit;
	const unsigned int first = sampler->fields.wire.count;
	struct mark *mark = sampler->setup->marks + sampler->marks;
	double next_sample = sampler->next_sample;
	size_t run = sampler->run;
	unsigned int count = first;
	uint64_t word = 0;

	if (!sampler->armed || !run_is_dominant(run) || run_length(edges, run) < shortest)
		return false;

	wanted = MIN(wanted, first + WIRE_WORD_BITS - MAX_SAMPLED_RUN);
	for (; count < wanted && run + 3 <= edges->count; run += 2) {
		const double *at = edges->at + run;
		double sample = resynchronise(&clock, next_sample, at[0]);
		double pair_bits = (at[2] - sample) * per_bit + 1;
		int dominant, both;

		if (pair_bits >= MAX_SAMPLED_RUN || MIN(at[2] - at[1], at[3] - at[2]) < shortest)
			break;
		dominant = (at[1] - sample) * per_bit + 1;
		both = pair_bits;
		if (dominant < 1 || both <= dominant)
			break;

		*mark++ = (struct mark) { count, run };
		*mark++ = (struct mark) { count + dominant, run + 1 };
		word = word << both | ((1U << (both - dominant)) - 1);
		count += both;
		next_sample = sample + both * clock.bit;
	}

	sampler->run = run;
	sampler->next_sample = next_sample;
	sampler->marks = mark - sampler->setup->marks;
	wire_append_word(&sampler->fields.wire, word, count - first);
	return count > first;
}

static void refill(struct field_reader *fields, unsigned int wanted)
{
	struct sampler *sampler = container_of(fields, struct sampler, fields);

	while (!sampler->exhausted && fields->wire.count < wanted) {
		/* The run of res comes alone, so a BRS that is still missing is recessive. */
		if (fields->reading == FIELD_BRS)
			switch_rate(sampler);
		else if (fields->reading == FIELD_RES || !sample_regular_pairs(sampler, wanted))
			sample_run(sampler);
	}
}

void sampler_start(struct sampler *sampler, struct sampler_setup *setup, size_t run)
{
	*sampler = (struct sampler) {
		.setup = setup,
		.clock = &setup->nominal,
		.run = run,
		.next_sample = setup->edges->at[run] + setup->nominal.bit +
			       setup->nominal.sample_point,
	};
	fields_start(&sampler->fields, refill);
	append_run(sampler, run, 1);
}

const struct mark *sampler_mark_of(const struct sampler *sampler, unsigned int wire_bit)
{
	/* A run has a bit at least, so no mark has a higher number than its bit. */
	const struct mark *mark = &sampler->setup->marks[MIN(sampler->marks - 1, wire_bit)];

	while (mark->wire_bit > wire_bit)
		mark--;
	return mark;
}

double sampler_bit_start(const struct sampler *sampler, unsigned int wire_bit)
{
	return sampler->next_sample - sampler->clock->sample_point -
	       (sampler->fields.wire.count - wire_bit) * sampler->clock->bit;
}
