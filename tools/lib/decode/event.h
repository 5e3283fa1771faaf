/* SPDX-License-Identifier: GPL-2.0-only */
/* What a receiver finds on the wire. Times are in samples. */
#ifndef LIB_DECODE_EVENT_H
#define LIB_DECODE_EVENT_H

#include "edge-fit.h"
#include "fields.h"

enum event_type {
	/* An attempt to send a frame, with or without an error */
	EVENT_FRAME,
	/* A frame with BRS, while the data rate is unknown */
	EVENT_UNREAD,
	EVENT_OVERLOAD,
	/* Pulses between frames that are too short for a bit */
	EVENT_GLITCH,
	/* The line is dominant for longer than any flags explain. */
	EVENT_STUCK,
	/* The end of an EVENT_STUCK that was ongoing */
	EVENT_RELEASED,
	/* Pulses that go on for longer than any frame, without a pause */
	EVENT_NOISE,
	/* Samples are missing. This comes from the source, not from the receiver. */
	EVENT_GAP,
	EVENT_TYPES
};

/* What followed an error */
enum error_flag {
	/* The bus went idle, as it does after a passive flag. */
	FLAG_NONE,
	FLAG_ACTIVE,
	/* The frame went on, so its sender saw no error. */
	FLAG_FRAME_WENT_ON,
	/* The samples end too early to tell. */
	FLAG_UNKNOWN,
};

/*
 * The leading bits of an id, as far as no error flag can have overwritten them: 11 of the
 * base id, IDE, and 18 of the extension. The bits are left-aligned, and unknown ones zero.
 */
#define ID_PREFIX_BITS (BASE_ID_BITS + 1 + EXTENDED_ID_BITS)

struct id_prefix {
	uint32_t value;
	unsigned int bits;
};

/* The timing of one phase of a frame, as its sender drove it */
struct phase_timing {
	struct fitted_bit fitted;
	/* How many bits were measured, or 0 */
	unsigned int span_bits;
	/* The edges are those of the arbitration field, which other senders may have moved. */
	bool contested;
};

struct wire_event {
	enum event_type type;
	/* A frame or flag ends with the intermission that follows it. */
	double start, end;
	/* Short pulses. With EVENT_GAP: the events before it that the loss may have caused. */
	unsigned int count;
	/* EVENT_STUCK: the line is still dominant at the end. */
	bool ongoing;

	/* Of a damaged frame, length counts the bytes that were read before the damage. */
	struct frame_content frame;
	struct id_prefix prefix;
	/* All of frame.id was read. Only crc_good vouches for it. */
	bool has_id, crc_good;
	/* The CRC is good, and at most the ACK is missing. */
	bool whole;
	bool non_iso;

	enum frame_error error;
	struct bit_place place;
	/* With a CRC error: the one wire bit whose inversion explains it, or -1 */
	int flipped_bit;
	enum error_flag flag;
	/* The whole dominant run of the flag, which may begin with bits of the frame */
	unsigned int flag_bits;

	/* 1, or more for a retransmission */
	unsigned int attempt;
	/* The attempts to send one frame share a number up to MAX_CHAINS. Others have 0. */
	unsigned int chain;

	/* Only if the receiver measures */
	struct phase_timing nominal, data;
};

/* Returns whether a controller that only listens would pass the frame on. */
static inline bool event_is_delivered(const struct wire_event *event)
{
	return event->whole && (!event->error || event->flag != FLAG_ACTIVE);
}

/* The kind of error is not known if a flag has destroyed a frame that could not be read. */
static inline bool event_is_failed_frame(const struct wire_event *event)
{
	return event->error || (event->type == EVENT_UNREAD && event->flag == FLAG_ACTIVE);
}

static inline bool event_is_error(const struct wire_event *event)
{
	return event_is_failed_frame(event) || event->type == EVENT_STUCK ||
	       event->type == EVENT_NOISE;
}

/* The CRC is good here, but the error is in the bit where a receiver flags a wrong one. */
static inline bool event_is_crc_disputed(const struct wire_event *event)
{
	return event->crc_good && event->place.field == FIELD_EOF && !event->place.field_bit;
}

static inline bool event_is_clean_frame(const struct wire_event *event)
{
	return event->type == EVENT_FRAME && !event->error;
}

#endif
