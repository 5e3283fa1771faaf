// SPDX-License-Identifier: GPL-2.0-only
#include <linux/can/duration.h>

#include "unit.h"

static const struct can_bit_times bit = { .nominal_ns = 1000, .data_ns = 1 };

static u64 duration(canid_t can_id, u8 flags, u8 dlc)
{
	struct can_wire_frame frame = { .can_id = can_id, .flags = flags, .dlc = dlc };

	return can_frame_duration_ns(&frame, &bit);
}

static unsigned int true_stuff_bits(const u8 *data, unsigned int len)
{
	unsigned int stuffed = 0, run = 0, i;
	int level = -1;

	for (i = 0; i < len * BITS_PER_BYTE; i++) {
		int next = data[i / 8] >> (7 - i % 8) & 1;

		run = next == level ? run + 1 : 1;
		level = next;
		if (run == 5) {
			stuffed++;
			level = !level;
			run = 1;
		}
	}
	return stuffed;
}

/* A TX event has a DLC and no data, like these. */
static void counts_the_fields_of_each_format(void **state)
{
	assert_int_equal(duration(1, 0, 8), 108000);
	assert_int_equal(duration(1, 0, 15), 108000);
	assert_int_equal(duration(1 | CAN_EFF_FLAG, 0, 8), 128000);
	assert_int_equal(duration(1 | CAN_RTR_FLAG, 0, 8), 44000);
	assert_int_equal(duration(1, CANFD_FDF, 0), 59000);
	assert_int_equal(duration(1, CANFD_FDF | CANFD_BRS, 10), 26000 + 161);
	assert_int_equal(duration(1 | CAN_EFF_FLAG, CANFD_FDF | CANFD_BRS, 15), 45000 + 550);
}

static void finds_most_stuff_bits_and_never_too_many(void **state)
{
	u8 data[CANFD_MAX_DLEN] = {};
	unsigned int round, i;

	assert_uint_in_range(can_least_stuff_bits(data, 8), true_stuff_bits(data, 8) - 1, 12);
	for (round = 0; round < ROUNDS; round++) {
		unsigned int len = random_u32() % (sizeof(data) + 1);

		for (i = 0; i < len; i++)
			data[i] = random_u32() % 2 ? random_u32() : -(random_u32() % 2);
		assert_true(can_least_stuff_bits(data, len) <= true_stuff_bits(data, len));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(counts_the_fields_of_each_format),
		cmocka_unit_test(finds_most_stuff_bits_and_never_too_many),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
