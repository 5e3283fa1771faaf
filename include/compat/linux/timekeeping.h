/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _COMPAT_LINUX_TIMEKEEPING_H
#define _COMPAT_LINUX_TIMEKEEPING_H

#include_next <linux/timekeeping.h>
#include <kernel-features.h>

/* Reads CLOCK_MONOTONIC_RAW and CLOCK_REALTIME at one instant. */
static inline void can_ktime_get_raw_and_real(s64 *raw_ns, s64 *real_ns)
{
	struct system_time_snapshot snapshot;

#ifdef HAVE_SNAPSHOT_SYSTIME
	ktime_get_snapshot_id(CLOCK_REALTIME, &snapshot);
	*raw_ns = ktime_to_ns(snapshot.monoraw);
	*real_ns = ktime_to_ns(snapshot.systime);
#else
	ktime_get_snapshot(&snapshot);
	*raw_ns = ktime_to_ns(snapshot.raw);
	*real_ns = ktime_to_ns(snapshot.real);
#endif
}

#endif
