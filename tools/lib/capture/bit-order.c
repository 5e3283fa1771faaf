// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>
#include <string.h>

#include "bit-order.h"

#define EVERY_BYTE 0x0101010101010101ULL
#define CLEAR_LEAD 2
/* A guess is final once one order has this many more edges than the other. */
#define FINAL_LEAD 256

/*
 * Counts the edges between bytes for both orders. The edges within a byte are the same
 * in either order. In the wrong order, a byte with one edge matches neither of its
 * neighbours, and so adds two edges.
 */
void bit_order_observe(struct bit_order_evidence *evidence, const uint8_t *packed, size_t length)
{
	struct bit_order_evidence seen = *evidence;

	/* An idle bus says nothing, and memcmp() finds that out much faster. */
	if (length && seen.previous == UINT8_MAX && packed[0] == UINT8_MAX &&
	    !memcmp(packed, packed + 1, length - 1))
		return;

	for (size_t i = 0; i < length; i++) {
		if (seen.begun) {
			seen.msb_edges += (seen.previous & 1) != packed[i] >> 7;
			seen.lsb_edges += seen.previous >> 7 != (packed[i] & 1);
		}
		seen.previous = packed[i];
		seen.begun = true;
	}
	*evidence = seen;
}

/*
 * A small difference proves nothing. At four samples a bit, aligned with the bytes, the
 * wrong order only swaps neighbouring bits, which may even give fewer edges.
 */
enum bit_order bit_order_verdict(const struct bit_order_evidence *evidence)
{
	if (evidence->lsb_edges > CLEAR_LEAD * evidence->msb_edges)
		return BIT_ORDER_MSB;
	if (evidence->msb_edges > CLEAR_LEAD * evidence->lsb_edges)
		return BIT_ORDER_LSB;
	return BIT_ORDER_UNKNOWN;
}

enum bit_order bit_order_guess(struct bit_order_evidence *evidence, const uint8_t *packed,
			       size_t length)
{
	if (evidence->msb_edges < evidence->lsb_edges + FINAL_LEAD &&
	    evidence->lsb_edges < evidence->msb_edges + FINAL_LEAD)
		bit_order_observe(evidence, packed, length);

	/* The next piece can correct a guess, so accept a smaller lead than bit_order_verdict(). */
	if (4 * evidence->msb_edges > 5 * evidence->lsb_edges)
		return BIT_ORDER_LSB;
	return 4 * evidence->lsb_edges > 5 * evidence->msb_edges ? BIT_ORDER_MSB :
								   BIT_ORDER_FALLBACK;
}

void unpack_samples(uint8_t *levels, const uint8_t *packed, size_t length, enum bit_order order)
{
	/* The byte is copied eight times, and this mask keeps one sample in each copy. */
	uint64_t kept = order == BIT_ORDER_LSB ? 0x8040201008040201ULL : 0x0102040810204080ULL;

	for (size_t i = 0; i < length; i++) {
		uint64_t bits = (packed[i] * EVERY_BYTE) & kept;
		/* Adding 0x7f carries any bit to the top of its byte. */
		uint64_t eight = htole64(((bits + 0x7f * EVERY_BYTE) >> 7) & EVERY_BYTE);

		memcpy(levels + i * SAMPLES_PER_BYTE, &eight, sizeof(eight));
	}
}
