// SPDX-License-Identifier: GPL-2.0-only
#include "unit.h"

static char *put_bits(char *at, u32 value, unsigned int count)
{
	while (count--)
		*at++ = '0' + (value >> count & 1);
	*at = 0;
	return at;
}

/* The bits after the start of frame, for as long as arbitration lasts */
static void spell_arbitration(char *text, canid_t can_id)
{
	bool remote = can_id & CAN_RTR_FLAG;

	if (can_id & CAN_EFF_FLAG) {
		text = put_bits(text, can_id >> 18, 11);
		text = put_bits(text, 3, 2);
		text = put_bits(text, can_id, 18);
		put_bits(text, remote, 1);
	} else {
		text = put_bits(text, can_id, 11);
		text = put_bits(text, remote, 1);
		put_bits(text, 0, 1);
	}
}

/* Few bits vary, so that two frames often agree far into the field. */
static canid_t random_id(void)
{
	canid_t can_id = random_u32() & (CAN_EFF_FLAG | CAN_RTR_FLAG);

	return can_id | (random_u32() & (can_id & CAN_EFF_FLAG ? 0x10060001 : 0x401));
}

static void the_lower_rank_wins_arbitration(void **state)
{
	char first[33], second[33];
	unsigned int round;

	for (round = 0; round < ROUNDS; round++) {
		canid_t a = random_id(), b = random_id();

		spell_arbitration(first, a);
		spell_arbitration(second, b);
		assert_int_equal(can_wire_rank(a) < can_wire_rank(b), strcmp(first, second) < 0);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_lower_rank_wins_arbitration),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
