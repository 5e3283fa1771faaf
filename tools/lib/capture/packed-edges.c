// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>
#include <string.h>

#include "packed-edges.h"

#define WORD_SAMPLES 64

static uint64_t swap_bits(uint64_t word, uint64_t lower, unsigned int distance)
{
	return (word & lower) << distance | (word >> distance & lower);
}

static uint64_t mirror_each_byte(uint64_t word)
{
	word = swap_bits(word, 0x5555555555555555, 1);
	word = swap_bits(word, 0x3333333333333333, 2);
	return swap_bits(word, 0x0f0f0f0f0f0f0f0f, 4);
}

static inline uint64_t *scan_word(struct packed_stream *stream, uint64_t word, unsigned int samples,
				  enum bit_order order, uint64_t *at)
{
	uint64_t dominant = ~le64toh(word);

	if (dominant != -(uint64_t)stream->dominant) {
		uint64_t changes;

		if (order != BIT_ORDER_LSB)
			dominant = mirror_each_byte(dominant);
		changes = (dominant ^ (dominant << 1 | stream->dominant)) &
			  UINT64_MAX >> (WORD_SAMPLES - samples);
		for (; changes; changes &= changes - 1)
			*at++ = stream->position + __builtin_ctzll(changes);
		stream->dominant = dominant >> (samples - 1) & 1;
	}
	stream->position += samples;
	return at;
}

size_t packed_edges(struct packed_stream *stream, const uint8_t *packed, size_t length,
		    enum bit_order order, uint64_t *at)
{
	/* A copy, since the compiler must assume that a store to at changes the original */
	struct packed_stream copy = *stream;
	uint64_t *next = at, word = 0;

	for (; length >= sizeof(word); packed += sizeof(word), length -= sizeof(word)) {
		memcpy(&word, packed, sizeof(word));
		next = scan_word(&copy, word, WORD_SAMPLES, order, next);
	}
	if (length) {
		memcpy(&word, packed, length);
		next = scan_word(&copy, word, length * SAMPLES_PER_BYTE, order, next);
	}
	*stream = copy;
	return next - at;
}
