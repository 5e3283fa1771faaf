/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Deflates (RFC 1951) samples that are all 0 or 1, as runs. zlib takes about five times the
 * instructions, and with its run-length strategy still three, since it visits each byte often.
 */
#ifndef LIB_CAPTURE_LEVEL_DEFLATE_H
#define LIB_CAPTURE_LEVEL_DEFLATE_H

#include <stddef.h>
#include <stdint.h>

/* No sample takes more than three bits. The rest is for the block's header and its end. */
#define LEVEL_DEFLATE_BOUND(samples) ((samples) * 3 / 8 + 256)

/* All zeros is a stream that has not begun. */
struct level_deflater {
	/* The CRC-32 of the samples so far */
	uint32_t crc;
	uint64_t bits;
	unsigned int bit_count;
	/* NULL before the first call */
	uint8_t *out;
};

/* A count of 0 ends the stream. Returns the bytes put into out. */
size_t level_deflate(struct level_deflater *deflater, uint8_t *out, const uint8_t *levels,
		     size_t count);

#endif
