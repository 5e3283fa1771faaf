/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Finds which bit of a packed byte is the earliest sample. Descriptions of the USBtingo
 * disagree on that, so the order is taken from the data.
 */
#ifndef LIB_CAPTURE_BIT_ORDER_H
#define LIB_CAPTURE_BIT_ORDER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SAMPLES_PER_BYTE 8

enum bit_order {
	BIT_ORDER_UNKNOWN,
	BIT_ORDER_MSB,
	BIT_ORDER_LSB,
};

/* The order that the vendor's client uses, which has run on real adapters */
#define BIT_ORDER_FALLBACK BIT_ORDER_MSB

/* Zero this, then pass the stream to bit_order_observe() in pieces of any size. */
struct bit_order_evidence {
	uint64_t msb_edges, lsb_edges;
	uint8_t previous;
	bool begun;
};

void bit_order_observe(struct bit_order_evidence *evidence, const uint8_t *packed, size_t length);
/* Returns the order that gives clearly fewer edges, or BIT_ORDER_UNKNOWN, as on an idle bus. */
enum bit_order bit_order_verdict(const struct bit_order_evidence *evidence);

/* For a stream that cannot wait: observes a piece, unless the order is clear, and returns one. */
enum bit_order bit_order_guess(struct bit_order_evidence *evidence, const uint8_t *packed,
			       size_t length);

/* Makes SAMPLES_PER_BYTE levels of each byte, earliest first: 1 is recessive, 0 dominant. */
void unpack_samples(uint8_t *levels, const uint8_t *packed, size_t length, enum bit_order order);

#endif
