/* SPDX-License-Identifier: GPL-2.0-only */
/* The rates that buses usually run at, in bits per second. */
#ifndef LIB_PULSE_RATES_H
#define LIB_PULSE_RATES_H

#include <stddef.h>
#include <stdint.h>

struct rate_list {
	/* Likeliest first */
	const uint32_t *rates;
	size_t count;
};

extern const struct rate_list usual_bitrates;
/* A data rate below the nominal bit rate is unusable, and the caller must skip it. */
extern const struct rate_list usual_dbitrates;

/* Returns the rate of either list from which a rate is off by at most a fraction, or 0. */
uint32_t usual_rate_near(double rate, double tolerance);

#endif
