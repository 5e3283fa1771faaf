/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef EMULATOR_CRYSTAL_H
#define EMULATOR_CRYSTAL_H

#include "util.h"

struct crystal_error {
	u32 fast_ppm;
	u32 slow_ppm;
	u32 wander_ppm;
	u32 wander_s;
};

/* What drives an adapter's timestamps. All zeros is a perfect one. */
struct crystal {
	struct crystal_error error;
	u64 epoch;		/* bus time */
	u64 ns_at_epoch;
};

void crystal_set(struct crystal *crystal, u64 ns);
u64 crystal_ns(const struct crystal *crystal, u64 time);
bool crystal_fault(struct crystal *crystal, char *const *arguments);

#endif
