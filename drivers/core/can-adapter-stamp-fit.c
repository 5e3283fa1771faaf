// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finds how an adapter's clock stands to the host's. A message can be late by any time, but never
 * early. So the offsets of all messages lie above one line, and the least delayed ones touch it.
 */
#include <linux/can/stamp.h>
#include <linux/compiler.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/time64.h>

#define CAN_STAMP_SLOPE_SHIFT	30

/* The first periods are shorter, to find the drift soon. */
#define CAN_STAMP_PERIOD_NS	(500LL * NSEC_PER_MSEC)
#define CAN_STAMP_PERIOD_STEPS	8U
#define CAN_STAMP_SLOPE_POINTS	3
#define CAN_STAMP_SLOPE_SPAN_NS	(8LL * NSEC_PER_SEC)
/* Over a longer time, a crystal's wander bends the line too much. */
#define CAN_STAMP_MAX_AGE_NS	(256LL * NSEC_PER_SEC)
/* Times the steepest slope, this just fits 64 bits. */
#define CAN_STAMP_MAX_RUN_NS	(2 * CAN_STAMP_MAX_AGE_NS)

/*
 * A backlog delays every message for a while. It shows in a delay that is this far above the
 * least, plus this many times as far as the points usually are.
 */
#define CAN_STAMP_BACKLOG_NS	250000LL
#define CAN_STAMP_BACKLOG_TIMES	8

/* Return: the line's offset at @adapter_ns. */
s64 can_stamp_line(const struct can_stamp_fit *fit, s64 adapter_ns)
{
	s64 distance = clamp(adapter_ns - fit->origin.adapter_ns, -CAN_STAMP_MAX_RUN_NS,
			     CAN_STAMP_MAX_RUN_NS);

	return fit->origin.offset_ns + (distance * fit->slope >> CAN_STAMP_SLOPE_SHIFT);
}

static s64 can_stamp_excess(const struct can_stamp_fit *fit, const struct can_stamp_point *point)
{
	return point->offset_ns - can_stamp_line(fit, point->adapter_ns);
}

static s32 can_stamp_slope(const struct can_stamp_point *from, const struct can_stamp_point *to)
{
	s64 run = clamp(to->adapter_ns - from->adapter_ns, 1LL, CAN_STAMP_MAX_RUN_NS);
	s64 most = run / CAN_STAMP_MAX_DRIFT;
	s64 rise = clamp(to->offset_ns - from->offset_ns, -most, most);

	return div64_s64(rise * (1LL << CAN_STAMP_SLOPE_SHIFT), run);
}

/* Of all lines under the points, their lower hull's edge at their mean time is nearest to them. */
static s32 can_stamp_hull_slope(const struct can_stamp_point *corner,
				const struct can_stamp_point *last)
{
	const struct can_stamp_point *point, *next;
	s64 mean_ns = 0;
	s32 slope, least;

	for (point = corner; point <= last; point++)
		mean_ns += point->adapter_ns - corner->adapter_ns;
	mean_ns = corner->adapter_ns + div_u64(mean_ns, last - corner + 1);

	do {
		next = last;
		least = can_stamp_slope(corner, last);
		for (point = corner + 1; point < last; point++) {
			slope = can_stamp_slope(corner, point);
			if (slope < least) {
				least = slope;
				next = point;
			}
		}
		corner = next;
	} while (corner < last && corner->adapter_ns < mean_ns);
	return least;
}

static s64 can_stamp_arrival(const struct can_stamp_point *point)
{
	return point->adapter_ns + point->offset_ns;
}

/* Two points that are close together give no slope worth having, so the old one stays. */
static void can_stamp_refit(struct can_stamp_fit *fit)
{
	const struct can_stamp_point *last = &fit->points[fit->count - 1], *point;
	s64 span_ns = last->adapter_ns - fit->points[0].adapter_ns, scatter_ns = 0;

	if (fit->count >= CAN_STAMP_SLOPE_POINTS || span_ns > CAN_STAMP_SLOPE_SPAN_NS)
		WRITE_ONCE(fit->slope, can_stamp_hull_slope(fit->points, last));
	else
		span_ns = 0;

	fit->origin = *last;
	for (point = fit->points; point < last; point++)
		fit->origin.offset_ns += min(can_stamp_excess(fit, point), 0LL);

	for (point = fit->points; point <= last; point++)
		scatter_ns += min(can_stamp_excess(fit, point), CAN_STAMP_STEP_NS);
	fit->backlog_ns = CAN_STAMP_BACKLOG_NS +
			  div_u64(CAN_STAMP_BACKLOG_TIMES * scatter_ns, fit->count);

	/* A full set of points is good for twice its span, and fewer for less. */
	span_ns = 2 * span_ns * fit->count / CAN_STAMP_POINTS;
	fit->trusted_until_ns = can_stamp_arrival(last) + min(span_ns, CAN_STAMP_MAX_AGE_NS);
}

static void can_stamp_begin_period(struct can_stamp_fit *fit, const struct can_stamp_point *point,
				   s64 now_ns)
{
	unsigned int old = fit->count == CAN_STAMP_POINTS;

	/* One message may have any delay, so a good line is fitted only to whole periods. */
	if (fit->count)
		can_stamp_refit(fit);

	while (old < fit->count &&
	       now_ns - can_stamp_arrival(&fit->points[old]) > CAN_STAMP_MAX_AGE_NS)
		old++;
	fit->count -= old;
	memmove(fit->points, fit->points + old, fit->count * sizeof(*point));
	fit->points[fit->count++] = *point;
	fit->contradicted = false;
	fit->period_end_ns = now_ns + min(fit->count, CAN_STAMP_PERIOD_STEPS) * CAN_STAMP_PERIOD_NS;

	if (fit->count == 1 || now_ns >= fit->trusted_until_ns)
		can_stamp_refit(fit);
}

/* One message that contradicts the line may be damaged or held up, so it takes two. */
static bool can_stamp_confirmed(struct can_stamp_fit *fit)
{
	bool confirmed = fit->contradicted;

	fit->contradicted = true;
	return confirmed;
}

/* Return: whether a message with this excess says anything about the clocks. */
static bool can_stamp_believe(struct can_stamp_fit *fit, s64 excess_ns, s64 now_ns)
{
	if (likely(now_ns < fit->trusted_until_ns))
		return excess_ns < -fit->backlog_ns ? can_stamp_confirmed(fit) :
						      excess_ns <= fit->backlog_ns;

	if (excess_ns <= CAN_STAMP_STEP_NS || fit->count < CAN_STAMP_SLOPE_POINTS ||
	    now_ns - can_stamp_arrival(&fit->points[fit->count - 1]) > CAN_STAMP_MAX_AGE_NS)
		return true;
	if (!can_stamp_confirmed(fit))
		return false;

	/* The offset has changed for good, and no line fits both sides of that. */
	fit->count = 0;
	return true;
}

/* Return: the line's offset at @point, which arrived at @now_ns. */
s64 can_stamp_observe(struct can_stamp_fit *fit, const struct can_stamp_point *point, s64 now_ns)
{
	s64 excess_ns = can_stamp_excess(fit, point);

	if (!can_stamp_believe(fit, excess_ns, now_ns))
		return point->offset_ns - excess_ns;

	if (unlikely(!fit->count || now_ns >= fit->period_end_ns)) {
		can_stamp_begin_period(fit, point, now_ns);
		excess_ns = can_stamp_excess(fit, point);
	} else if (excess_ns < can_stamp_excess(fit, &fit->points[fit->count - 1])) {
		fit->points[fit->count - 1] = *point;
	}

	if (likely(excess_ns >= 0))
		return point->offset_ns - excess_ns;
	fit->origin = *point;
	return point->offset_ns;
}

/* Return: by how much the adapter's clock is faster than the host's. Needs no serialising. */
s32 can_stamp_gain_ppb(const struct can_stamp_fit *fit)
{
	return -((s64)READ_ONCE(fit->slope) * NSEC_PER_SEC >> CAN_STAMP_SLOPE_SHIFT);
}
