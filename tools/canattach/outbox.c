// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "lib/cli/message.h"

#include "outbox.h"

/* Longer than any frame. Other text, which root could write to the pty, is cut off here. */
#define MAX_FRAME_BYTES 256

/*
 * Returns the length of the first frame, or 0 if its end has not come yet. '!' ends a
 * one-shot frame, but also starts a doubled frame, which ends with two terminators.
 */
static size_t frame_length(const struct outbox *outbox)
{
	const char *text = outbox->bytes + outbox->start;
	size_t count = outbox->end - outbox->start;

	for (size_t i = 1; i < count; i++) {
		size_t length = i + 1 + (text[0] == '!');

		if (length == MAX_FRAME_BYTES ||
		    ((text[i] == ';' || text[i] == '!') && isalnum((unsigned char)text[i - 1])))
			return length <= count ? length : 0;
	}
	return 0;
}

bool outbox_has_frame(struct outbox *outbox)
{
	while (!frame_length(outbox)) {
		ssize_t count;

		outbox->end -= outbox->start;
		memmove(outbox->bytes, outbox->bytes + outbox->start, outbox->end);
		outbox->start = 0;

		count = read(outbox->pty, outbox->bytes + outbox->end,
			     sizeof(outbox->bytes) - outbox->end);
		if (count < 0 && errno != EAGAIN)
			fail("cannot read from the pty: %m");
		if (count <= 0)
			return false;
		outbox->end += count;
	}
	return true;
}

static void fill_segment(struct outbox *outbox, struct connection *connection)
{
	for (size_t length; (length = frame_length(outbox)); outbox->start += length) {
		char line[MAX_FRAME_BYTES + 1];

		memcpy(line, outbox->bytes + outbox->start, length);
		line[length] = '\n';
		if (!connection_add(connection, line, length + outbox->line_feed))
			return;
	}
}

void outbox_send(struct outbox *outbox, struct connection *connection)
{
	if (connection_failure(connection))
		return;

	if (outbox_has_frame(outbox))
		fill_segment(outbox, connection);
	while (connection_flush(connection) && frame_length(outbox))
		fill_segment(outbox, connection);
}

unsigned long outbox_discard(struct outbox *outbox)
{
	unsigned long frames = 0;

	for (; outbox_has_frame(outbox); frames++)
		outbox->start += frame_length(outbox);
	/* The driver counts a frame that it could not finish. */
	outbox->start = outbox->end;
	return frames;
}
