// SPDX-License-Identifier: GPL-2.0-only
/* A simulated day of two USBtingos on one bus. "test-stamp-day -v" prints the errors. */
#include <linux/can/stamp.h>
#include <math.h>
#include <stdio.h>

#include "unit.h"

#define PPM		0.000001
#define US		1000LL
#define MS		1000000LL
#define SECOND		1000000000LL
#define MINUTE		(60 * SECOND)
#define HOUR		(60 * MINUTE)
#define WALL		(50 * 365 * 24 * HOUR)

#define TICK		(10 * US)
#define LEAST_DELAY	(100 * US)
#define MOST_DELAY	(4 * MS)
#define WANDER		(2 * PPM)
#define WANDER_PERIOD	HOUR
#define FLOOD_GAP	(125 * US)
#define FRAME_TIME	(110 * US)
/* After a silence, only new messages can tell where the clock has wandered. */
#define RECOVERY	(30 * SECOND)

struct adapter {
	struct can_stamp stamp;
	double gain;
	double phase;
	s64 arrived;
	s64 stalled_until;
	s64 last_time;
	s64 last_stamp;
};

struct errors {
	s64 to_host;
	s64 between;
};

struct day {
	struct adapter adapters[2];
	s64 time;
	s64 usual_gap;
	s64 recovered_at;
	struct errors settled;
	struct errors recovering;
};

static bool verbose;

static s64 random_up_to(s64 most)
{
	return most * (random_u32() / 4294967296.0);
}

static u64 ticks_at(const struct adapter *adapter, s64 time)
{
	const double radian = WANDER_PERIOD / (2 * M_PI);
	double wander = cos(adapter->phase) - cos(adapter->phase + time / radian);

	return (time + time * adapter->gain + WANDER * radian * wander) / TICK;
}

/* NTP swings the wall clock's rate by 100 ppm, every 1000 s. */
static s64 wall_clock(s64 time)
{
	return WALL + time + llabs(time % (2000 * SECOND) - 1000 * SECOND) / 20000;
}

/* Return: the stamp's error. Messages keep their order, so one can hold up the next. */
static s64 receive(struct adapter *adapter, s64 time, s64 backlog)
{
	s64 delay = LEAST_DELAY + random_up_to(MOST_DELAY - LEAST_DELAY) + backlog;
	s64 distance = time - adapter->last_time, stamp;
	struct can_host_time arrival;

	adapter->arrived = max(max(adapter->arrived, adapter->stalled_until),
			       time + FRAME_TIME + delay);
	arrival = (struct can_host_time){ adapter->arrived, wall_clock(adapter->arrived) };
	stamp = can_stamp_convert(&adapter->stamp, ticks_at(adapter, time), FRAME_TIME, &arrival);

	assert_true(stamp >= adapter->last_stamp);
	/* A tick for rounding, the slew and the drift, and what NTP did while it was delayed */
	if (adapter->last_time)
		assert_true(llabs(stamp - adapter->last_stamp - distance) <=
			    TICK + distance / 800 + (adapter->arrived - time) / 20000 + US);
	adapter->last_time = time;
	adapter->last_stamp = stamp;
	return stamp - wall_clock(adapter->arrived) + (adapter->arrived - time) - LEAST_DELAY;
}

static void send_frame(struct day *day, s64 backlog)
{
	struct errors *worst = day->time < day->recovered_at ? &day->recovering : &day->settled;
	s64 a = receive(&day->adapters[0], day->time, backlog);
	s64 b = receive(&day->adapters[1], day->time, backlog);

	if (day->time < MINUTE)
		return;
	worst->to_host = max(worst->to_host, max(llabs(a), llabs(b)));
	worst->between = max(worst->between, llabs(a - b));
}

static void usual_traffic(struct day *day, s64 length)
{
	for (length += day->time; day->time < length;) {
		day->time += FLOOD_GAP + random_up_to(2 * day->usual_gap);
		send_frame(day, 0);
	}
}

/* The host falls behind by up to @backlog, and then catches up. */
static void flood(struct day *day, s64 length, s64 backlog)
{
	s64 start = day->time, end = start + length;

	while ((day->time += FLOOD_GAP) < end)
		send_frame(day, min(backlog, min(day->time - start, end - day->time) / 4));
}

static void stall(struct day *day, s64 length)
{
	day->adapters[random_u32() % 2].stalled_until = day->time + length;
}

static void silence(struct day *day, s64 length)
{
	day->time += length;
	day->recovered_at = day->time + RECOVERY;
}

static struct day run_day(s64 usual_gap)
{
	struct day day = { .usual_gap = usual_gap };
	unsigned int i, round;

	for (i = 0; i < 2; i++) {
		day.adapters[i].stamp = (struct can_stamp){ .bits = 44, .tick_ns = TICK };
		day.adapters[i].gain = i ? 200 * PPM : -200 * PPM;
		day.adapters[i].phase = 2 * i;
		can_stamp_restart(&day.adapters[i].stamp, 0, -MS);
	}

	for (round = 0; day.time < 24 * HOUR; round++) {
		usual_traffic(&day, 5 * MINUTE + random_up_to(10 * MINUTE));
		if (round % 32 == 20)
			silence(&day, HOUR + random_up_to(3 * HOUR));
		else if (round % 8 == 1)
			flood(&day, random_up_to(2 * MINUTE), round % 16 == 1 ? 0 : 500 * MS);
		else if (round % 8 == 2)
			day.time += random_up_to(MINUTE);
		else
			stall(&day, random_up_to(5 * SECOND));
	}

	if (verbose)
		printf("%lld ms: %lld us off, %lld us apart; after a silence %lld, %lld\n",
		       usual_gap / MS, day.settled.to_host / US, day.settled.between / US,
		       day.recovering.to_host / US, day.recovering.between / US);
	return day;
}

static void keeps_to_the_host(void **state)
{
	struct day day = run_day(20 * MS);
	unsigned int i;

	assert_true(day.settled.to_host <= 100 * US);
	assert_true(day.settled.between <= 200 * US);
	assert_true(day.recovering.to_host <= MOST_DELAY);
	for (i = 0; i < 2; i++) {
		struct adapter *adapter = &day.adapters[i];

		assert_true(fabs(can_stamp_gain_ppb(&adapter->stamp.fit) / 1e9 - adapter->gain) <
			    WANDER + PPM);
		assert_int_equal(adapter->stamp.jumps, 0);
	}
}

static void stays_within_the_jitter_on_a_quiet_bus(void **state)
{
	assert_true(run_day(100 * MS).settled.to_host <= MOST_DELAY / 2);
	assert_true(run_day(SECOND).settled.to_host <= MOST_DELAY / 2);
	assert_true(run_day(20 * SECOND).settled.to_host <= MOST_DELAY * 3 / 2);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(keeps_to_the_host),
		cmocka_unit_test(stays_within_the_jitter_on_a_quiet_bus),
	};

	verbose = argc > 1;
	return cmocka_run_group_tests(tests, NULL, NULL);
}
