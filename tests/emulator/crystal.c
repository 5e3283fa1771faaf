// SPDX-License-Identifier: GPL-2.0-only
/* An adapter's own time, which gains or loses on the bus's. */
#include <math.h>

#include "bus/bus.h"
#include "crystal.h"
#include "options.h"

#define MOST_PPM	100000

void crystal_set(struct crystal *crystal, u64 ns)
{
	crystal->epoch = bus_now();
	crystal->ns_at_epoch = ns;
}

/* What the crystal has counted by a bus time. The wander is a sine, added to its rate. */
u64 crystal_ns(const struct crystal *crystal, u64 time)
{
	const struct crystal_error *error = &crystal->error;
	u64 elapsed = max(time, crystal->epoch) - crystal->epoch;
	double gain = ((double)error->fast_ppm - error->slow_ppm) * elapsed;

	if (error->wander_ppm) {
		double ns_per_radian = error->wander_s * (NS_PER_S / (2 * M_PI));

		gain += error->wander_ppm * ns_per_radian * (1 - cos(elapsed / ns_per_radian));
	}
	return crystal->ns_at_epoch + elapsed + llround(gain / 1e6);
}

bool crystal_fault(struct crystal *crystal, char *const *arguments)
{
	static const struct option table[] = {
		OPTION(crystal_error, fast_ppm, .most = MOST_PPM),
		OPTION(crystal_error, slow_ppm, .most = MOST_PPM),
		OPTION(crystal_error, wander_ppm, .most = MOST_PPM),
		OPTION(crystal_error, wander_s, .least = 1, .most = ~0U),
		{}
	};
	struct crystal_error error = { .wander_s = 3600 };

	if (!options_parse(table, &error, arguments))
		return false;
	crystal_set(crystal, crystal_ns(crystal, bus_now()));
	crystal->error = error;
	return true;
}
