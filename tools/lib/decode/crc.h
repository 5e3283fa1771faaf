/* SPDX-License-Identifier: GPL-2.0-only */
/* The three CRCs of CAN. */
#ifndef LIB_DECODE_CRC_H
#define LIB_DECODE_CRC_H

#include <stdint.h>

struct crc_code {
	unsigned int width;
	/* Without its highest term */
	uint32_t polynomial;
	/* What each byte adds, filled in at the first use */
	uint32_t *table;
};

extern const struct crc_code crc_15, crc_17, crc_21;

/* Shifts up to 32 bits into a CRC, the highest first. */
uint32_t crc_update(const struct crc_code *code, uint32_t crc, uint32_t value, unsigned int bits);
/*
 * Takes the XOR of the computed and the received CRC. Returns the one bit of the message
 * whose inversion makes the two agree, or -1 if there is none.
 */
int crc_locate(const struct crc_code *code, uint32_t difference, unsigned int message_bits);

#endif
