// SPDX-License-Identifier: GPL-2.0-only
#include <linux/ktime.h>

size_t probe = offsetof(struct system_time_snapshot, systime);
