/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef EMULATOR_DELAY_LINE_H
#define EMULATOR_DELAY_LINE_H

#include "util.h"

/* All zeros is an empty one that delays nothing. */
struct delay_line {
	u32 us;
	u32 jitter_us;
	struct buffer bytes;
	struct buffer pieces;
};

void delay_line_add(struct delay_line *line, const u8 *bytes, size_t length);
u64 delay_line_due(const struct delay_line *line);
bool delay_line_release(struct delay_line *line, struct buffer *output);
void delay_line_clear(struct delay_line *line);

#endif
