// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <sys/param.h>

#include "lib/pulse/rates.h"
#include "bit-timing.h"

/* The kernel accepts an error of 5 %, at which frames of a neighbouring rate could be received. */
#define TOLERANCE_PERMILLE	5
#define SYNC_QUANTA		1

bool rates_are_close(uint32_t real, uint32_t wanted)
{
	return llabs((int64_t)real - wanted) * 1000 <= (int64_t)wanted * TOLERANCE_PERMILLE;
}

/*
 * Returns the rate that the kernel will set for the wanted one, or 0 if that is not
 * close. Between two equally close rates the kernel may take either, so @higher says
 * which to assume.
 */
static uint32_t real_rate(const struct can_link_abilities *abilities,
			  const struct can_bittiming_const *limits, uint32_t rate, bool higher)
{
	uint64_t fewest = SYNC_QUANTA + limits->tseg1_min + limits->tseg2_min;
	uint64_t most = SYNC_QUANTA + limits->tseg1_max + limits->tseg2_max;
	uint64_t step = MAX(limits->brp_inc, 1);
	int64_t best = 0;

	if (abilities->max_bitrate && rate > abilities->max_bitrate)
		return 0;

	for (uint64_t quanta = fewest; quanta <= most; quanta++) {
		uint64_t divisor = quanta * rate * step;
		uint64_t prescaler = (abilities->clock + divisor / 2) / divisor * step;
		int64_t real, gain;

		if (prescaler < MAX(limits->brp_min, 1) || prescaler > limits->brp_max)
			continue;
		real = abilities->clock / (prescaler * quanta);
		gain = llabs(best - rate) - llabs(real - rate);
		if (gain > 0 || (!gain && (higher ? real > best : real < best)))
			best = real;
	}
	return rates_are_close(best, rate) ? best : 0;
}

bool supports_bitrate(const struct can_link_abilities *abilities, uint32_t bitrate)
{
	return real_rate(abilities, &abilities->timing, bitrate, true);
}

bool supports_dbitrate(const struct can_link_abilities *abilities, uint32_t dbitrate)
{
	return real_rate(abilities, &abilities->data_timing, dbitrate, false);
}

bool dbitrate_fits(const struct can_link_abilities *abilities, uint32_t bitrate, uint32_t dbitrate)
{
	uint32_t real = real_rate(abilities, &abilities->data_timing, dbitrate, false);

	return real && dbitrate >= bitrate &&
	       real >= real_rate(abilities, &abilities->timing, bitrate, true);
}

uint32_t stand_in_dbitrate(const struct can_link_abilities *abilities, uint32_t bitrate)
{
	if (dbitrate_fits(abilities, bitrate, bitrate))
		return bitrate;
	for (size_t i = 0; i < usual_dbitrates.count; i++)
		if (dbitrate_fits(abilities, bitrate, usual_dbitrates.rates[i]))
			return usual_dbitrates.rates[i];
	return bitrate;
}
