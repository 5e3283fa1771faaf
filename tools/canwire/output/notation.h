/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Ids, data and times as can-utils writes them. These run for every frame, and are much faster
 * than printf(). Each terminates its text, and returns the end.
 */
#ifndef CANWIRE_OUTPUT_NOTATION_H
#define CANWIRE_OUTPUT_NOTATION_H

#include "lib/decode/event.h"

/* Room for any of them */
#define NOTATION_SIZE 256

char *put_hex(char *text, uint32_t value, unsigned int digits);
char *put_decimal(char *text, uint64_t value, unsigned int min_digits);
char *put_time(char *text, int64_t ns, unsigned int decimals);
char *put_id(char *text, uint32_t id, bool extended);
/* With spaced, a space goes before each byte. */
char *put_data(char *text, const uint8_t *data, size_t length, bool spaced);
/* As cansend takes it */
char *put_frame(char *text, const struct frame_content *frame);

/* The ids that begin with a prefix. If it ends in the base id, they are taken for standard. */
struct id_range {
	uint32_t first, last;
	bool extended;
};

struct id_range id_range_of(struct id_prefix prefix);

#endif
