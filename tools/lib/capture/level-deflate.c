// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>
#include <string.h>
#include <sys/param.h>

#include "level-deflate.h"

#define END_OF_BLOCK		256
#define FIRST_LENGTH		257
#define LONGEST_LENGTH		285
#define SYMBOLS			286
#define LONGEST_CODE		7
#define SHORTEST_MATCH		3
#define LONGEST_MATCH		258
#define CRC_POLYNOMIAL		0xedb88320
#define SAMPLES_PER_WORD	8

/* Its first bit is the lowest. */
struct code {
	uint16_t bits;
	uint8_t count;
};

static struct code symbols[SYMBOLS];
/* For each length, all that repeats the last sample so often */
static struct code matches[LONGEST_MATCH + 1];
/* What a word of samples adds to the CRC, and what each byte of the CRC becomes meanwhile */
static uint32_t crc_of_word[256], crc_after_word[4][256];

/* One code suits every signal. These lengths fill it exactly, as a decoder demands. */
static unsigned int code_length(unsigned int symbol)
{
	if (symbol <= 1 || symbol == LONGEST_LENGTH)
		return 2;
	if (symbol < END_OF_BLOCK)
		return 0;
	return symbol >= FIRST_LENGTH && symbol < FIRST_LENGTH + 3 ? 6 : LONGEST_CODE;
}

static struct code huffman_code(unsigned int value, unsigned int count)
{
	struct code code = { .count = count };

	for (; count--; value >>= 1)
		code.bits = code.bits << 1 | (value & 1);
	return code;
}

static void make_codes(void)
{
	unsigned int next = 0, length = SHORTEST_MATCH;

	for (unsigned int count = 1; count <= LONGEST_CODE; count++, next <<= 1)
		for (unsigned int symbol = 0; symbol < SYMBOLS; symbol++)
			if (code_length(symbol) == count)
				symbols[symbol] = huffman_code(next++, count);

	/* After the length's symbol come its extra bits, and a 0 for the distance 1. */
	for (unsigned int i = 0; FIRST_LENGTH + i < LONGEST_LENGTH; i++) {
		struct code code = symbols[FIRST_LENGTH + i];
		unsigned int extra_bits = MAX(i / 4, 1) - 1;

		for (unsigned int extra = 0; extra < 1U << extra_bits; extra++)
			matches[length++] = (struct code){ code.bits | extra << code.count,
							   code.count + extra_bits + 1 };
	}
	matches[LONGEST_MATCH] = symbols[LONGEST_LENGTH];
	matches[LONGEST_MATCH].count++;
}

static uint32_t crc_add(uint32_t crc, uint8_t byte)
{
	crc ^= byte;
	for (unsigned int bit = 0; bit < 8; bit++)
		crc = crc >> 1 ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
	return crc;
}

/* The samples are the bits of packed, the lowest first. */
static uint32_t crc_add_word(uint32_t crc, uint8_t packed)
{
	for (unsigned int i = 0; i < SAMPLES_PER_WORD; i++)
		crc = crc_add(crc, packed >> i & 1);
	return crc;
}

static void make_crc_tables(void)
{
	for (uint32_t byte = 0; byte < 256; byte++) {
		crc_of_word[byte] = crc_add_word(0, byte);
		for (unsigned int place = 0; place < 4; place++)
			crc_after_word[place][byte] = crc_add_word(byte << 8 * place, 0);
	}
}

static uint32_t crc_add_levels(uint32_t crc, const uint8_t *levels, size_t count)
{
	uint64_t word;

	crc = ~crc;
	for (; count >= sizeof(word); levels += sizeof(word), count -= sizeof(word)) {
		memcpy(&word, levels, sizeof(word));
		/* The product gathers the eight samples in its top byte. */
		crc = crc_of_word[le64toh(word) * 0x0102040810204080ULL >> 56] ^
		      crc_after_word[0][crc & 0xff] ^ crc_after_word[1][crc >> 8 & 0xff] ^
		      crc_after_word[2][crc >> 16 & 0xff] ^ crc_after_word[3][crc >> 24];
	}
	while (count--)
		crc = crc_add(crc, *levels++);
	return ~crc;
}

static inline void put(struct level_deflater *deflater, struct code code)
{
	deflater->bits |= (uint64_t)code.bits << deflater->bit_count;
	deflater->bit_count += code.count;
	if (deflater->bit_count >= 32) {
		uint32_t word = htole32(deflater->bits);

		memcpy(deflater->out, &word, sizeof(word));
		deflater->out += sizeof(word);
		deflater->bits >>= 32;
		deflater->bit_count -= 32;
	}
}

/* The only block: final, with codes of its own, whose lengths are written in four bits each. */
static void put_header(struct level_deflater *deflater)
{
	const unsigned int distances = 2, length_symbols = 19, repeat_symbols = 3;

	put(deflater, (struct code){ 1, 1 });
	put(deflater, (struct code){ 2, 2 });
	put(deflater, (struct code){ SYMBOLS - FIRST_LENGTH, 5 });
	put(deflater, (struct code){ distances - 1, 5 });
	put(deflater, (struct code){ length_symbols - 4, 4 });
	for (unsigned int i = 0; i < length_symbols; i++)
		put(deflater, (struct code){ i < repeat_symbols ? 0 : 4, 3 });
	for (unsigned int symbol = 0; symbol < SYMBOLS + distances; symbol++)
		put(deflater, huffman_code(symbol < SYMBOLS ? code_length(symbol) : 1, 4));
}

static void put_end(struct level_deflater *deflater)
{
	put(deflater, symbols[END_OF_BLOCK]);
	for (unsigned int bit = 0; bit < deflater->bit_count; bit += 8)
		*deflater->out++ = deflater->bits >> bit;
}

static void put_runs(struct level_deflater *deflater, const uint8_t *levels, const uint8_t *end)
{
	/* A copy can stay in registers, since no output byte can alias it. */
	struct level_deflater copy = *deflater;

	while (levels < end) {
		uint8_t level = *levels++;
		const uint8_t *edge = memchr(levels, level ^ 1, end - levels) ?: end;
		size_t left = edge - levels;

		put(&copy, symbols[level]);
		while (left >= SHORTEST_MATCH) {
			size_t length = MIN(left, LONGEST_MATCH);

			put(&copy, matches[length]);
			left -= length;
		}
		while (left--)
			put(&copy, symbols[level]);
		levels = edge;
	}
	*deflater = copy;
}

size_t level_deflate(struct level_deflater *deflater, uint8_t *out, const uint8_t *levels,
		     size_t count)
{
	const uint8_t *before = deflater->out;

	deflater->out = out;
	if (!before) {
		make_codes();
		make_crc_tables();
		put_header(deflater);
	}

	deflater->crc = crc_add_levels(deflater->crc, levels, count);
	put_runs(deflater, levels, levels + count);
	if (!count)
		put_end(deflater);
	return deflater->out - out;
}
