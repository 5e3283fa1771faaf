// SPDX-License-Identifier: GPL-2.0-only
/* Extends an adapter's counter, checks it for jumps, and slews it to the line of least delay. */
#include <linux/bitops.h>
#include <linux/can/stamp.h>
#include <linux/compiler.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/time64.h>

/* A stamp that is further back than this has jumped, and so have stamps that stay this late. */
#define CAN_STAMP_SLACK_NS	(2LL * NSEC_PER_SEC)
/* How long after a later message an earlier one may still arrive */
#define CAN_STAMP_REORDER_NS	(250LL * NSEC_PER_MSEC)
/* Slewing changes a distance by one part in this many at most: a 10 us tick in 10 ms. */
#define CAN_STAMP_SLEW		1024

/* The counter has the value @ticks at about the raw time @raw_ns. */
void can_stamp_restart(struct can_stamp *stamp, u64 ticks, s64 raw_ns)
{
	stamp->started = true;
	stamp->suspect = false;
	stamp->late_since_ns = 0;
	stamp->ticks = ticks;
	stamp->adapter_ns = 0;
	stamp->offset_ns = raw_ns;
	stamp->seen_ns = raw_ns;
	stamp->fit.count = 0;
	stamp->fit.trusted_until_ns = 0;
}

/* Return: the wall-clock time for @raw_ns. It goes back only if the wall clock has. */
static s64 can_stamp_give_out(struct can_stamp *stamp, s64 raw_ns,
			      const struct can_host_time *arrival)
{
	/* A stamp in the future would hold up all that follow it. */
	s64 real_ns = arrival->real_ns + min(raw_ns - arrival->raw_ns, CAN_STAMP_STEP_NS);

	if (likely(real_ns > stamp->last_ns) || arrival->real_ns < stamp->last_real_ns)
		stamp->last_ns = real_ns;
	stamp->last_real_ns = arrival->real_ns;
	return stamp->last_ns;
}

/* Return: how far the counter has moved, with the wraps that the host's clock suggests. */
static s64 can_stamp_step_ns(const struct can_stamp *stamp, u64 ticks, s64 now_ns)
{
	s64 silence_ns = now_ns - stamp->seen_ns, expected = 0;

	if (unlikely(silence_ns > CAN_STAMP_SLACK_NS))
		expected = div_u64(silence_ns, stamp->tick_ns);
	return (expected + sign_extend64(ticks - stamp->ticks - expected, stamp->bits - 1)) *
	       stamp->tick_ns;
}

/* One wild value may be damage. A second in a row starts the clock anew. */
static void can_stamp_jumped(struct can_stamp *stamp, u64 ticks, s64 raw_ns)
{
	if (stamp->suspect) {
		can_stamp_restart(stamp, ticks, raw_ns);
	} else {
		stamp->suspect = true;
		WRITE_ONCE(stamp->jumps, stamp->jumps + 1);
	}
}

/* The messages behind a stall are late too, but they catch up at once. */
static bool can_stamp_stays_late(struct can_stamp *stamp, s64 late_ns, s64 now_ns)
{
	if (likely(late_ns <= CAN_STAMP_SLACK_NS))
		stamp->late_since_ns = 0;
	else if (!stamp->late_since_ns)
		stamp->late_since_ns = now_ns;
	return stamp->late_since_ns && now_ns - stamp->late_since_ns > CAN_STAMP_SLACK_NS;
}

/* A firmware may deliver received frames and TX events a little out of order. */
static bool can_stamp_went_back(const struct can_stamp *stamp, s64 step_ns, s64 now_ns)
{
	return unlikely(step_ns < 0) && (step_ns < -CAN_STAMP_SLACK_NS || stamp->suspect ||
					 now_ns - stamp->seen_ns > CAN_STAMP_REORDER_NS);
}

static void can_stamp_steer(struct can_stamp *stamp, const struct can_stamp_point *point,
			    s64 step_ns, s64 now_ns)
{
	bool first = !stamp->fit.count;
	s64 error_ns = can_stamp_observe(&stamp->fit, point, now_ns) - stamp->offset_ns;
	s64 most_ns = (u64)step_ns / CAN_STAMP_SLEW;

	/* One message proves that the stamps are late, but it takes many to show them early. */
	if (unlikely(first && error_ns < 0))
		most_ns = -error_ns;
	if (unlikely(error_ns < -most_ns - CAN_STAMP_STEP_NS ||
		     (error_ns > most_ns + CAN_STAMP_STEP_NS &&
		      now_ns < stamp->fit.trusted_until_ns)))
		WRITE_ONCE(stamp->jumps, stamp->jumps + 1);
	else
		error_ns = clamp(error_ns, -most_ns, most_ns);
	stamp->offset_ns += error_ns;
}

/**
 * can_stamp_convert() - the timestamp for a message, which also steers the clock
 * @stamp: the adapter's clock
 * @ticks: the message's counter value
 * @duration_ns: the least time from then until the adapter could send the message
 * @arrival: not earlier than the message really arrived, nor than the one before
 *
 * Return: wall-clock time in ns.
 */
s64 can_stamp_convert(struct can_stamp *stamp, u64 ticks, s64 duration_ns,
		      const struct can_host_time *arrival)
{
	s64 now_ns = arrival->raw_ns, latest_ns = now_ns - duration_ns;
	struct can_stamp_point point;
	s64 step_ns, late_ns, drift_ns, most_early_ns;

	if (unlikely(!stamp->started))
		can_stamp_restart(stamp, ticks, latest_ns);

	step_ns = can_stamp_step_ns(stamp, ticks, now_ns);
	point.adapter_ns = stamp->adapter_ns + step_ns;
	point.offset_ns = latest_ns - point.adapter_ns;
	late_ns = point.offset_ns - stamp->offset_ns;
	drift_ns = step_ns / CAN_STAMP_MAX_DRIFT;
	/* The time of a restart is only roughly known. */
	most_early_ns = stamp->fit.count ? CAN_STAMP_STEP_NS : CAN_STAMP_SLACK_NS;

	if (unlikely(can_stamp_went_back(stamp, step_ns, now_ns) ||
		     late_ns + drift_ns < -most_early_ns ||
		     can_stamp_stays_late(stamp, late_ns - drift_ns, now_ns))) {
		can_stamp_jumped(stamp, ticks, latest_ns);
		return can_stamp_give_out(stamp, latest_ns, arrival);
	}

	stamp->suspect = false;
	if (likely(step_ns >= 0)) {
		stamp->ticks = ticks;
		stamp->adapter_ns = point.adapter_ns;
		stamp->seen_ns = now_ns;
		can_stamp_steer(stamp, &point, step_ns, now_ns);
	}
	return can_stamp_give_out(stamp, point.adapter_ns + stamp->offset_ns, arrival);
}

/*
 * The same while can_stamp_is_busy(), for a message that arrived together with a later one.
 * That one is less delayed, so this one need not steer, which is most of the cost.
 */
s64 can_stamp_convert_amid(struct can_stamp *stamp, u64 ticks, const struct can_host_time *arrival)
{
	s64 step_ns = sign_extend64(ticks - stamp->ticks, stamp->bits - 1) * stamp->tick_ns;
	s64 adapter_ns = stamp->adapter_ns + step_ns, most_ns = (u64)step_ns / CAN_STAMP_SLEW;

	if (unlikely(step_ns < 0 || stamp->suspect ||
		     adapter_ns + stamp->offset_ns > arrival->raw_ns + CAN_STAMP_STEP_NS))
		return can_stamp_convert(stamp, ticks, 0, arrival);

	stamp->ticks = ticks;
	stamp->adapter_ns = adapter_ns;
	stamp->offset_ns += clamp(can_stamp_line(&stamp->fit, adapter_ns) - stamp->offset_ns,
				  -most_ns, most_ns);
	return can_stamp_give_out(stamp, adapter_ns + stamp->offset_ns, arrival);
}

/*
 * Return: the timestamp for a report that has no counter value, which is its @arrival. While
 * busy, or if it may have @overtaken stamped messages, it takes the last one's time instead.
 * Otherwise those that are still on their way would be held up to it.
 */
s64 can_stamp_report(struct can_stamp *stamp, const struct can_host_time *arrival, bool overtaken)
{
	s64 raw_ns = arrival->raw_ns;

	if (can_stamp_is_busy(stamp, arrival) ||
	    (overtaken && stamp->fit.count && raw_ns - stamp->seen_ns < CAN_STAMP_SLACK_NS))
		raw_ns = stamp->adapter_ns + stamp->offset_ns;
	return can_stamp_give_out(stamp, raw_ns, arrival);
}
