// SPDX-License-Identifier: GPL-2.0-only
/* The input describes a signal, which the receiver gets at once and in pieces. */
#include <math.h>

#include "canwire/output/describe.h"
#include "canwire/output/pcapng.h"
#include "lib/decode/receiver.h"
#include "lib/decode/search.h"
#include "pulse-signal.h"

#define OPTION_CLEAN		0x01
#define OPTION_NO_DATA_RATE	0x02
#define OPTION_SAMPLE_POINTS	0x04

struct outcome {
	FILE *out;
	double last_start;
	unsigned int whole_frames, others;
	/* Of the whole frames */
	uint64_t hash;
};

static void check_event(void *context, const struct wire_event *event)
{
	const struct record record = { .event = event, .interface = "can0", .seconds = 1 };
	struct outcome *outcome = context;
	char text[DESCRIPTION_SIZE];

	assert(event->start >= outcome->last_start && event->end >= event->start);
	assert(event->error < FRAME_ERRORS && event->place.field < FIELDS);
	assert(!event->whole || event->crc_good);
	assert(!event->crc_good || event->has_id);
	assert(event->type != EVENT_FRAME || event->error || event->whole);
	assert(event->prefix.bits <= ID_PREFIX_BITS && event->chain <= MAX_CHAINS);
	outcome->last_start = event->start;
	outcome->whole_frames += event->whole;
	outcome->others += !event_is_clean_frame(event);
	if (event->whole)
		outcome->hash = outcome->hash * 31 + (uint64_t)event->start + event->frame.id;

	describe(text, &record);
	check_printable(text, sizeof(text));
	assert(!strpbrk(text, "\"\\"));
	text_write(outcome->out, &record, true);
	json_write(outcome->out, &record);
	pcapng_write(outcome->out, &record);
}

static void feed(struct receiver *receiver, bool dominant, double samples)
{
	struct edges *edges = &receiver->edges;

	if (run_is_dominant(edges->count - 1) != dominant) {
		edges->at[edges->count + 1] = edges->at[edges->count];
		edges->count++;
	}
	edges->at[edges->count] += samples;
}

/* Runs the receiver after every so many runs, and in the middle of those. */
static struct outcome receive(const struct signal *signal, struct bus_clocks clocks, size_t piece)
{
	static struct receiver receiver;
	static FILE *sink;
	struct outcome outcome = { .out = sink ?: fopen("/dev/null", "w") };

	sink = outcome.out;
	receiver.clocks = clocks;
	receiver.deliver = check_event;
	receiver.context = &outcome;
	receiver.measure = true;
	receiver.report_interval = signal->sample_rate;
	receiver.unread_until = INFINITY;
	receiver_start(&receiver, 0);

	for (size_t run = 0; run < signal->count; run++) {
		uint64_t half = signal->runs[run] / 2;

		if (!signal->runs[run])
			continue;
		feed(&receiver, run % 2, half);
		if (run % piece == piece - 1 || receiver.edges.count == MAX_EDGES)
			assert(receiver_run(&receiver, false) && receiver.edges.count < MAX_EDGES);
		feed(&receiver, run % 2, signal->runs[run] - half);
	}
	assert(receiver_run(&receiver, true));
	return outcome;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	static struct signal signal;
	struct input input = { bytes, len };
	unsigned int options = take_number(&input, 1), piece = 1 + take_number(&input, 1);
	struct outcome whole, pieces;
	struct bus_clocks clocks = {};

	(options & OPTION_CLEAN ? draw_clean_signal : draw_wild_signal)(&signal, input);
	clocks.bit = (double)signal.sample_rate / signal.bitrate;
	clocks.data_bit = (double)signal.sample_rate / signal.dbitrate;
	if (clocks.bit < MIN_SAMPLES_PER_BIT)
		return 0;
	if (options & OPTION_NO_DATA_RATE || clocks.data_bit < MIN_SAMPLES_PER_BIT)
		clocks.data_bit = 0;
	if (options & OPTION_SAMPLE_POINTS) {
		clocks.sample_point = 0.8;
		clocks.data_sample_point = 0.7;
	}

	whole = receive(&signal, clocks, SIZE_MAX);
	pieces = receive(&signal, clocks, piece);
	assert(whole.whole_frames == pieces.whole_frames && whole.hash == pieces.hash);
	if (options & OPTION_CLEAN && clocks.data_bit)
		assert(whole.whole_frames == signal.frames && !whole.others && !pieces.others);
	return 0;
}
