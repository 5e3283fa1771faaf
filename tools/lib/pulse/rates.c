// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "lib/util.h"

#include "rates.h"

static const uint32_t bitrates[] = {
	500000, 250000, 125000, 1000000, 100000, 50000, 83333, 33333, 20000, 800000, 10000,
};

static const uint32_t dbitrates[] = {
	2000000, 5000000, 4000000, 1000000, 8000000, 2500000, 500000,
};

const struct rate_list usual_bitrates = { bitrates, ARRAY_SIZE(bitrates) };
const struct rate_list usual_dbitrates = { dbitrates, ARRAY_SIZE(dbitrates) };

static uint32_t listed_rate_near(const struct rate_list *list, double rate, double tolerance)
{
	for (size_t i = 0; i < list->count; i++) {
		if (fabs(rate / list->rates[i] - 1) <= tolerance)
			return list->rates[i];
	}
	return 0;
}

uint32_t usual_rate_near(double rate, double tolerance)
{
	return listed_rate_near(&usual_bitrates, rate, tolerance) ?:
	       listed_rate_near(&usual_dbitrates, rate, tolerance);
}
