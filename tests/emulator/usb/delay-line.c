// SPDX-License-Identifier: GPL-2.0-only
/* Holds back all that a device says, as a slow host controller would, and keeps its order. */
#include <stdlib.h>

#include "delay-line.h"
#include "loop.h"
#include "options.h"

#define MOST_US	1000000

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

/* Moves what is due to @output. Returns the real time at which more will be. */
u64 delay_line_release(struct delay_line *line, struct buffer *output)
{
	u64 now = loop_now();

	while (line->pieces.length) {
		const struct piece *piece = buffer_head(&line->pieces);

		if (piece->due > now)
			return piece->due;
		buffer_append(output, buffer_head(&line->bytes), piece->length);
		buffer_consume(&line->bytes, piece->length);
		buffer_consume(&line->pieces, sizeof(*piece));
	}
	return NEVER;
}

void delay_line_clear(struct delay_line *line)
{
	buffer_clear(&line->bytes);
	buffer_clear(&line->pieces);
}

bool delay_line_fault(struct delay_line *line, char *const *arguments)
{
	static const struct option table[] = {
		OPTION(delay_line, us, .most = MOST_US),
		OPTION(delay_line, jitter_us, .most = MOST_US),
		{}
	};
	struct delay_line wanted = {};

	if (!options_parse(table, &wanted, arguments))
		return false;
	line->us = wanted.us;
	line->jitter_us = wanted.jitter_us;
	return true;
}
