// SPDX-License-Identifier: GPL-2.0-only
/* Holds back pieces of what a device says, and keeps their order. */
#include <stdlib.h>

#include "delay-line.h"
#include "loop.h"

struct piece {
	u64 due;		/* real time */
	size_t length;
};

void delay_line_add(struct delay_line *line, const u8 *bytes, size_t length)
{
	u64 us = line->us + lrand48() % (line->jitter_us + 1);
	struct piece piece = { .due = loop_now() + us * NS_PER_US, .length = length };

	buffer_append(&line->pieces, &piece, sizeof(piece));
	buffer_append(&line->bytes, bytes, length);
}

/* The real time at which the oldest piece is due */
u64 delay_line_due(const struct delay_line *line)
{
	const struct piece *piece;

	if (!line->pieces.length)
		return NEVER;
	piece = buffer_head(&line->pieces);
	return piece->due;
}

/* Moves the oldest piece to @output, if it is due. */
bool delay_line_release(struct delay_line *line, struct buffer *output)
{
	struct piece piece;

	if (delay_line_due(line) > loop_now())
		return false;
	buffer_take(&line->pieces, &piece, sizeof(piece));
	buffer_append(output, buffer_head(&line->bytes), piece.length);
	buffer_consume(&line->bytes, piece.length);
	return true;
}

void delay_line_clear(struct delay_line *line)
{
	buffer_clear(&line->bytes);
	buffer_clear(&line->pieces);
}
