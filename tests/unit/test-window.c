// SPDX-License-Identifier: GPL-2.0-only
/* The window, between a sender that never tires and a bus whose completions come late. */
#include <linux/can/window.h>

#include "unit.h"

#define MS		1000000LL
#define RUN_NS		(3000 * MS)
#define FIFO		1024
#define GAP_BITS	5

struct outcome {
	unsigned int permille_full;
	s64 most_held_ns;
};

static struct outcome flood(u32 bit_ns, unsigned int bits, s64 delay_ns, bool batching)
{
	s64 frame_ns = (s64)(bits + GAP_BITS) * bit_ns, now = 0, bus_free = 0, timed_at = 0;
	unsigned int sent = 0, done = 0, queued = 0, refill_at = CAN_WINDOW_NO_PAUSE;
	struct outcome outcome = {};
	struct can_window window;
	unsigned int costs[FIFO];
	s64 completions[FIFO];
	bool timing = false;

	can_window_init(&window, bit_ns);
	while (now < RUN_NS) {
		if (queued <= refill_at)
			refill_at = CAN_WINDOW_NO_PAUSE;

		while (queued <= min(can_window_limit(&window), refill_at)) {
			costs[sent % FIFO] = can_window_charge(&window, (u64)bits * bit_ns);
			if (can_window_wants_sample(&window) && !queued) {
				timing = true;
				timed_at = now;
			}
			queued += costs[sent % FIFO];
			bus_free = max(bus_free, now) + frame_ns;
			completions[sent++ % FIFO] = bus_free + delay_ns;
			if (queued > can_window_limit(&window))
				refill_at = can_window_refill_at(&window, queued, batching, timing);
		}
		outcome.most_held_ns = max(outcome.most_held_ns, (sent - done) * frame_ns);

		now = completions[done % FIFO];
		queued -= costs[done++ % FIFO];
		if (timing)
			can_window_sample(&window, now - timed_at - frame_ns);
		timing = false;
	}
	outcome.permille_full = 1000 * frame_ns * done / now;
	return outcome;
}

static void check_delays(u32 bit_ns, unsigned int bits, bool batching)
{
	s64 margin_ns = max(2 * MS, 2LL * (bits + GAP_BITS) * bit_ns), delay_ns;

	for (delay_ns = 0; delay_ns <= 10 * MS; delay_ns += MS / 2) {
		struct outcome got = flood(bit_ns, bits, delay_ns, batching);

		assert_uint_in_range(got.permille_full, 950, 1000);
		/* Costs are rounded to whole bytes. */
		assert_true(got.most_held_ns <= delay_ns + margin_ns + 2 * BITS_PER_BYTE * bit_ns);
	}
}

static void fills_the_bus_and_holds_no_more_than_it_must(void **state)
{
	static const u32 bit_times[] = { 1000, 2000, 4000, 8000, 20000, 50000 };
	static const unsigned int lengths[] = { 44, 108, 140, 600 };
	unsigned int rate, length;

	for (rate = 0; rate < sizeof(bit_times) / sizeof(*bit_times); rate++) {
		for (length = 0; length < sizeof(lengths) / sizeof(*lengths); length++) {
			check_delays(bit_times[rate], lengths[length], false);
			check_delays(bit_times[rate], lengths[length], true);
		}
	}
}

static struct can_window at_1_mbit(s64 delay_ns)
{
	struct can_window window;
	unsigned int i;

	can_window_init(&window, 1000);
	for (i = 0; i < 3; i++)
		can_window_sample(&window, delay_ns);
	return window;
}

static void one_odd_sample_changes_nothing(void **state)
{
	struct can_window window = at_1_mbit(4 * MS);

	can_window_sample(&window, 20 * MS);
	assert_int_equal(can_window_limit(&window), 750);
	can_window_sample(&window, 4 * MS);
	can_window_sample(&window, -MS);
	assert_int_equal(can_window_limit(&window), 750);
}

static void a_new_delay_is_confirmed_at_once(void **state)
{
	struct can_window window = at_1_mbit(4 * MS);

	assert_false(can_window_wants_sample(&window));
	can_window_sample(&window, 0);
	assert_true(can_window_wants_sample(&window));
	can_window_sample(&window, 0);
	assert_false(can_window_wants_sample(&window));
	assert_int_equal(can_window_limit(&window), 250);
}

static void a_wait_for_the_bus_is_no_delay(void **state)
{
	struct can_window window = at_1_mbit(100 * MS);

	assert_int_equal(can_window_limit(&window), 250);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(fills_the_bus_and_holds_no_more_than_it_must),
		cmocka_unit_test(one_odd_sample_changes_nothing),
		cmocka_unit_test(a_new_delay_is_confirmed_at_once),
		cmocka_unit_test(a_wait_for_the_bus_is_no_delay),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
