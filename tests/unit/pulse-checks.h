/* SPDX-License-Identifier: GPL-2.0-only */
/* Feeds a generated waveform to the detector. */
#ifndef _PULSE_CHECKS_H
#define _PULSE_CHECKS_H

#include "lib/pulse/detector.h"
#include "waveform.h"

/* Feeds the wave's samples from the given time on. */
static inline enum pulse_status feed_wave(struct pulse_detector *detector, const struct wave *wave,
					  double from)
{
	enum pulse_status status = PULSE_NEED_MORE;
	int64_t fed = from;

	for (size_t i = 0; i <= wave->count; i++) {
		int64_t until = i < wave->count ? wave->flips[i] : wave->now;

		if (until > fed) {
			status = pulse_feed_run(detector, i % 2 == 0, until - fed);
			fed = until;
		}
	}
	return status;
}

static inline enum pulse_status detect(const struct wave *wave, uint64_t sample_rate, double from,
				       struct pulse_result *result)
{
	struct pulse_detector *detector = pulse_new(sample_rate);
	enum pulse_status status;

	assert_non_null(detector);
	feed_wave(detector, wave, from);
	status = pulse_finish(detector, result);
	pulse_free(detector);
	return status;
}

static inline struct wave *idle_wave(double samples)
{
	static struct wave wave;

	wave.count = 0;
	wave.now = samples;
	return &wave;
}

#endif
