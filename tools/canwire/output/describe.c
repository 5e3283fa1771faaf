// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>

#include "lib/decode/retransmission.h"

#include "describe.h"
#include "notation.h"

const char *const error_names[FRAME_ERRORS] = {
	[FRAME_ERROR_STUFF] = "stuff",
	[FRAME_ERROR_FORM] = "form",
	[FRAME_ERROR_CRC] = "crc",
	[FRAME_ERROR_ACK] = "ack",
};

const char *const field_names[FIELDS] = {
	[FIELD_SOF] = "sof",
	[FIELD_ID] = "id",
	[FIELD_BASE_RTR] = "rtr",
	[FIELD_IDE] = "ide",
	[FIELD_EXTENDED_ID] = "id",
	[FIELD_EXTENDED_RTR] = "rtr",
	[FIELD_FDF] = "fdf",
	[FIELD_RES] = "res",
	[FIELD_BRS] = "brs",
	[FIELD_ESI] = "esi",
	[FIELD_DLC] = "dlc",
	[FIELD_DATA] = "data",
	[FIELD_STUFF_COUNT] = "stuff-count",
	[FIELD_CRC] = "crc",
	[FIELD_CRC_DELIMITER] = "crc-delimiter",
	[FIELD_ACK] = "ack",
	[FIELD_ACK_DELIMITER] = "ack-delimiter",
	[FIELD_EOF] = "eof",
};

__attribute__((format(printf, 2, 3)))
static void add_clause(char *text, const char *format, ...)
{
	size_t used = strlen(text);
	va_list arguments;

	if (used && used + 2 < DESCRIPTION_SIZE)
		used = stpcpy(text + used, "; ") - text;
	va_start(arguments, format);
	vsnprintf(text + used, DESCRIPTION_SIZE - used, format, arguments);
	va_end(arguments);
}

static const char *plural(unsigned int count)
{
	return count == 1 ? "" : "s";
}

/* Only the sender checks for an ACK, and only a receiver checks the CRC. */
static const char *flagged_by(const struct wire_event *event)
{
	if (event->error == FRAME_ERROR_ACK)
		return ", begun by the sender";
	if (event_is_crc_disputed(event))
		return ", as from a receiver that read another CRC";
	return "";
}

static void describe_flag(char *text, const struct wire_event *event)
{
	switch (event->flag) {
	case FLAG_ACTIVE:
		add_clause(text, "active flag, %u bits%s", event->flag_bits, flagged_by(event));
		break;
	case FLAG_NONE:
		add_clause(text, "no active flag");
		break;
	case FLAG_FRAME_WENT_ON:
		add_clause(text, "no flag, and the frame went on");
		break;
	case FLAG_UNKNOWN:
		break;
	}
}

static void describe_partial_id(char *text, const struct wire_event *event)
{
	struct id_range range = id_range_of(event->prefix);
	int digits = range.extended ? 8 : 3;

	if (!event->has_id && event->prefix.bits == BASE_ID_BITS)
		add_clause(text, "base id %03X", range.first);
	else if (range.first != range.last && event->prefix.bits >= MIN_PREFIX_BITS)
		add_clause(text, "id from %0*X to %0*X", digits, range.first, digits, range.last);
}

static void describe_frame(char *text, const struct wire_event *event)
{
	if (event->error == FRAME_ERROR_ACK)
		add_clause(text, "no ack at bit %u", event->place.wire_bit);
	else if (event->error)
		add_clause(text, "%s error in %s at bit %u", error_names[event->error],
			   field_names[event->place.field], event->place.wire_bit);
	if (event->error == FRAME_ERROR_CRC && event->flipped_bit >= 0)
		add_clause(text, "a wrong bit %d would explain it", event->flipped_bit);
	if (event->error) {
		describe_flag(text, event);
		describe_partial_id(text, event);
	}

	if (event->attempt > 1)
		add_clause(text, "retransmission %u", event->attempt - 1);
	if (event->crc_good && event->frame.fd && event->non_iso)
		add_clause(text, "non-ISO");
	if (event->count)
		add_clause(text, "%u glitch%s", event->count, event->count == 1 ? "" : "es");
}

void describe(char text[DESCRIPTION_SIZE], const struct record *record)
{
	const struct wire_event *event = record->event;
	double ms = record->seconds * 1e3;

	*text = '\0';
	switch (event->type) {
	case EVENT_FRAME:
		describe_frame(text, event);
		break;
	case EVENT_UNREAD:
		add_clause(text, "FD frame not read, as its data rate is unknown or too fast");
		if (event->flag == FLAG_ACTIVE)
			describe_flag(text, event);
		break;
	case EVENT_OVERLOAD:
		if (event->flag == FLAG_ACTIVE)
			add_clause(text, "overload frame, flag of %u bits", event->flag_bits);
		else
			add_clause(text, "dominant bits in the intermission, and no overload flag");
		break;
	case EVENT_GLITCH:
		add_clause(text, "%u glitch%s between frames, over %.3f us", event->count,
			   event->count == 1 ? "" : "es", ms * 1e3);
		break;
	case EVENT_STUCK:
		add_clause(text, "line stuck dominant for %s%.3f ms",
			   event->ongoing ? "more than " : "", ms);
		break;
	case EVENT_RELEASED:
		add_clause(text, "the stuck line is recessive again");
		break;
	case EVENT_NOISE:
		add_clause(text, "noise for %.3f ms: pulses without a frame or a pause", ms);
		break;
	default:
		add_clause(text, "gap: %s", record->reason);
		if (event->count)
			add_clause(text, "left out %u damaged frame%s or other event%s before it",
				   event->count, plural(event->count), plural(event->count));
	}
}
