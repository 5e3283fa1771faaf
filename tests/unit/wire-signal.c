// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "wire-signal.h"

static unsigned short seed[3] = { 1, 2, 3 };

unsigned int random_below(unsigned int limit)
{
	return nrand48(seed) % limit;
}

double uniform(double low, double high)
{
	return low + (high - low) * erand48(seed);
}

/* Bytes of zeros and of ones bring the long runs and the stuff bits. */
struct frame random_frame(void)
{
	struct frame frame = { .extended = random_below(2), .fd = random_below(2) };

	frame.id = random_below(1 + (frame.extended ? EXTENDED_ID_MASK : STANDARD_ID_MASK));
	frame.dlc = random_below(16);
	frame.remote = !frame.fd && !random_below(4);
	frame.brs = frame.fd && random_below(4);
	frame.esi = frame.fd && !random_below(4);
	for (unsigned int i = 0; i < frame_length(&frame); i++)
		frame.data[i] = random_below(3) ? random_below(256) : 0xff * random_below(2);
	return frame;
}

struct frame frame_from(const char *text)
{
	struct frame frame;

	assert_true(frame_parse(&frame, text));
	return frame;
}

struct signal *signal_begin(struct timing timing)
{
	static struct signal signal;

	signal.timing = timing;
	signal.count = 0;
	signal.now = uniform(20, 21) * timing.bit;
	return &signal;
}

void draw_level(struct signal *signal, bool recessive, double nominal_bits)
{
	const struct timing *timing = &signal->timing;

	if (recessive == signal->count % 2) {
		assert_true(signal->count < MAX_FLIPS);
		signal->flips[signal->count++] = signal->now + recessive * timing->stretch +
						 uniform(-timing->jitter, timing->jitter);
	}
	signal->now += nominal_bits * timing->bit;
}

void draw_bits(struct signal *signal, const struct frame_bits *bits, unsigned int count)
{
	const struct timing *timing = &signal->timing;
	double fast = timing->data_bit / timing->bit;

	for (unsigned int i = 0; i < count; i++) {
		bool begins_fast = i >= bits->first_fast;
		bool ends_fast = i + 1 >= bits->first_fast && i + 1 < count;

		draw_level(signal, bits->level[i],
			   (begins_fast ? fast * timing->data_sample_point : timing->sample_point) +
			   (ends_fast ? fast * (1 - timing->data_sample_point) :
					1 - timing->sample_point));
	}
}

void draw_frame(struct signal *signal, const struct frame *frame, bool iso)
{
	struct frame_bits bits;

	frame_encode(frame, iso, &bits);
	draw_bits(signal, &bits, bits.count);
	/* The ACK comes from other nodes, so it is late. */
	draw_level(signal, true, uniform(0, 0.3));
	draw_level(signal, false, uniform(1, 1.2));
	draw_level(signal, true, PAUSE_BITS);
}

void add_glitch(struct signal *signal, double start, double width)
{
	for (int end = 0; end < 2; end++) {
		size_t i = signal->count++;

		assert_true(i < MAX_FLIPS);
		for (; i && signal->flips[i - 1] > start + end * width; i--)
			signal->flips[i] = signal->flips[i - 1];
		signal->flips[i] = start + end * width;
	}
}

static void collect(void *context, const struct wire_event *event)
{
	struct events *events = context;

	assert_true(events->count < MAX_EVENTS);
	events->list[events->count++] = *event;
}

const struct events *receive(const struct signal *signal, struct bus_clocks clocks, double from,
			     double longest_piece)
{
	static struct receiver receiver;
	static struct events events;
	struct edges *edges = &receiver.edges;
	double now = ceil(from), end = ceil(signal->now);
	size_t next = 0;

	events.count = 0;
	receiver.clocks = clocks;
	receiver.deliver = collect;
	receiver.context = &events;
	receiver.measure = true;
	receiver.report_interval = 10000 * clocks.bit;
	receiver.unread_until = INFINITY;
	receiver.cut_frames = 0;
	receiver_start(&receiver, now);

	while (next < signal->count && signal->flips[next] <= now)
		next++;
	edges->count += next % 2;

	while (now < end) {
		now = fmin(end, now + ceil(uniform(0, longest_piece)));
		for (; next < signal->count && signal->flips[next] <= now; next++) {
			if (edges->count == MAX_EDGES) {
				now = edges->at[edges->count - 1];
				break;
			}
			edges->at[edges->count++] = ceil(signal->flips[next]);
		}
		edges->at[edges->count] = now;
		assert_true(receiver_run(&receiver, now == end));
	}
	events.cut_frames = receiver.cut_frames;
	return &events;
}

void assert_frame(const struct wire_event *event, const struct frame *frame)
{
	const struct frame_content *read = &event->frame;

	assert_int_equal(event->type, EVENT_FRAME);
	assert_true(event->whole && event->crc_good && event->has_id);
	assert_int_equal(read->id, frame->id);
	assert_true(read->extended == frame->extended && read->remote == frame->remote);
	assert_true(read->fd == frame->fd && read->brs == frame->brs && read->esi == frame->esi);
	assert_int_equal(read->dlc, frame->dlc);
	assert_int_equal(read->length, frame_length(frame));
	assert_memory_equal(read->data, frame->data, read->length);
}
