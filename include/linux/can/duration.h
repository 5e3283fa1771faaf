/* SPDX-License-Identifier: GPL-2.0-only */
/* How long a frame takes on the bus. This also compiles in user space. */
#ifndef _LINUX_CAN_DURATION_H
#define _LINUX_CAN_DURATION_H

#include <linux/bitops.h>
#include <linux/can/length.h>
#include <linux/can/wire.h>
#include <linux/unaligned.h>

/* From the start of frame to the end of frame, without data, intermission and dynamic stuffing */
#define CAN_DURATION_CC_BITS		44
#define CAN_DURATION_FD_SLOW_BITS	26
#define CAN_DURATION_FD_FAST_BITS	33
/* What some frames have beyond that */
#define CAN_DURATION_CC_EFF_BITS	20
#define CAN_DURATION_FD_EFF_BITS	19
#define CAN_DURATION_CRC21_BITS		5
#define CAN_DURATION_CRC17_MAX_LEN	16

struct can_bit_times {
	u32 nominal_ns;
	u32 data_ns;
};

/* A lower bound. A run of n equal bits is stuffed n / 5 times, and has n - 4 spans of five. */
static inline unsigned int can_least_stuff_bits(const u8 *data, unsigned int len)
{
	unsigned int spans = 0;
	u32 word, pairs;

	for (; len >= sizeof(word); data += sizeof(word), len -= sizeof(word)) {
		word = get_unaligned_be32(data);
		pairs = (~word ^ (word >> 1)) & GENMASK(30, 0);
		spans += hweight32(pairs & (pairs >> 1) & (pairs >> 2) & (pairs >> 3));
	}
	return spans / 5;
}

/* Return: the time to the end of frame, which stuffing may lengthen by a few bits. */
static inline u64 can_frame_duration_ns(const struct can_wire_frame *frame,
					const struct can_bit_times *bit)
{
	unsigned int bits = can_least_stuff_bits(frame->data, frame->len), len, slow_bits;
	bool extended = frame->can_id & CAN_EFF_FLAG;

	if (!frame->flags) {
		if (!(frame->can_id & CAN_RTR_FLAG))
			bits += can_cc_dlc2len(frame->dlc) * BITS_PER_BYTE;
		bits += CAN_DURATION_CC_BITS + (extended ? CAN_DURATION_CC_EFF_BITS : 0);
		return (u64)bits * bit->nominal_ns;
	}

	len = can_fd_dlc2len(frame->dlc);
	bits += len * BITS_PER_BYTE + CAN_DURATION_FD_FAST_BITS +
		(len > CAN_DURATION_CRC17_MAX_LEN ? CAN_DURATION_CRC21_BITS : 0);
	slow_bits = CAN_DURATION_FD_SLOW_BITS + (extended ? CAN_DURATION_FD_EFF_BITS : 0);
	return (u64)slow_bits * bit->nominal_ns +
	       (u64)bits * (frame->flags & CANFD_BRS ? bit->data_ns : bit->nominal_ns);
}

#endif
