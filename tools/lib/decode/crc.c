// SPDX-License-Identifier: GPL-2.0-only
#include "crc.h"

static uint32_t tables[3][256];

const struct crc_code crc_15 = { 15, 0x4599, tables[0] };
const struct crc_code crc_17 = { 17, 0x1685b, tables[1] };
const struct crc_code crc_21 = { 21, 0x102899, tables[2] };

/* The register is kept at the top of a word, so that one routine serves all widths. */
static void fill_table(const struct crc_code *code)
{
	uint32_t polynomial = code->polynomial << (32 - code->width);

	for (uint32_t byte = 0; byte < 256; byte++) {
		uint32_t crc = byte << 24;

		for (int i = 0; i < 8; i++)
			crc = crc << 1 ^ (crc >> 31 ? polynomial : 0);
		code->table[byte] = crc;
	}
}

uint32_t crc_update(const struct crc_code *code, uint32_t crc, uint32_t value, unsigned int bits)
{
	unsigned int unused = 32 - code->width;

	if (!bits)
		return crc;
	if (!code->table[1])
		fill_table(code);

	crc = crc << unused ^ value << (32 - bits);
	for (; bits > 8; bits -= 8)
		crc = crc << 8 ^ code->table[crc >> 24];
	return (crc << bits ^ code->table[crc >> (32 - bits)]) >> unused;
}

/* A CRC is linear: a wrong bit changes it by the CRC of a one and the zeros that follow. */
int crc_locate(const struct crc_code *code, uint32_t difference, unsigned int message_bits)
{
	uint32_t change = code->polynomial;
	int bit = message_bits;

	while (--bit >= 0 && change != difference)
		change = crc_update(code, change, 0, 1);
	return bit;
}
