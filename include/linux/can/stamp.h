/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Turns an adapter's wrapping counter into the host's wall-clock time. See "Timestamps" in
 * Documentation/internals/architecture.rst. This also compiles in user space.
 *
 * A struct timecounter would have to be read twice per wrap, and does not check the
 * values that it reads. Here the host's clock tells how often the counter wrapped while
 * no stamp came, and detects a counter that jumps.
 */
#ifndef _LINUX_CAN_STAMP_H
#define _LINUX_CAN_STAMP_H

#include <linux/time64.h>
#include <linux/types.h>

#define CAN_STAMP_POINTS	32
#define CAN_STAMP_BUSY_NS	(10LL * NSEC_PER_MSEC)
/* A larger error would take too long to slew. */
#define CAN_STAMP_STEP_NS	(25LL * NSEC_PER_MSEC)
/* A clock that gains more than one part in this many has jumped. */
#define CAN_STAMP_MAX_DRIFT	64

/* One instant on CLOCK_MONOTONIC_RAW, which NTP leaves alone, and on CLOCK_REALTIME */
struct can_host_time {
	s64 raw_ns;
	s64 real_ns;
};

/**
 * struct can_stamp_point - a message, as evidence of how the two clocks stand
 * @adapter_ns: its time on the adapter's clock
 * @offset_ns: from there to its arrival on the raw clock: the true offset plus a delay
 */
struct can_stamp_point {
	s64 adapter_ns;
	s64 offset_ns;
};

/**
 * struct can_stamp_fit - the line of least delay
 * @points: the least delayed message of each period, oldest first
 * @count: how many
 * @period_end_ns: raw time at which the last of @points is final
 * @trusted_until_ns: raw time up to which the line is better evidence than one message
 * @backlog_ns: until then, a message that is further above the line is ignored
 * @contradicted: one message in this period was far off the line, and was ignored
 * @origin: a point on the line
 * @slope: of the offset over the adapter's time, in 2^-30; negative for a fast adapter
 */
struct can_stamp_fit {
	struct can_stamp_point points[CAN_STAMP_POINTS];
	unsigned int count;
	s64 period_end_ns;
	s64 trusted_until_ns;
	s64 backlog_ns;
	bool contradicted;
	struct can_stamp_point origin;
	s32 slope;
};

/**
 * struct can_stamp - one adapter's clock; the caller serialises all use
 * @bits: width of the counter, which must take at least 8 s to wrap
 * @tick_ns: its period
 * @started: can_stamp_restart() has been called
 * @suspect: the last message's counter had jumped, and was not believed
 * @ticks: the counter's latest value
 * @adapter_ns: the same without wraps, since an arbitrary start
 * @offset_ns: from the adapter's clock to the raw clock; it is slewed towards @fit
 * @seen_ns: raw time at which @ticks arrived
 * @late_since_ns: raw time since which all messages have been seconds late, or 0
 * @last_ns: the latest timestamp given out
 * @last_real_ns: the wall clock at that message's arrival
 * @jumps: how often the counter jumped, or was too far from the host's clock for slewing
 * @fit: where @offset_ns should be
 */
struct can_stamp {
	u8 bits;
	u32 tick_ns;
	bool started;
	bool suspect;
	u64 ticks;
	s64 adapter_ns;
	s64 offset_ns;
	s64 seen_ns;
	s64 late_since_ns;
	s64 last_ns;
	s64 last_real_ns;
	unsigned long jumps;
	struct can_stamp_fit fit;
};

/* Return: whether a stamped message has arrived only just before @arrival. */
static inline bool can_stamp_is_busy(const struct can_stamp *stamp,
				     const struct can_host_time *arrival)
{
	return stamp->fit.count && arrival->raw_ns - stamp->seen_ns < CAN_STAMP_BUSY_NS;
}

void can_stamp_restart(struct can_stamp *stamp, u64 ticks, s64 raw_ns);
s64 can_stamp_convert(struct can_stamp *stamp, u64 ticks, s64 duration_ns,
		      const struct can_host_time *arrival);
s64 can_stamp_convert_amid(struct can_stamp *stamp, u64 ticks, const struct can_host_time *arrival);
s64 can_stamp_report(struct can_stamp *stamp, const struct can_host_time *arrival, bool overtaken);

s64 can_stamp_line(const struct can_stamp_fit *fit, s64 adapter_ns);
s64 can_stamp_observe(struct can_stamp_fit *fit, const struct can_stamp_point *point, s64 now_ns);
s32 can_stamp_gain_ppb(const struct can_stamp_fit *fit);

#endif
