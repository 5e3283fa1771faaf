// SPDX-License-Identifier: GPL-2.0-only
#include "unit.h"
#include "usbtingo/usbtingo-wire.h"

/* 123#1122334455667788, stamped 0x5432, processed at 0x1236 */
static const u8 rx_message[] = {
	0x81, 5, 0, 0, 0x36, 0x12, 0, 0, 0, 0, 0x8c, 0x04, 0x32, 0x54, 0x08, 0,
	0x11, 0x22, 0x33, 0x44, 0x55, 0x66, 0x77, 0x88,
};

static enum usbtingo_message_kind kind_of(const u8 *bytes, unsigned int len)
{
	struct usbtingo_message message;
	u8 *packet = exact_copy(bytes, len);

	assert_int_equal(usbtingo_wire_parse(packet, len, &message), len);
	free(packet);
	return message.kind;
}

static void reads_a_frame(void **state)
{
	const struct can_wire_frame expected = { 0x123, 8, 0, 8, rx_message + 16 };
	u8 *packet = exact_copy(rx_message, sizeof(rx_message));
	struct usbtingo_message message;

	assert_int_equal(usbtingo_wire_parse(packet, sizeof(rx_message), &message), 24);
	assert_int_equal(message.kind, USBTINGO_MESSAGE_FRAME);
	assert_frames_equal(&message.frame, &expected);
	assert_int_equal(message.ticks, 0x1235432);
	free(packet);
}

static void merges_the_clocks_across_their_wraps(void **state)
{
	struct usbtingo_message message;
	unsigned int round;

	for (round = 0; round < ROUNDS; round++) {
		u64 ticks = round % 2 ? (u64)random_u32() * 4099 : -(u64)(random_u32() % 70000);
		u64 processed = ticks + random_u32() % (15 * 4096);
		__le32 words[] = { htole32(0x381), htole32(processed >> 12), 0,
				   htole32(ticks & 0xffff) };

		usbtingo_wire_parse(words, sizeof(words), &message);
		assert_int_equal(message.ticks, ticks & GENMASK_ULL(43, 0));
	}
}

static void writes_a_padded_fd_frame(void **state)
{
	const struct can_wire_frame frame = {
		CAN_EFF_FLAG | 0x12345678, 9, CANFD_FDF | CANFD_BRS, 9, (const u8 *)"123456789---",
	};
	static const u8 expected[] = {
		1, 5, 0, 0, 0x78, 0x56, 0x34, 0x52, 0, 0, 0xb9, 0xa5,
		'1', '2', '3', '4', '5', '6', '7', '8', '9', 0, 0, 0,
	};
	u32 buf[USBTINGO_TX_MESSAGE_MAX / 4];

	memset(buf, 0xff, sizeof(buf));
	assert_int_equal(usbtingo_wire_encode(buf, &frame, 0xa5), sizeof(expected));
	assert_memory_equal(buf, expected, sizeof(expected));
}

/* An RX message is a TX message with another header and one more word. */
static void reads_what_it_writes(void **state)
{
	u32 buf[1 + USBTINGO_TX_MESSAGE_MAX / 4];
	struct usbtingo_message message;
	u8 data[CANFD_MAX_DLEN];
	unsigned int round, len;

	for (round = 0; round < ROUNDS; round++) {
		struct can_wire_frame frame = random_frame(data, true, 15);

		len = usbtingo_wire_encode(buf + 1, &frame, round);
		buf[0] = htole32(le32toh(buf[1]) + 0x180);
		assert_int_equal(usbtingo_wire_parse(buf, len + 4, &message), len + 4);
		assert_int_equal(message.kind, USBTINGO_MESSAGE_FRAME);
		assert_frames_equal(&message.frame, &frame);
	}
}

static void refuses_a_message_cut_anywhere(void **state)
{
	unsigned int len;

	for (len = 1; len < sizeof(rx_message); len++)
		assert_int_equal(kind_of(rx_message, len), USBTINGO_MESSAGE_TRUNCATED);
}

static void takes_only_sizes_that_hold_the_data(void **state)
{
	u8 bytes[512] = {};
	unsigned int words;

	memcpy(bytes, rx_message, sizeof(rx_message));
	for (words = 0; words < 128; words++) {
		bytes[1] = words;
		assert_int_equal(kind_of(bytes, 4 + 4 * words), words >= 5 && words <= 19 ?
				 USBTINGO_MESSAGE_FRAME : USBTINGO_MESSAGE_MALFORMED);
	}
}

static void refuses_contradictions(void **state)
{
	u8 bytes[sizeof(rx_message)];

	memcpy(bytes, rx_message, sizeof(bytes));
	bytes[14] = 0x18;	/* BRS without FDF */
	assert_int_equal(kind_of(bytes, sizeof(bytes)), USBTINGO_MESSAGE_MALFORMED);
	bytes[14] = 0x28;
	assert_int_equal(kind_of(bytes, sizeof(bytes)), USBTINGO_MESSAGE_FRAME);
}

static void takes_a_recessive_rrs_for_no_remote_request(void **state)
{
	const struct can_wire_frame expected = { 0x123, 8, CANFD_FDF, 8, rx_message + 16 };
	u8 *packet = exact_copy(rx_message, sizeof(rx_message));
	struct usbtingo_message message;

	packet[11] |= 0x20;
	packet[14] = 0x28;
	usbtingo_wire_parse(packet, sizeof(rx_message), &message);
	assert_int_equal(message.kind, USBTINGO_MESSAGE_FRAME);
	assert_frames_equal(&message.frame, &expected);
	free(packet);
}

static void knows_both_events_that_mean_sent(void **state)
{
	u8 bytes[20] = { 0x82, 3 };
	unsigned int type;

	for (type = 0; type < 4; type++) {
		bytes[14] = type << 6 | 8;
		assert_int_equal(kind_of(bytes, 16), type == 1 || type == 2 ?
				 USBTINGO_MESSAGE_TX_EVENT : USBTINGO_MESSAGE_MALFORMED);
	}
	bytes[1] = 4;
	bytes[14] = 0x48;
	assert_int_equal(kind_of(bytes, 20), USBTINGO_MESSAGE_MALFORMED);
}

static void stays_inside_a_packet_of_noise(void **state)
{
	unsigned int round, at, step, frames = 0;
	struct usbtingo_message message;
	u8 noise[512];

	for (round = 0; round < ROUNDS / 10; round++) {
		unsigned int len = 1 + random_u32() % sizeof(noise);
		u8 *packet;

		random_bytes(noise, sizeof(noise));
		for (at = 0; at < sizeof(noise); at += 4) {
			noise[at] = 0x80 + noise[at] % 4;
			noise[at + 1] %= 24;
		}
		packet = exact_copy(noise, len);
		for (at = 0; at < len; at += step) {
			step = usbtingo_wire_parse(packet + at, len - at, &message);
			assert_uint_in_range(step, 1, len - at);
			if (message.kind != USBTINGO_MESSAGE_FRAME)
				continue;
			assert_true(message.frame.data + message.frame.len <= packet + at + step);
			frames++;
		}
		free(packet);
	}
	assert_true(frames > 1000);
}

static void reads_a_status_report(void **state)
{
	static const u8 bytes[32] = {
		0x80, 1, 2, 0, 0, 0, 0, 0, 200, 0xff, 37, 0, 0xeb, 0x07, 40, 0,
		1, 0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0, 0, 0, 0, 4,
	};
	static const u32 traffic[] = { 1, 2, 3, 0x4000000 };
	u8 *report = exact_copy(bytes, sizeof(bytes));
	struct usbtingo_status status;

	assert_true(usbtingo_wire_parse_status(report, 32, &status));
	assert_true(status.event_overflow && !status.rx_overflow && status.bus_off && status.idle);
	assert_int_equal(status.tec, 200);
	assert_int_equal(status.rec, 128);
	assert_int_equal(status.cel, 37);
	assert_int_equal(status.lec, USBTINGO_ERROR_ACK);
	assert_int_equal(status.dlec, USBTINGO_ERROR_NONE);
	assert_int_equal(status.ssp, 40);
	assert_memory_equal(status.traffic, traffic, sizeof(traffic));

	assert_false(usbtingo_wire_parse_status(report, 31, &status));
	report[1] = 3;
	assert_false(usbtingo_wire_parse_status(report, 32, &status));
	report[0] = 0x81;
	report[1] = 1;
	assert_false(usbtingo_wire_parse_status(report, 32, &status));
	free(report);
}

static void estimates_the_bus_time(void **state)
{
	static const u32 traffic[] = { 1000, 100, 8000, 6400 };

	/* 129,000 bits at 500k and 57,600 at 2M */
	assert_int_equal(usbtingo_wire_bus_time_us(traffic, 500000, 2000000), 258000 + 28800);
	assert_int_equal(usbtingo_wire_bus_time_us(traffic, 500000, 0), 258000 + 115200);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(reads_a_frame),
		cmocka_unit_test(merges_the_clocks_across_their_wraps),
		cmocka_unit_test(writes_a_padded_fd_frame),
		cmocka_unit_test(reads_what_it_writes),
		cmocka_unit_test(refuses_a_message_cut_anywhere),
		cmocka_unit_test(takes_only_sizes_that_hold_the_data),
		cmocka_unit_test(refuses_contradictions),
		cmocka_unit_test(takes_a_recessive_rrs_for_no_remote_request),
		cmocka_unit_test(knows_both_events_that_mean_sent),
		cmocka_unit_test(stays_inside_a_packet_of_noise),
		cmocka_unit_test(reads_a_status_report),
		cmocka_unit_test(estimates_the_bus_time),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
