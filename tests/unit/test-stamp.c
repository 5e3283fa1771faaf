// SPDX-License-Identifier: GPL-2.0-only
#include <linux/can/stamp.h>

#include "unit.h"

#define MS	1000000LL
#define SECOND	1000000000LL
#define YEAR	(365 * 86400 * SECOND)
#define BOOT	(100 * SECOND)
#define WALL	(50 * YEAR)

/* By how much the wall clock has been set */
static s64 wall_step;

static struct can_stamp started(u8 bits, u32 tick_ns)
{
	struct can_stamp stamp = { .bits = bits, .tick_ns = tick_ns };

	wall_step = 0;
	can_stamp_restart(&stamp, 0, BOOT);
	return stamp;
}

static struct can_host_time host_at(s64 age)
{
	return (struct can_host_time){ BOOT + age, WALL + age + wall_step };
}

/* A frame at @age after the start, which the host sees @delay later. */
static s64 frame_at(struct can_stamp *stamp, s64 age, s64 delay)
{
	u64 ticks = age / stamp->tick_ns & GENMASK_ULL(stamp->bits - 1, 0);
	struct can_host_time arrival = host_at(age + delay);

	return can_stamp_convert(stamp, ticks, 0, &arrival) - WALL;
}

static s64 report_at(struct can_stamp *stamp, s64 age, bool overtaken)
{
	struct can_host_time arrival = host_at(age);

	return can_stamp_report(stamp, &arrival, overtaken) - WALL;
}

/* A USBtingo that has had a frame every 10 ms for 200 s */
static struct can_stamp settled(void)
{
	struct can_stamp stamp = started(44, 10000);
	s64 age;

	for (age = 0; age <= 200 * SECOND; age += 10 * MS)
		frame_at(&stamp, age, 0);
	return stamp;
}

static void is_exact_across_wraps_and_silences(void **state)
{
	struct can_stamp narrow = started(16, 1000000), wide = started(44, 10000);
	unsigned int round;
	s64 age = 0;

	for (round = 0; round < ROUNDS; round++) {
		age += random_u32() % (round % 10 ? 1000 : 1000000) * MS;
		assert_int_equal(frame_at(&narrow, age, 0), age);
		assert_int_equal(frame_at(&wide, age, 0), age);
	}
	for (round = 1; round < 10; round++)
		assert_int_equal(frame_at(&wide, round * 4 * YEAR, 0), round * 4 * YEAR);
	assert_int_equal(narrow.jumps + wide.jumps, 0);
}

static void takes_the_frames_own_time_for_no_delay(void **state)
{
	struct can_stamp stamp = started(44, 10000);
	struct can_host_time arrival = host_at(100 * SECOND + 5 * MS);

	assert_int_equal(can_stamp_convert(&stamp, 100 * SECOND / 10000, 5 * MS, &arrival),
			 WALL + 100 * SECOND);
}

static void believes_a_backlog(void **state)
{
	struct can_stamp stamp = settled();
	s64 age;

	for (age = 201 * SECOND; age < 400 * SECOND; age += 10 * MS)
		assert_int_equal(frame_at(&stamp, age, SECOND), age);
	assert_int_equal(frame_at(&stamp, 402 * SECOND, 0), 402 * SECOND);
}

static void is_not_misled_by_a_late_first_frame(void **state)
{
	struct can_stamp stamp = started(44, 10000);

	assert_true(frame_at(&stamp, 10 * MS, SECOND) < 10 * MS + MS / 10);
	assert_int_equal(frame_at(&stamp, 2 * SECOND, 0), 2 * SECOND);
}

static void believes_a_fast_crystal(void **state)
{
	struct can_stamp stamp = started(44, 10000);

	frame_at(&stamp, 0, 0);
	assert_int_equal(frame_at(&stamp, YEAR, -YEAR / 10000), YEAR - YEAR / 10000);
	assert_int_equal(stamp.jumps, 0);
}

static void steps_a_clock_that_is_too_far_off_to_slew(void **state)
{
	struct can_stamp fast = started(16, 1000000), slow = fast;
	s64 age;

	for (age = 0; age < 1000 * SECOND; age += 10 * MS) {
		s64 fast_error = frame_at(&fast, age, -age / 200) - (age - age / 200);
		s64 slow_error = frame_at(&slow, age, age / 200) - (age + age / 200);

		if (age > 60 * SECOND)
			assert_true(max(llabs(fast_error), llabs(slow_error)) < 30 * MS);
	}
	assert_true(fast.jumps && slow.jumps);
}

static void holds_still_over_a_small_step_back(void **state)
{
	struct can_stamp stamp = started(44, 10000);

	assert_int_equal(frame_at(&stamp, 2 * SECOND, 0), 2 * SECOND);
	assert_int_equal(frame_at(&stamp, SECOND, SECOND), 2 * SECOND);
	assert_int_equal(frame_at(&stamp, 3 * SECOND, 0), 3 * SECOND);
}

static void one_wild_stamp_changes_nothing(void **state)
{
	struct can_stamp stamp = settled();

	assert_int_equal(frame_at(&stamp, YEAR, 201 * SECOND - YEAR), 201 * SECOND);
	assert_int_equal(frame_at(&stamp, 202 * SECOND, SECOND / 2), 202 * SECOND);
	assert_int_equal(frame_at(&stamp, 204 * SECOND, -SECOND), 203 * SECOND);
	assert_int_equal(frame_at(&stamp, 205 * SECOND, SECOND / 2), 205 * SECOND);
	assert_int_equal(stamp.jumps, 2);
}

static void follows_a_counter_that_has_been_reset(void **state)
{
	struct can_stamp stamp = settled();

	assert_int_equal(frame_at(&stamp, 0, 201 * SECOND), 201 * SECOND);
	assert_int_equal(frame_at(&stamp, MS, 201 * SECOND), 201 * SECOND + MS);
	assert_true(frame_at(&stamp, 2 * MS, 202 * SECOND) < 201 * SECOND + 3 * MS);
	assert_int_equal(stamp.jumps, 1);
}

static void follows_a_counter_that_has_gone_back_a_little(void **state)
{
	struct can_stamp stamp = settled();

	assert_int_equal(frame_at(&stamp, 199 * SECOND, 2 * SECOND), 201 * SECOND);
	assert_int_equal(frame_at(&stamp, 199 * SECOND + MS, 2 * SECOND), 201 * SECOND + MS);
}

static void follows_a_counter_that_has_fallen_behind(void **state)
{
	struct can_stamp stamp = settled();
	s64 age;

	for (age = 201 * SECOND; age < 204 * SECOND; age += 10 * MS)
		frame_at(&stamp, age, 20 * SECOND);
	assert_int_equal(frame_at(&stamp, age, 20 * SECOND), age + 20 * SECOND);
	assert_int_equal(stamp.jumps, 1);
}

static void takes_a_lasting_delay_for_the_least_in_one_step(void **state)
{
	struct can_stamp stamp = started(44, 10000);
	s64 age;

	for (age = 0; age < 200 * SECOND; age += 10 * MS)
		frame_at(&stamp, age, age < 40 * SECOND ? 0 : SECOND);
	assert_int_equal(frame_at(&stamp, age, SECOND), age + SECOND);
	assert_int_equal(stamp.jumps, 1);
}

static void one_late_frame_on_a_quiet_bus_keeps_its_time(void **state)
{
	struct can_stamp stamp = started(44, 10000);
	s64 age;

	for (age = 0; age < 2000 * SECOND; age += 100 * SECOND)
		assert_int_equal(frame_at(&stamp, age, age == 1000 * SECOND ? 60 * MS : 0), age);
	assert_int_equal(stamp.jumps, 0);
}

static void one_damaged_digit_does_not_move_the_clock(void **state)
{
	struct can_stamp stamp = settled();

	frame_at(&stamp, 201 * SECOND + 16 * MS, -16 * MS);
	assert_int_equal(frame_at(&stamp, 230 * SECOND, 0), 230 * SECOND);
}

static void forgets_a_false_drift_on_a_quiet_bus(void **state)
{
	struct can_stamp stamp = started(44, 10000);
	s64 age;

	for (age = 0; age < 4; age++)
		frame_at(&stamp, age * 1600 * MS, (3 - age) * 5 * MS);
	for (age = 300 * SECOND; age < 2000 * SECOND; age += 200 * SECOND)
		assert_true(llabs(frame_at(&stamp, age, 0) - age) < MS);
}

static void messages_amid_a_transfer_follow_the_drift(void **state)
{
	struct can_stamp stamp = started(44, 10000);
	struct can_host_time arrival = host_at(110 * SECOND);
	s64 age;

	for (age = 0; age <= 100 * SECOND; age += 10 * MS)
		frame_at(&stamp, age, age / 5000);
	for (; age < 109 * SECOND; age += SECOND)
		assert_true(llabs(can_stamp_convert_amid(&stamp, age / 10000, &arrival) - WALL -
				  age - age / 5000) < 1000);
}

static void follows_the_wall_clock_when_it_is_set(void **state)
{
	struct can_stamp stamp = settled();

	wall_step = -YEAR;
	assert_int_equal(frame_at(&stamp, 201 * SECOND, SECOND), 201 * SECOND - YEAR);
	wall_step = YEAR;
	assert_int_equal(frame_at(&stamp, 203 * SECOND, SECOND), 203 * SECOND + YEAR);
	assert_int_equal(stamp.jumps, 0);
}

static void a_report_has_its_time_and_holds_up_no_frame(void **state)
{
	struct can_stamp stamp = settled();
	s64 last = 200 * SECOND;

	assert_int_equal(report_at(&stamp, last + 3 * MS, false), last);
	assert_int_equal(frame_at(&stamp, last + MS, 3 * MS), last + MS);
	assert_int_equal(report_at(&stamp, last + SECOND, true), last + MS);
	assert_int_equal(frame_at(&stamp, last + 2 * MS, SECOND), last + 2 * MS);
	assert_int_equal(report_at(&stamp, last + 5 * SECOND, false), last + 5 * SECOND);
}

/* Also for the sanitizer: no value from an adapter may overflow anything. */
static void never_goes_back_on_noise(void **state)
{
	struct can_stamp stamp = started(44, 10000);
	s64 last = 0, age = 0, time;
	unsigned int round;
	u64 ticks = 0;

	for (round = 0; round < 10 * ROUNDS; round++) {
		s64 step = ((u64)random_u32() << 10) >> (random_u32() % 32);
		struct can_host_time arrival = host_at(age += step);

		if (random_u32() % 4)
			ticks += step / 10000 * (random_u32() % 102) / 100;
		else if (!(random_u32() % 16))
			ticks = ((u64)random_u32() << 12) >> (random_u32() % 40);

		if (round % 3 == 0 || !can_stamp_is_busy(&stamp, &arrival))
			time = can_stamp_convert(&stamp, ticks, random_u32() % MS, &arrival);
		else if (round % 3 == 1)
			time = can_stamp_convert_amid(&stamp, ticks, &arrival);
		else
			time = can_stamp_report(&stamp, &arrival, random_u32() % 2);
		assert_true(time >= last);
		assert_true(time <= arrival.real_ns + 25 * MS);
		last = time;
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(is_exact_across_wraps_and_silences),
		cmocka_unit_test(takes_the_frames_own_time_for_no_delay),
		cmocka_unit_test(believes_a_backlog),
		cmocka_unit_test(is_not_misled_by_a_late_first_frame),
		cmocka_unit_test(believes_a_fast_crystal),
		cmocka_unit_test(steps_a_clock_that_is_too_far_off_to_slew),
		cmocka_unit_test(holds_still_over_a_small_step_back),
		cmocka_unit_test(one_wild_stamp_changes_nothing),
		cmocka_unit_test(follows_a_counter_that_has_been_reset),
		cmocka_unit_test(follows_a_counter_that_has_gone_back_a_little),
		cmocka_unit_test(follows_a_counter_that_has_fallen_behind),
		cmocka_unit_test(takes_a_lasting_delay_for_the_least_in_one_step),
		cmocka_unit_test(one_late_frame_on_a_quiet_bus_keeps_its_time),
		cmocka_unit_test(one_damaged_digit_does_not_move_the_clock),
		cmocka_unit_test(forgets_a_false_drift_on_a_quiet_bus),
		cmocka_unit_test(messages_amid_a_transfer_follow_the_drift),
		cmocka_unit_test(follows_the_wall_clock_when_it_is_set),
		cmocka_unit_test(a_report_has_its_time_and_holds_up_no_frame),
		cmocka_unit_test(never_goes_back_on_noise),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
