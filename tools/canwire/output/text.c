// SPDX-License-Identifier: GPL-2.0-only
/* The default output: candump's columns, and then what is wrong. */
#include <sys/param.h>

#include "describe.h"
#include "notation.h"

#define RED "\033[1;31m"
#define YELLOW "\033[33m"
#define PLAIN "\033[0m"
#define ID_WIDTH 8

/* A question mark says that no CRC vouches for the id. */
static char *put_id_column(char *text, const struct wire_event *event)
{
	char id[NOTATION_SIZE] = "";
	size_t length = event->has_id ? put_id(id, event->frame.id, event->frame.extended) - id : 0;

	memset(text, ' ', ID_WIDTH - length);
	text = stpcpy(text + ID_WIDTH - length, id);
	return stpcpy(text, event->crc_good ? " " : "?");
}

static char *put_content(char *text, const struct wire_event *event)
{
	const struct frame_content *frame = &event->frame;
	unsigned int length = frame->remote ? MIN(frame->dlc, MAX_CLASSIC_BYTES) : frame->length;

	if (!event->crc_good)
		return put_data(stpcpy(text, frame->length ? "  [?] " : ""), frame->data,
				frame->length, true);

	text = put_decimal(stpcpy(text, frame->fd ? " [" : "  ["), length, 1 + frame->fd);
	text = put_data(stpcpy(text, "] "), frame->data, frame->length, true);
	if (frame->remote)
		text = stpcpy(text, " remote request");
	if (!frame->fd && frame->dlc > MAX_CLASSIC_BYTES)
		text = put_decimal(stpcpy(text, "  DLC "), frame->dlc, 1);
	if (frame->brs)
		text = stpcpy(text, "  BRS");
	return stpcpy(text, frame->esi ? "  ESI" : "");
}

void text_write(FILE *out, const struct record *record, bool colour)
{
	const struct wire_event *event = record->event;
	bool is_error = event_is_error(event);
	char line[3 * NOTATION_SIZE + DESCRIPTION_SIZE], *text = line;
	char description[DESCRIPTION_SIZE];

	describe(description, record);
	colour &= !event_is_clean_frame(event);
	if (colour)
		text = stpcpy(text, is_error ? RED : YELLOW);

	text = put_time(stpcpy(text, " ("), record->time_ns, 6);
	text = mempcpy(stpcpy(text, ")  "), record->interface,
		       strnlen(record->interface, NOTATION_SIZE / 2));
	if (event->type == EVENT_FRAME || event->type == EVENT_UNREAD)
		text = put_content(put_id_column(stpcpy(text, "  "), event), event);
	if (*description)
		text = stpcpy(stpcpy(text, is_error ? "  ERROR: " : "  "), description);

	text = stpcpy(text, colour ? PLAIN "\n" : "\n");
	fwrite(line, 1, text - line, out);
}
