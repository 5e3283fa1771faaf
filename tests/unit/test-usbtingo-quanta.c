// SPDX-License-Identifier: GPL-2.0-only
#include "unit.h"
#include "usbtingo/usbtingo-quanta.h"

#define CLOCK 120000000

static const struct can_bittiming_const limits[] = {
	{ "nominal", 2, 256, 2, 128, 128, 1, 512, 1 },
	{ "data", 1, 32, 1, 16, 16, 1, 32, 1 },
};

static u32 bit_clocks(const struct can_bittiming *bt)
{
	return (1 + bt->prop_seg + bt->phase_seg1 + bt->phase_seg2) * bt->brp;
}

static u32 default_sjw(const struct can_bittiming *bt, bool old_kernel)
{
	return old_kernel ? 1 : max(1, min3(bt->phase_seg1, bt->phase_seg2 / 2, ~0U));
}

static struct can_bittiming timing(u32 brp, u32 tseg1, u32 tseg2, bool old_kernel)
{
	struct can_bittiming bt = { .brp = brp, .prop_seg = tseg1 / 2,
				    .phase_seg1 = tseg1 - tseg1 / 2, .phase_seg2 = tseg2 };

	bt.bitrate = CLOCK / bit_clocks(&bt);
	bt.sjw = default_sjw(&bt, old_kernel);
	return bt;
}

static void choose(struct can_bittiming *bt, bool old_kernel)
{
	struct usbtingo_phase phases[2];

	for (int i = 0; i < 2; i++)
		phases[i] = (struct usbtingo_phase){ bt + i, limits + i, CLOCK,
						     bt[i].sjw == default_sjw(bt + i, old_kernel) };
	usbtingo_quanta_choose(phases, phases + 1);
}

static void chooses_for_the_usual_rates(void **state)
{
	/* brp, tseg1 and tseg2 of both phases: the CAN core's, and then ours */
	static const u32 cases[][2][2][3] = {
		{ { { 1, 209, 30 }, { 3, 14, 5 } }, { { 2, 104, 15 }, { 2, 21, 8 } } },
		{ { { 4, 209, 30 }, { 3, 14, 5 } }, { { 4, 209, 30 }, { 2, 21, 8 } } },
		{ { { 2, 209, 30 }, { 1, 21, 8 } }, { { 2, 209, 30 }, { 2, 10, 4 } } },
		{ { { 2, 209, 30 }, { 1, 10, 4 } }, { { 2, 209, 30 }, { 1, 10, 4 } } },
		{ { { 4, 209, 30 }, { 3, 29, 10 } }, { { 5, 167, 24 }, { 5, 17, 6 } } },
		{ { { 25, 209, 30 }, { 3, 29, 10 } }, { { 25, 209, 30 }, { 3, 29, 10 } } },
	};

	for (size_t n = 0; n < 2 * sizeof(cases) / sizeof(*cases); n++) {
		const u32 (*given)[3] = cases[n / 2][0], (*chosen)[3] = cases[n / 2][1];
		struct can_bittiming bt[2];

		for (int i = 0; i < 2; i++)
			bt[i] = timing(given[i][0], given[i][1], given[i][2], n % 2);
		choose(bt, n % 2);
		for (int i = 0; i < 2; i++) {
			assert_int_equal(bt[i].brp, chosen[i][0]);
			assert_int_equal(bt[i].prop_seg + bt[i].phase_seg1, chosen[i][1]);
			assert_int_equal(bt[i].phase_seg2, chosen[i][2]);
			assert_int_equal(bt[i].sjw, chosen[i][2]);
		}
	}
}

static u32 random_between(u32 least, u32 most)
{
	return least + random_u32() % (most - least + 1);
}

/* Often near a default sample point, and now and then with an SJW or a split of its own */
static struct can_bittiming random_timing(const struct can_bittiming_const *limit, bool old_kernel)
{
	u32 tseg1 = random_between(limit->tseg1_min, limit->tseg1_max);
	u32 tseg2 = max(limit->tseg2_min, (tseg1 + 3) / (random_u32() % 2 ? 3 : 7));
	u32 brp = random_between(1, random_u32() % 8 ? 6 : limit->brp_max);
	struct can_bittiming bt;

	if (random_u32() % 4 == 0)
		tseg2 = random_between(limit->tseg2_min, limit->tseg2_max);
	bt = timing(brp, tseg1, tseg2, old_kernel);
	if (random_u32() % 8 == 0)
		bt.sjw = random_between(1, min3(bt.phase_seg1, tseg2, limit->sjw_max));
	if (random_u32() % 8 == 0 && bt.prop_seg) {
		bt.prop_seg--;
		bt.phase_seg1++;
	}
	return bt;
}

static void check_phase(const struct can_bittiming *given, const struct can_bittiming *chosen,
			const struct can_bittiming_const *limit, bool old_kernel)
{
	assert_int_equal(bit_clocks(chosen), bit_clocks(given));
	assert_int_equal(chosen->bitrate, given->bitrate);
	assert_uint_in_range(usbtingo_sample_clocks(given) - usbtingo_sample_clocks(chosen), 0,
			     given->brp > 2 && chosen->brp == 2);
	assert_uint_in_range(chosen->brp, 1, limit->brp_max);
	assert_uint_in_range(chosen->prop_seg + chosen->phase_seg1, limit->tseg1_min,
			     limit->tseg1_max);
	assert_uint_in_range(chosen->phase_seg2, limit->tseg2_min, limit->tseg2_max);
	assert_uint_in_range(chosen->sjw, 1,
			     min3(chosen->phase_seg1, chosen->phase_seg2, limit->sjw_max));
	if (given->sjw != default_sjw(given, old_kernel) || given->phase_seg1 > given->prop_seg + 1)
		assert_memory_equal(chosen, given, sizeof(*given));
}

static void keeps_the_bit_the_limits_and_what_was_given(void **state)
{
	unsigned int rescaled = 0;

	for (unsigned int round = 0; round < 10 * ROUNDS; round++) {
		struct can_bittiming given[2], chosen[2], again[2];
		bool old_kernel = round % 2;

		for (int i = 0; i < 2; i++)
			given[i] = random_timing(limits + i, old_kernel);
		memcpy(chosen, given, sizeof(given));
		choose(chosen, old_kernel);
		for (int i = 0; i < 2; i++) {
			check_phase(given + i, chosen + i, limits + i, old_kernel);
			rescaled += chosen[i].brp != given[i].brp;
		}
		assert_true(given[1].brp > 2 || chosen[1].brp <= 2);

		memcpy(again, chosen, sizeof(chosen));
		choose(again, old_kernel);
		assert_memory_equal(again, chosen, sizeof(chosen));
	}
	assert_true(rescaled > 1000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(chooses_for_the_usual_rates),
		cmocka_unit_test(keeps_the_bit_the_limits_and_what_was_given),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
