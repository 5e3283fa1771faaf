// SPDX-License-Identifier: GPL-2.0-only
/*
 * The ACK comes from other nodes, so it is late by their distance, and several ACKs overlap.
 * CAN FD allows it one more bit for each of the two.
 */
#include <sys/param.h>

#include "pulses.h"
#include "trailer.h"

/* In bits, for classic CAN */
#define MAX_ACK_DELAY 0.85
#define MAX_ACK_BITS 1.8
/* A flag that begins this late in the ACK slot is the sender's, from the next bit. */
#define LATE_FLAG 0.5
#define MAX_FLAG_DELAY 2.5
/* From the ACK slot to the last bit of EOF, which a receiver does not check */
#define CHECKED_BITS 8

struct trailer_reader {
	const struct edges *edges;
	const struct phase_clock *clock;
	bool fd, final;
	struct trailer trailer;
};

/* Finds the next pulse that is no glitch and begins before a time. */
static bool next_pulse(struct trailer_reader *reader, double before, struct pulse *pulse)
{
	const struct phase_clock *clock = reader->clock;
	const struct edges *edges = reader->edges;
	struct trailer *trailer = &reader->trailer;

	while (find_pulse(edges, trailer->next, GLITCH_BITS * clock->bit, pulse) &&
	       pulse->start < before) {
		double length = pulse->end - pulse->start;

		if (pulse->open &&
		    length < (reader->final ? clock->sample_point : MIN_FLAG_BITS * clock->bit))
			break;
		if (length >= clock->sample_point)
			return true;
		trailer->glitches++;
		trailer->next = pulse->next;
	}
	return false;
}

/* Returns whether the line is known to have no further pulse before a time. */
static bool is_quiet_until(const struct trailer_reader *reader, double time)
{
	return reader->edges->at[MIN(reader->trailer.next | 1, reader->edges->count)] >= time;
}

static void set_error(struct trailer *trailer, enum frame_error error, unsigned int bit)
{
	trailer->error = error;
	trailer->place.field = bit < 2 ? FIELD_ACK + bit : FIELD_EOF;
	trailer->place.field_bit = bit < 2 ? 0 : bit - 2;
	trailer->place.wire_bit = bit;
}

static void read_end_of_frame(struct trailer_reader *reader, const struct pulse *ack)
{
	const struct phase_clock *clock = reader->clock;
	struct trailer *trailer = &reader->trailer;
	/* The second bit of a long ACK does not count. */
	double slot = ack->start + (ack->end - ack->start > MAX_ACK_BITS * clock->bit) * clock->bit;
	double origin = slot + clock->sample_point - clock->bit;
	double end = origin + CHECKED_BITS * clock->bit;
	struct pulse pulse;

	trailer->next = ack->next;
	trailer->quiet_since = slot + clock->bit;
	if (next_pulse(reader, end, &pulse)) {
		set_error(trailer, FRAME_ERROR_FORM, MAX(1, (pulse.start - origin) / clock->bit));
		trailer->quiet_since = pulse.start;
	} else if (!is_quiet_until(reader, end)) {
		if (reader->final)
			trailer->next = reader->edges->count;
		else
			trailer->error = FRAME_OUT_OF_BITS;
	}
}

static void read_ack(struct trailer_reader *reader, double ack_slot)
{
	double bit = reader->clock->bit, end = ack_slot + CHECKED_BITS * bit, delay, bits;
	double max_delay = MAX_ACK_DELAY + reader->fd;
	struct trailer *trailer = &reader->trailer;
	struct pulse pulse;

	if (!next_pulse(reader, end, &pulse)) {
		if (is_quiet_until(reader, reader->final ? ack_slot + max_delay * bit : end))
			set_error(trailer, FRAME_ERROR_ACK, 0);
		else
			trailer->error = FRAME_OUT_OF_BITS;
		return;
	}

	delay = (pulse.start - ack_slot) / bit;
	bits = (pulse.end - pulse.start) / bit;
	if (delay >= (bits >= MIN_FLAG_BITS || pulse.open ? LATE_FLAG : max_delay)) {
		set_error(trailer, FRAME_ERROR_ACK, 0);
		trailer->garbled = (bits < MIN_FLAG_BITS && !pulse.open) ||
				   delay > MAX_FLAG_DELAY + reader->fd;
		/* A pulse that is cut short may have been a late ACK. */
		if (bits < MIN_FLAG_BITS && pulse.open && delay < max_delay)
			trailer->error = FRAME_OUT_OF_BITS;
	} else if (bits > MAX_ACK_BITS + reader->fd) {
		set_error(trailer, FRAME_ERROR_FORM, 1);
	} else {
		read_end_of_frame(reader, &pulse);
	}
}

struct trailer trailer_read(const struct edges *edges, const struct phase_clock *clock, size_t run,
			    double ack_slot, bool fd, bool final)
{
	struct trailer_reader reader = {
		.edges = edges,
		.clock = clock,
		.fd = fd,
		.final = final,
		.trailer = { .next = run, .quiet_since = ack_slot + clock->bit },
	};

	read_ack(&reader, ack_slot);
	return reader.trailer;
}
