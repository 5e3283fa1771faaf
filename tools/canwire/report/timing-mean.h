/* SPDX-License-Identifier: GPL-2.0-only */
/* Combines the timing of a sender's frames, and says how far the result can be trusted. */
#ifndef CANWIRE_REPORT_TIMING_MEAN_H
#define CANWIRE_REPORT_TIMING_MEAN_H

#include "lib/decode/event.h"

/* Zero this to begin. All but frames are sums, weighted as the fit of each frame says. */
struct timing_mean {
	double frames, weight;
	double bit, bit_sq, variance, per_span, stretch;
};

/* All in samples */
struct timing_estimate {
	/* 0 if nothing was measured */
	double bit, uncertainty;
	double stretch;
};

void timing_add(struct timing_mean *mean, const struct phase_timing *timing);
void timing_merge(struct timing_mean *mean, const struct timing_mean *other);
/* resolution is the analyser's own time between samples. contested is as in phase_timing. */
struct timing_estimate timing_estimate(const struct timing_mean *mean, double resolution,
				       bool contested);

#endif
