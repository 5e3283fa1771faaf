/* SPDX-License-Identifier: GPL-2.0-only */
/* A frame's bits as they were on the wire, stuff bits included. The SOF is bit 0. */
#ifndef LIB_DECODE_WIRE_BITS_H
#define LIB_DECODE_WIRE_BITS_H

#include <endian.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Bit stuffing allows at most this many equal bits in a row. */
#define MAX_RUN_BITS 5
/* The longest frame has about 730 bits up to its CRC delimiter. The rest is for reading ahead. */
#define MAX_WIRE_BITS 800

/* The byte before the SOF. Its bits alternate, so that they never call for a stuff bit. */
#define WIRE_LEAD_BYTE 0x55
#define WIRE_LEAD_BITS 8
/* The most bits that are appended or read at once */
#define WIRE_WORD_BITS 56

struct wire_bits {
	unsigned int count;
	/* The earliest bit is the highest, and 1 is recessive. Bits are moved in whole words. */
	uint8_t bytes[(WIRE_LEAD_BITS + MAX_WIRE_BITS) / 8 + sizeof(uint64_t)];
};

static inline void wire_start(struct wire_bits *wire)
{
	*wire = (struct wire_bits) { .bytes[0] = WIRE_LEAD_BYTE };
}

static inline uint64_t wire_word(const struct wire_bits *wire, unsigned int offset)
{
	uint64_t word;

	memcpy(&word, wire->bytes + offset / 8, sizeof(word));
	return be64toh(word);
}

/* Appends the lowest bits of a value, the highest of them first. */
static inline void wire_append_word(struct wire_bits *wire, uint64_t value, unsigned int bits)
{
	unsigned int offset = WIRE_LEAD_BITS + wire->count;
	uint64_t word;

	if (!bits)
		return;
	word = htobe64(wire_word(wire, offset) | value << (64 - bits) >> offset % 8);
	memcpy(wire->bytes + offset / 8, &word, sizeof(word));
	wire->count += bits;
}

static inline void wire_append(struct wire_bits *wire, bool recessive, unsigned int bits)
{
	wire_append_word(wire, -(uint64_t)recessive, bits);
}

/* Returns one bit or more. first may be as low as -WIRE_LEAD_BITS. */
static inline uint64_t wire_peek(const struct wire_bits *wire, int first, unsigned int bits)
{
	unsigned int offset = WIRE_LEAD_BITS + first;

	return wire_word(wire, offset) << offset % 8 >> (64 - bits);
}

#endif
