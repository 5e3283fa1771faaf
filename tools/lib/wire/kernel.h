/* SPDX-License-Identifier: GPL-2.0-only */
/* Stand-ins for the few kernel helpers that wire formats may use, for tools and tests. */
#ifndef LIB_WIRE_KERNEL_H
#define LIB_WIRE_KERNEL_H

#include <ctype.h>
#include <endian.h>
#include <limits.h>
#include <linux/can.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#define u8	__u8
#define u16	__u16
#define u32	__u32
#define u64	__u64
#define s32	__s32
#define s64	__s64

#define __packed		__attribute__((__packed__))

#define likely(condition)	(condition)
#define unlikely(condition)	(condition)
#define READ_ONCE(place)	(place)
#define WRITE_ONCE(place, to)	((place) = (to))

#define BITS_PER_BYTE		8
#define U16_MAX			0xffff
#define USEC_PER_SEC		1000000L
#define NSEC_PER_MSEC		1000000L
#define NSEC_PER_SEC		1000000000L

#define BIT(bit)		(1UL << (bit))
#define GENMASK_ULL(high, low)	((~0ULL >> (63 - (high))) & (~0ULL << (low)))
#define GENMASK(high, low)	GENMASK_ULL(high, low)

#define cpu_to_le16(value)	htole16(value)
#define cpu_to_le32(value)	htole32(value)
#define le16_to_cpu(value)	le16toh(value)
#define le32_to_cpu(value)	le32toh(value)

static inline u64 ALIGN(u64 value, u64 unit)
{
	return (value + unit - 1) / unit * unit;
}

static inline u64 FIELD_GET(u64 mask, u64 word)
{
	return (word & mask) >> __builtin_ctzll(mask);
}

static inline u64 FIELD_PREP(u64 mask, u64 value)
{
	return (value << __builtin_ctzll(mask)) & mask;
}

static inline u32 le32_get_bits(__le32 word, u32 mask)
{
	return FIELD_GET(mask, le32_to_cpu(word));
}

static inline s64 sign_extend64(u64 value, int sign_bit)
{
	u64 sign = 1ULL << sign_bit;

	return (s64)(value & (sign - 1)) - (s64)(value & sign);
}

static inline s64 max(s64 a, s64 b)
{
	return a > b ? a : b;
}

static inline s64 min(s64 a, s64 b)
{
	return a < b ? a : b;
}

static inline s64 clamp(s64 value, s64 least, s64 most)
{
	return min(max(value, least), most);
}

static inline u32 min3(u32 a, u32 b, u32 c)
{
	u32 least = a < b ? a : b;

	return least < c ? least : c;
}

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

static inline s64 div64_s64(s64 dividend, s64 divisor)
{
	return dividend / divisor;
}

static inline unsigned int hweight32(u32 word)
{
	return __builtin_popcount(word);
}

static inline void memcpy_and_pad(void *to, size_t size, const void *from, size_t count, int pad)
{
	memset(to, pad, size);
	memcpy(to, from, count < size ? count : size);
}

static inline u8 can_cc_dlc2len(u8 dlc)
{
	return dlc < CAN_MAX_DLEN ? dlc : CAN_MAX_DLEN;
}

static inline u8 can_fd_dlc2len(u8 dlc)
{
	static const u8 lengths[] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64 };

	return lengths[dlc % 16];
}

static inline u8 can_fd_len2dlc(u8 len)
{
	u8 dlc = 0;

	while (dlc < 15 && can_fd_dlc2len(dlc) < len)
		dlc++;
	return dlc;
}

static inline u16 lower_16_bits(u32 value)
{
	return value;
}

static inline u16 upper_16_bits(u32 value)
{
	return value >> 16;
}

static inline u16 get_unaligned_be16(const u8 *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

static inline u32 get_unaligned_be32(const u8 *bytes)
{
	return (u32)get_unaligned_be16(bytes) << 16 | get_unaligned_be16(bytes + 2);
}

static inline u16 get_unaligned_le16(const u8 *bytes)
{
	return bytes[1] << 8 | bytes[0];
}

static inline u32 get_unaligned_le32(const u8 *bytes)
{
	return (u32)get_unaligned_le16(bytes + 2) << 16 | get_unaligned_le16(bytes);
}

static inline void put_unaligned_be16(u16 value, u8 *bytes)
{
	bytes[0] = value >> 8;
	bytes[1] = value;
}

static inline void put_unaligned_le16(u16 value, u8 *bytes)
{
	bytes[0] = value;
	bytes[1] = value >> 8;
}

static inline void put_unaligned_le32(u32 value, u8 *bytes)
{
	put_unaligned_le16(value, bytes);
	put_unaligned_le16(value >> 16, bytes + 2);
}

static inline char hex_asc_upper_lo(u8 value)
{
	return "0123456789ABCDEF"[value % 16];
}

static inline char *hex_byte_pack_upper(char *out, u8 value)
{
	*out++ = hex_asc_upper_lo(value / 16);
	*out++ = hex_asc_upper_lo(value);
	return out;
}

static inline int hex_to_bin(u8 digit)
{
	if (!isxdigit(digit))
		return -1;
	return isdigit(digit) ? digit - '0' : toupper(digit) - 'A' + 10;
}

static inline int hex2bin(u8 *to, const char *text, size_t count)
{
	for (; count--; text += 2) {
		if (hex_to_bin(text[0]) < 0 || hex_to_bin(text[1]) < 0)
			return -1;
		*to++ = hex_to_bin(text[0]) * 16 + hex_to_bin(text[1]);
	}
	return 0;
}

#endif
