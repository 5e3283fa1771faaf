// SPDX-License-Identifier: GPL-2.0-only
#include <sys/param.h>

#include "pulses.h"
#include "receiver.h"

/*
 * All in nominal bits. A frame or a flag is followed by 8 recessive bits and an intermission
 * of 3. A dominant bit from the 8th on begins an overload flag, and from the 11th on a frame.
 */
#define PAUSE_BITS 11
#define OVERLOAD_AFTER 6.5
#define FRAME_AFTER 9.5
/* Flags overlap to 12 bits, after up to 5 dominant bits of the frame. */
#define STUCK_BITS 24
#define LONGEST_FRAME_BITS 1024
/* More short pulses than this, in a pause, may be a fast data phase. */
#define PAUSE_GLITCHES 2

enum step {
	STEP_TAKEN,
	STEP_NEEDS_EDGES,
	STEP_NEEDS_DATA_RATE,
	STEP_NO_FRAME,
};

static double bits(const struct receiver *receiver, double count)
{
	return count * receiver->clocks.bit;
}

static double now(const struct receiver *receiver)
{
	return receiver->edges.at[receiver->edges.count];
}

static void deliver(struct receiver *receiver, struct wire_event *event)
{
	if (event->type != EVENT_GLITCH)
		retransmissions_track(&receiver->retransmissions, event, receiver->clocks.bit);
	receiver->deliver(receiver->context, event);
}

/* Delivers the pending event, if there is one, and takes the bus for idle. */
static void finish_pending(struct receiver *receiver)
{
	struct wire_event *pending = &receiver->pending;

	if (receiver->state == RECEIVER_JOINING) {
		receiver->cut_frames += receiver->skipped;
	} else if (receiver->state == RECEIVER_RECOVERING) {
		pending->end = receiver->quiet_since;
		if (pending->type != EVENT_NOISE)
			pending->end += bits(receiver, PAUSE_BITS);
		deliver(receiver, pending);
	} else if (pending->count) {
		deliver(receiver, pending);
	}
	pending->count = 0;
	receiver->state = RECEIVER_IDLE;
}

static void begin_pending(struct receiver *receiver, enum event_type type, double start)
{
	finish_pending(receiver);
	receiver->pending = (struct wire_event) { .type = type, .start = start };
	receiver->state = RECEIVER_RECOVERING;
}

static void begin_pause(struct receiver *receiver, size_t run, double time)
{
	receiver->run = run;
	receiver->last_pulse = time;
	receiver->quiet_since = time;
	receiver->glitches = 0;
}

static void join(struct receiver *receiver, double time)
{
	receiver->state = RECEIVER_JOINING;
	receiver->joined_at = time;
	receiver->skipped = false;
}

/* Ends what is pending if the bus has been quiet for long enough by a given time. */
static void note_quiet(struct receiver *receiver, double time)
{
	static const double needed[] = {
		[RECEIVER_JOINING] = FRAME_AFTER,
		[RECEIVER_IDLE] = PAUSE_BITS,
		[RECEIVER_RECOVERING] = OVERLOAD_AFTER,
	};
	double since = receiver->state == RECEIVER_IDLE ? receiver->pending.end :
							  receiver->quiet_since;

	if (time - since >= bits(receiver, needed[receiver->state]))
		finish_pending(receiver);
}

static bool is_noise(const struct receiver *receiver)
{
	return receiver->state == RECEIVER_RECOVERING && receiver->pending.type == EVENT_NOISE;
}

/* A pulse that belongs to the pending event. What outlasts any frame becomes noise. */
static void absorb(struct receiver *receiver, const struct pulse *pulse)
{
	struct wire_event *pending = &receiver->pending;
	bool joining = receiver->state == RECEIVER_JOINING;
	double length = (pulse->end - pulse->start) / receiver->clocks.bit;
	double lasted = pulse->start - (joining ? receiver->joined_at : pending->start);

	if (lasted > (is_noise(receiver) ? receiver->report_interval :
					   bits(receiver, LONGEST_FRAME_BITS)))
		begin_pending(receiver, EVENT_NOISE, joining ? receiver->joined_at : pulse->start);

	receiver->skipped = true;
	if (length >= MIN_FLAG_BITS) {
		pending->flag = FLAG_ACTIVE;
		pending->flag_bits = length + 0.5;
	} else if (!pulse->open) {
		pending->flag = FLAG_FRAME_WENT_ON;
		pending->flag_bits = 0;
	}
	receiver->quiet_since = pulse->end;
	receiver->glitches = 0;
}

static void take_glitch(struct receiver *receiver, const struct pulse *pulse)
{
	struct wire_event *pending = &receiver->pending;

	receiver->run = pulse->next;
	if (receiver->state != RECEIVER_IDLE) {
		if (++receiver->glitches > PAUSE_GLITCHES)
			absorb(receiver, pulse);
		return;
	}

	if (pulse->start - pending->start > receiver->report_interval)
		finish_pending(receiver);
	if (!pending->count)
		*pending = (struct wire_event) { .type = EVENT_GLITCH, .start = pulse->start };
	pending->count++;
	pending->end = pulse->end;
}

static enum step take_stuck_line(struct receiver *receiver, const struct pulse *pulse, bool final)
{
	struct wire_event event = {
		.type = receiver->stuck_reported ? EVENT_RELEASED : EVENT_STUCK,
		.start = receiver->stuck_reported ? pulse->end : pulse->start,
		.end = pulse->end,
		.ongoing = pulse->open,
	};
	bool waits = pulse->open && !final;
	bool is_due = final || pulse->end - pulse->start > receiver->report_interval;

	receiver->pending.flag = FLAG_UNKNOWN;
	finish_pending(receiver);
	if (!pulse->open || (is_due && !receiver->stuck_reported))
		deliver(receiver, &event);
	else if (!receiver->stuck_reported)
		return STEP_NEEDS_EDGES;

	receiver->stuck_reported = waits;
	if (waits)
		return STEP_NEEDS_EDGES;
	begin_pause(receiver, pulse->next, pulse->end);
	join(receiver, pulse->end);
	return STEP_TAKEN;
}

/* Where no frame is due, only a good CRC shows that a pulse was a SOF. */
static enum step take_frame(struct receiver *receiver, const struct pulse *sof, bool due,
			    bool final)
{
	const struct attempt_options options = { .final = final, .measure = receiver->measure };
	struct attempt attempt;

	/* Making room first is cheaper than reading a part of the frame twice. */
	if (!final && receiver->edges.count == MAX_EDGES && sof->run > MAX_EDGES - MAX_WIRE_BITS)
		return STEP_NEEDS_EDGES;

	switch (attempt_read(&receiver->clocks, &receiver->edges, sof->run, options, &attempt)) {
	case ATTEMPT_CUT:
		if (!final)
			return STEP_NEEDS_EDGES;
		if (due) {
			finish_pending(receiver);
			join(receiver, sof->start);
			receiver->quiet_since = sof->start;
		}
		return STEP_NO_FRAME;
	case ATTEMPT_NEEDS_DATA_RATE:
		if (sof->start >= receiver->unread_until)
			return STEP_NEEDS_DATA_RATE;
		attempt.event.type = EVENT_UNREAD;
		attempt.event.error = FRAME_ERROR_NONE;
		break;
	case ATTEMPT_READ:
		break;
	}
	if (!due && !attempt.event.crc_good)
		return STEP_NO_FRAME;

	finish_pending(receiver);
	begin_pause(receiver, attempt.next, attempt.last_pulse);
	receiver->quiet_since = attempt.quiet_since;
	receiver->pending = attempt.event;
	receiver->state = RECEIVER_RECOVERING;
	if (event_is_clean_frame(&attempt.event))
		finish_pending(receiver);
	return STEP_TAKEN;
}

static enum step take_pulse(struct receiver *receiver, const struct pulse *pulse, bool final)
{
	double length = pulse->end - pulse->start, pause = pulse->start - receiver->last_pulse;
	bool first = receiver->state == RECEIVER_JOINING && !receiver->skipped;
	enum step step = STEP_NO_FRAME;

	note_quiet(receiver, pulse->start);
	/* A misread length carries a reading into the next pause, where no flag can come. */
	if (receiver->state == RECEIVER_RECOVERING &&
	    MIN(pause, run_length(&receiver->edges, pulse->run - 1)) >= bits(receiver, FRAME_AFTER))
		finish_pending(receiver);

	if (length >= bits(receiver, STUCK_BITS))
		return take_stuck_line(receiver, pulse, final);
	if (pulse->open && !final)
		return STEP_NEEDS_EDGES;
	if (length < shortest_dominant_bit(&receiver->clocks) && !pulse->open) {
		take_glitch(receiver, pulse);
		return STEP_TAKEN;
	}

	if (first || pause >= bits(receiver, OVERLOAD_AFTER))
		step = take_frame(receiver, pulse, receiver->state == RECEIVER_IDLE &&
				  pause >= bits(receiver, FRAME_AFTER), final);
	if (step != STEP_NO_FRAME)
		return step;

	if (receiver->state == RECEIVER_IDLE)
		begin_pending(receiver, EVENT_OVERLOAD, pulse->start);
	absorb(receiver, pulse);
	begin_pause(receiver, pulse->next, pulse->end);
	return STEP_TAKEN;
}

/* The filter must not join the bits of a data phase to one long pulse. */
static double pulse_filter(const struct receiver *receiver)
{
	const struct bus_clocks *clocks = &receiver->clocks;

	if (receiver->state == RECEIVER_IDLE ||
	    (receiver->state == RECEIVER_RECOVERING && receiver->pending.type != EVENT_UNREAD &&
	     !clocks->data_bit))
		return GLITCH_BITS * clocks->bit;
	return GLITCH_BITS * clocks->data_bit;
}

static void make_room(struct receiver *receiver)
{
	struct edges *edges = &receiver->edges;
	size_t unused = MIN(receiver->run, edges->count - 1) & ~(size_t)1;

	/* No frame has this many edges. */
	if (!unused && edges->count == MAX_EDGES) {
		if (!is_noise(receiver))
			begin_pending(receiver, EVENT_NOISE, edges->at[1]);
		unused = MAX_EDGES - 2;
		begin_pause(receiver, unused, edges->at[unused]);
		receiver->stuck_reported = false;
	}
	edges_remove(edges, 0, unused);
	receiver->run -= unused;
}

void receiver_start(struct receiver *receiver, double time)
{
	receiver->edges.count = 1;
	receiver->edges.at[0] = time;
	receiver->edges.at[1] = time;
	receiver->stuck_reported = false;
	receiver->retransmissions = (struct retransmissions) {};
	join(receiver, time);
	/* The signal may begin in the last bits of a frame, but 8 recessive bits are in none. */
	begin_pause(receiver, 0, time - bits(receiver, FRAME_AFTER - 8));
}

bool receiver_run(struct receiver *receiver, bool final)
{
	enum step step = STEP_TAKEN;
	struct pulse pulse;

	while (step == STEP_TAKEN &&
	       find_pulse(&receiver->edges, receiver->run, pulse_filter(receiver), &pulse))
		step = take_pulse(receiver, &pulse, final);
	if (step == STEP_NEEDS_DATA_RATE)
		return false;

	if (step == STEP_TAKEN)
		note_quiet(receiver, now(receiver));
	if (!final) {
		make_room(receiver);
		return true;
	}

	if (receiver->pending.flag == FLAG_NONE)
		receiver->pending.flag = FLAG_UNKNOWN;
	finish_pending(receiver);
	return true;
}

double receiver_horizon(const struct receiver *receiver)
{
	const struct edges *edges = &receiver->edges;

	if (receiver->state == RECEIVER_JOINING)
		return receiver->joined_at;
	if (receiver->state == RECEIVER_RECOVERING || receiver->pending.count)
		return receiver->pending.start;
	if (receiver->stuck_reported)
		return now(receiver);
	return edges->at[MIN(receiver->run | 1, edges->count)];
}
