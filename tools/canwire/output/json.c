// SPDX-License-Identifier: GPL-2.0-only
/* --json: every object has every key. */
#include "lib/clock.h"

#include "describe.h"
#include "notation.h"

static const char *const type_names[EVENT_TYPES] = {
	[EVENT_FRAME] = "frame",
	[EVENT_UNREAD] = "unread",
	[EVENT_OVERLOAD] = "overload",
	[EVENT_GLITCH] = "glitch",
	[EVENT_STUCK] = "stuck",
	[EVENT_RELEASED] = "released",
	[EVENT_NOISE] = "noise",
	[EVENT_GAP] = "gap",
};

static const char *const flag_names[] = {
	[FLAG_NONE] = "none",
	[FLAG_ACTIVE] = "active",
	[FLAG_FRAME_WENT_ON] = "went-on",
	[FLAG_UNKNOWN] = NULL,
};

static inline char *put_key(char *text, const char *key)
{
	return stpcpy(stpcpy(stpcpy(text, ", \""), key), "\": ");
}

/* A value that is NULL or empty becomes null. */
static inline char *put_string(char *text, const char *key, const char *value)
{
	text = put_key(text, key);
	return value && *value ? stpcpy(stpcpy(stpcpy(text, "\""), value), "\"") :
				 stpcpy(text, "null");
}

static inline char *put_number(char *text, const char *key, bool known, unsigned int value)
{
	return known ? put_decimal(put_key(text, key), value, 1) : put_string(text, key, NULL);
}

static inline char *put_flag(char *text, const char *key, bool value)
{
	return stpcpy(put_key(text, key), value ? "true" : "false");
}

static char *put_content(char *text, const struct wire_event *event)
{
	const struct frame_content *frame = &event->frame;
	char id[NOTATION_SIZE], notation[NOTATION_SIZE];

	put_id(id, frame->id, frame->extended);
	text = put_string(text, "id", event->has_id ? id : NULL);
	text = put_flag(text, "id_verified", event->crc_good);
	if (event->whole)
		put_frame(notation, frame);
	else
		put_data(notation, frame->data, frame->length, false);
	text = put_string(text, "frame", event->whole ? notation : NULL);
	return put_string(text, "partial_data", event->whole ? NULL : notation);
}

static char *put_error(char *text, const struct wire_event *event)
{
	bool has_flag = event_is_failed_frame(event) || event->type == EVENT_OVERLOAD;

	text = put_string(text, "error", error_names[event->error]);
	text = put_string(text, "field", event->error ? field_names[event->place.field] : NULL);
	text = put_number(text, "bit", event->error, event->place.wire_bit);
	text = put_number(text, "field_bit", event->error, event->place.field_bit);
	text = put_number(text, "flipped_bit",
			  event->error == FRAME_ERROR_CRC && event->flipped_bit >= 0,
			  event->flipped_bit);
	text = put_string(text, "flag", has_flag ? flag_names[event->flag] : NULL);
	return put_number(text, "flag_bits", has_flag && event->flag == FLAG_ACTIVE,
			  event->flag_bits);
}

void json_write(FILE *out, const struct record *record)
{
	const struct wire_event *event = record->event;
	char line[4 * NOTATION_SIZE + DESCRIPTION_SIZE], description[DESCRIPTION_SIZE], *text;

	text = put_time(stpcpy(line, "{\"time\": "), record->time_ns, NS_DIGITS);
	text = put_string(text, "type", type_names[event->type]);
	text = put_error(put_content(text, event), event);
	text = put_flag(text, "retransmission", event->attempt > 1);
	text = put_number(text, "glitches", event->type != EVENT_GAP, event->count);
	text = put_time(put_key(text, "duration"), record->seconds * NS_PER_SECOND + 0.5,
			NS_DIGITS);
	describe(description, record);
	text = stpcpy(put_string(text, "text", description), "}\n");
	fwrite(line, 1, text - line, out);
}
