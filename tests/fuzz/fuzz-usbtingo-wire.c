// SPDX-License-Identifier: GPL-2.0-only
/* The input is one packet of messages from a USBtingo. */
#include "usbtingo/usbtingo-wire.h"
#include "wire-checks.h"

#define TYPE_RX		0x81
#define WORD		4
#define MARKER		0x5a
#define MARKER_OFFSET	11
#define RTR_OFFSET	11
#define RTR_BIT		0x20

/* A received message is a sent one with another type, and a timestamp after its header. */
static void check_round_trip(const struct can_wire_frame *frame)
{
	u8 *sent = exact_block(USBTINGO_TX_MESSAGE_MAX);
	unsigned int len = usbtingo_wire_encode(sent, frame, MARKER), used;
	u8 *received = memset(exact_block(len + WORD), 0, len + WORD);
	struct usbtingo_message again;

	assert(len == WORD * (1U + sent[1]));
	assert(sent[MARKER_OFFSET] == MARKER);
	received[0] = TYPE_RX;
	received[1] = sent[1] + 1;
	memcpy(received + 2 * WORD, sent + WORD, len - WORD);

	used = usbtingo_wire_parse(received, len + WORD, &again);
	assert(used == len + WORD);
	assert(again.kind == USBTINGO_MESSAGE_FRAME);
	check_same_frame(frame, &again.frame);
	free(received);
	free(sent);
}

/* A packet that ends within a message gives nothing of it, and what follows one is no matter. */
static void check_cuts(const u8 *bytes, unsigned int step, const struct usbtingo_message *whole)
{
	for (unsigned int cut = 1; cut <= step; cut++) {
		u8 *start = exact_copy(bytes, cut);
		struct usbtingo_message message;
		unsigned int used = usbtingo_wire_parse(start, cut, &message);

		assert(used == cut);
		assert(message.kind == (cut < step ? USBTINGO_MESSAGE_TRUNCATED : whole->kind));
		if (cut == step) {
			check_same_frame(&message.frame, &whole->frame);
			assert(message.ticks == whole->ticks);
		}
		free(start);
	}
}

/* The time ends in the controller's 16 bits, and is at most 15 steps before the firmware's. */
static void check_ticks(u64 ticks, const u8 *bytes)
{
	u32 late = get_unaligned_le32(bytes + WORD) - (u32)(ticks >> 12);

	assert(!(ticks >> USBTINGO_CLOCK_BITS));
	assert((u16)ticks == get_unaligned_le16(bytes + 3 * WORD));
	assert(late < 16);
}

/* In an FD frame, the bit that would be RTR makes no difference. */
static void check_rrs(const struct can_wire_frame *frame, const u8 *bytes, unsigned int step)
{
	u8 *flipped = exact_copy(bytes, step);
	struct usbtingo_message again;

	flipped[RTR_OFFSET] ^= RTR_BIT;
	usbtingo_wire_parse(flipped, step, &again);
	assert(again.kind == USBTINGO_MESSAGE_FRAME);
	check_same_frame(frame, &again.frame);
	free(flipped);
}

static void check_message(const struct usbtingo_message *message, const u8 *bytes,
			  unsigned int step)
{
	if (message->kind == USBTINGO_MESSAGE_FRAME) {
		check_frame(&message->frame, bytes, step);
		check_round_trip(&message->frame);
		if (message->frame.flags)
			check_rrs(&message->frame, bytes, step);
	} else if (message->kind == USBTINGO_MESSAGE_TX_EVENT) {
		assert(message->frame.can_id == can_wire_id(message->frame.can_id));
		assert(!message->frame.len);
		assert(message->marker == bytes[WORD + MARKER_OFFSET]);
	} else {
		assert(message->kind <= USBTINGO_MESSAGE_UNKNOWN);
		return;
	}
	check_ticks(message->ticks, bytes);
	check_cuts(bytes, step, message);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	for (unsigned int at = 0, step; at < len; at += step) {
		struct usbtingo_message message;

		memset(&message, 0xa5, sizeof(message));
		step = usbtingo_wire_parse(bytes + at, len - at, &message);
		assert(step >= 1 && step <= len - at);
		assert(step % WORD == 0 || at + step == len);
		check_message(&message, bytes + at, step);
	}
	return 0;
}
