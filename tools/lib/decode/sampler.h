/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Cuts runs into bits at a known rate, as a controller does: it reads the level at each
 * sample point, and resynchronises on falling edges. Times are in samples.
 */
#ifndef LIB_DECODE_SAMPLER_H
#define LIB_DECODE_SAMPLER_H

#include "edges.h"
#include "fields.h"

/* In bits: a shorter pulse is a glitch. */
#define GLITCH_BITS 0.25
/* A longer run gives this many bits. */
#define MAX_SAMPLED_RUN 16

struct phase_clock {
	double bit;
	/* The time from the start of a bit to its sample point */
	double sample_point;
	/* Pulses shorter than this are skipped. */
	double filter;
	/* The most that one edge may move the sample points */
	double jump_width;
};

/* An edge at which the sampled level changes. Even marks are falling edges. */
struct mark {
	unsigned int wire_bit, run;
};

struct sampler_setup {
	const struct edges *edges;
	/* data.bit is 0 if the data rate is unknown. */
	struct phase_clock nominal, data;
	/* The expected length of a BRS bit */
	double brs;
	/*
	 * How many recessive data bits share the run of the BRS bit, or -1 to tell that from
	 * the expected length
	 */
	int bits_after_brs;
	struct mark marks[MAX_WIRE_BITS];
};

/* Copy this to try several readings of the bits that follow. */
struct sampler {
	struct field_reader fields;
	struct sampler_setup *setup;
	const struct phase_clock *clock;
	/* The next run, and the time of the next sample point */
	size_t run;
	double next_sample;
	unsigned int marks, glitches;
	/* A falling edge would resynchronise. */
	bool armed;
	/* The last run that was read may still go on. */
	bool exhausted;

	/* Once BRS is read as recessive: how many marks precede the data phase */
	unsigned int nominal_marks;
	/* The time from the start of BRS to the next falling edge, and the data bits in it */
	double brs_run;
	unsigned int bits_after_brs;
};

/* Takes the start of a dominant run for a SOF. Then read sampler->fields. */
void sampler_start(struct sampler *sampler, struct sampler_setup *setup, size_t run);
/* Returns the mark that begins the run with a wire bit. */
const struct mark *sampler_mark_of(const struct sampler *sampler, unsigned int wire_bit);
/* Returns when a wire bit of the current phase began. It must be in the last run read. */
double sampler_bit_start(const struct sampler *sampler, unsigned int wire_bit);

#endif
