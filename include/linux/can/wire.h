/* SPDX-License-Identifier: GPL-2.0-only */
/* Shared by the adapters' parsers and encoders, which also compile in user space. */
#ifndef _LINUX_CAN_WIRE_H
#define _LINUX_CAN_WIRE_H

#include <linux/types.h>
#include <linux/bits.h>
#include <linux/can.h>

/* The most that a classic frame takes on the bus, with stuff bits and intermission */
#define CAN_WIRE_SFF_BITS	55
#define CAN_WIRE_EFF_BITS	80
#define CAN_WIRE_BYTE_BITS	10

/**
 * struct can_wire_frame - a CAN frame whose data stays where it is
 * @can_id: identifier and CAN_*_FLAG bits, with no bit beyond its 11 or 29
 * @dlc: the code on the bus, 0 to 15
 * @flags: 0 for a classic frame, else CANFD_FDF with CANFD_BRS and CANFD_ESI
 * @len: bytes at @data; 0 for a remote frame. A parser gives all that @dlc
 *	stands for. An encoder may get fewer in an FD frame, and pads them.
 * @data: valid only as long as the packet or skb that it points into
 */
struct can_wire_frame {
	canid_t can_id;
	u8 dlc;
	u8 flags;
	u8 len;
	const u8 *data;
};

/* Drops the bits that a frame of this kind cannot carry. */
static inline canid_t can_wire_id(canid_t can_id)
{
	if (can_id & CAN_EFF_FLAG)
		return can_id & (CAN_EFF_FLAG | CAN_RTR_FLAG | CAN_EFF_MASK);
	return can_id & (CAN_RTR_FLAG | CAN_SFF_MASK);
}

static inline unsigned int can_wire_max_bits(bool extended, unsigned int len)
{
	return (extended ? CAN_WIRE_EFF_BITS : CAN_WIRE_SFF_BITS) + len * CAN_WIRE_BYTE_BITS;
}

/* Return: the arbitration field as it is sent, so the lower rank wins the bus. */
static inline u32 can_wire_rank(canid_t can_id)
{
	const unsigned int extension_bits = CAN_EFF_ID_BITS - CAN_SFF_ID_BITS;
	u32 base = can_id & CAN_SFF_MASK, extension = 0;
	bool extended = can_id & CAN_EFF_FLAG;
	bool remote = can_id & CAN_RTR_FLAG;

	if (extended) {
		base = (can_id & CAN_EFF_MASK) >> extension_bits;
		extension = (can_id & GENMASK(extension_bits - 1, 0)) << 1 | remote;
	}
	/* In the order on the bus: base ID, RTR or SRR, IDE, then ID extension and its RTR. */
	return (base << 2 | (remote || extended) << 1 | extended) << (extension_bits + 1) |
	       extension;
}

/* Return: -1 for no hex digit. hex_to_bin() takes constant time for keys, at thrice the cost. */
static inline int can_wire_hex_value(u8 digit)
{
	static const u8 one_more[256] = {
		['0'] = 1, 2, 3, 4, 5, 6, 7, 8, 9, 10,
		['A'] = 11, 12, 13, 14, 15, 16,
		['a'] = 11, 12, 13, 14, 15, 16,
	};

	return one_more[digit] - 1;
}

/* Return: how many hex digits there were, up to @max. @text is terminated. */
static inline unsigned int can_wire_parse_hex(const char *text, unsigned int max, u32 *value)
{
	unsigned int digits;
	int digit;

	*value = 0;
	for (digits = 0; digits < max && (digit = can_wire_hex_value(text[digits])) >= 0; digits++)
		*value = *value * 16 + digit;
	return digits;
}

#endif
