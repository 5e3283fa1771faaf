/* SPDX-License-Identifier: GPL-2.0-only */
/* What detector.h promises of a result, whatever the signal was. */
#ifndef FUZZ_PULSE_CHECKS_H
#define FUZZ_PULSE_CHECKS_H

#include "lib/pulse/detector.h"
#include "fuzz.h"

static inline void check_result(const struct pulse_result *result)
{
	/* The search goes somewhat beyond 5 kbit/s, 1 Mbit/s and 8 Mbit/s. */
	assert(result->bitrate >= 3000 && result->bitrate <= 1500000);
	assert(result->dbitrate <= 12000000);
	assert(result->frames);
	assert(result->fd == (result->dbitrate != 0));
	assert(result->fd || (!result->brs && !result->non_iso));
	assert(result->brs || !result->fd || result->dbitrate == result->bitrate);
	assert(result->sample_point < 1000 && result->dsample_point < 1000);
}

#endif
