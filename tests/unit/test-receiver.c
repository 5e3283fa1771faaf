// SPDX-License-Identifier: GPL-2.0-only
/* The receiver on what is not a frame, and on frames that need a second look. */
#include "wire-signal.h"

#define NOMINAL 40
static const struct timing timing = { NOMINAL, 8, 0.8, 0.75 };
static const struct bus_clocks clocks = { .bit = NOMINAL, .data_bit = 8 };

#define CLASSIC "123#CAFE"
#define SWITCHED "456##1000102030405060708090A0B"

static struct signal *add(struct signal *signal, const char *text)
{
	struct frame frame = frame_from(text);

	draw_frame(signal, &frame, true);
	return signal;
}

static void add_part(struct signal *signal, const char *text, unsigned int count)
{
	struct frame frame = frame_from(text);
	struct frame_bits bits;

	frame_encode(&frame, true, &bits);
	draw_bits(signal, &bits, count ?: bits.count);
}

static void pulse(struct signal *signal, double bits, double pause)
{
	draw_level(signal, false, bits);
	draw_level(signal, true, pause);
}

/* Each letter is an event: Frame, Error, Unread, Overload, Glitch, Stuck, Released or Noise. */
static const struct wire_event *expect_from(const struct signal *signal, struct bus_clocks with,
					    double from, const char *letters)
{
	const struct events *events = receive(signal, with, from, 3 * NOMINAL);
	char seen[MAX_EVENTS + 1] = "";

	for (size_t i = 0; i < events->count; i++)
		seen[i] = events->list[i].error ? 'E' : "FUOGSRN"[events->list[i].type];
	assert_string_equal(seen, letters);
	return events->list;
}

static const struct wire_event *expect(const struct signal *signal, const char *letters)
{
	return expect_from(signal, clocks, 0, letters);
}

static void overload_frame_keeps_the_frame_before_it(void **state)
{
	/* From the last bit of EOF to the second of the intermission */
	for (int early = 2; early <= 4; early++) {
		struct signal *signal = add(signal_begin(timing), CLASSIC);

		signal->now -= early * NOMINAL;
		pulse(signal, 7, PAUSE_BITS);
		assert_int_equal(expect(add(signal, CLASSIC), "FOF")[1].flag_bits, 7);
	}
}

static void frame_that_comes_too_early_is_still_read(void **state)
{
	struct signal *signal = add(signal_begin(timing), CLASSIC);

	signal->now -= 3 * NOMINAL;
	expect(add(signal, SWITCHED), "FF");
}

static void stuck_line_is_reported_once(void **state)
{
	struct signal *signal = add(signal_begin(timing), CLASSIC);
	const struct wire_event *events;

	pulse(signal, 100, PAUSE_BITS);
	add_part(signal, CLASSIC, 25);
	pulse(signal, 50000, PAUSE_BITS);
	draw_level(add(signal, CLASSIC), false, 30);

	events = expect(signal, "FSESRFS");
	assert_int_equal(events[1].end - events[1].start, 100 * NOMINAL);
	assert_true(!events[1].ongoing && events[3].ongoing && events[6].ongoing);
	assert_int_equal(events[2].frame.id, 0x123);
}

static void glitches_are_counted_and_harm_nothing(void **state)
{
	struct signal *signal = signal_begin(timing);
	double start = signal->now;
	const struct wire_event *events;

	add(add(signal, CLASSIC), CLASSIC);
	/* Before the frame, and on the sample points of a dominant and of a recessive bit */
	add_glitch(signal, start - 3 * NOMINAL, 2);
	add_glitch(signal, start - NOMINAL, 12);
	add_glitch(signal, start + 1.55 * NOMINAL, 6);
	add_glitch(signal, start + 3.55 * NOMINAL, 6);

	events = expect(signal, "GFF");
	assert_true(events[0].count == 2 && events[1].count == 2 && !events[2].count);
}

static void given_sample_point_is_the_only_one(void **state)
{
	struct signal *signal = signal_begin(timing);
	struct bus_clocks strict = { .bit = NOMINAL, .sample_point = 0.6 };
	double start = signal->now;

	add_glitch(add(signal, CLASSIC), start + 3.7 * NOMINAL, 0.15 * NOMINAL);
	expect(signal, "F");
	expect_from(signal, strict, 0, "F");
	strict.sample_point = 0.8;
	assert_int_equal(expect_from(signal, strict, 0, "E")->flag, FLAG_FRAME_WENT_ON);
}

static void sender_far_off_the_rate_is_read_and_measured(void **state)
{
	for (double factor = 0.93; factor < 1.08; factor += 0.02) {
		const struct timing off = { NOMINAL * factor, 8, 0.8, 0.8 };
		struct signal *signal = signal_begin(off);

		assert_float_equal(expect(add(signal, "7C1#F0783C1E0F"), "F")->nominal.fitted.bit,
				   NOMINAL * factor, 0.02);
	}
}

static void lone_flag_has_no_id(void **state)
{
	struct signal *signal = signal_begin(timing);
	const struct wire_event *event;

	pulse(signal, 12, PAUSE_BITS);
	event = expect(signal, "E");
	assert_true(!event->has_id && !event->prefix.bits && event->flag_bits == 12);
}

static void flag_makes_up_no_bits_of_the_id(void **state)
{
	struct signal *signal = signal_begin(timing);
	const struct wire_event *events;

	/* The flag covers the last three bits of 0x2AF, and then begins just after them. */
	add_part(signal, "2AF#", 9);
	pulse(signal, FLAG_BITS, PAUSE_BITS);
	add_part(signal, "2AF#", 12);
	pulse(signal, FLAG_BITS, PAUSE_BITS);

	events = expect(signal, "EE");
	assert_true(!events[0].has_id && events[0].prefix.bits == 8);
	assert_true(events[1].has_id && !events[1].crc_good && events[1].attempt == 2);
	assert_int_equal(events[1].frame.id, 0x2af);
}

static void retransmission_may_wait_for_another_frame_but_not_for_nothing(void **state)
{
	struct signal *signal = signal_begin(timing);
	const struct wire_event *events;

	for (int idle = 0; idle <= 100; idle += 100) {
		add_part(signal, SWITCHED, 40);
		pulse(signal, FLAG_BITS, PAUSE_BITS);
		draw_level(add(signal, CLASSIC), true, idle);
		add(signal, SWITCHED);
	}
	events = expect(signal, "EFFEFF");
	assert_true(events[1].attempt == 1 && events[2].attempt == 2 && events[5].attempt == 1);
}

static void frame_that_was_passed_over_twice_is_given_up(void **state)
{
	struct signal *signal = signal_begin(timing);
	const struct wire_event *events;

	for (int lower = 1; lower <= 2; lower++) {
		add_part(signal, CLASSIC, 30);
		pulse(signal, FLAG_BITS, PAUSE_BITS);
		for (int i = 0; i < lower; i++)
			add(signal, SWITCHED);
		add(signal, CLASSIC);
	}
	events = expect(signal, "EFFEFFF");
	assert_true(events[2].attempt == 2 && events[6].attempt == 1);
}

static void reading_that_runs_into_the_pause_hides_no_damage(void **state)
{
	struct signal *signal = signal_begin(timing);

	add_part(signal, CLASSIC, 30);
	pulse(signal, 1, PAUSE_BITS);
	add_part(signal, "321#5555", 30);
	pulse(signal, FLAG_BITS, PAUSE_BITS);
	assert_int_equal(expect(signal, "EE")[1].frame.id, 0x321);
}

static void frame_is_not_good_before_its_ack(void **state)
{
	for (double bits = 0.1; bits < 6; bits += 0.3) {
		struct signal *signal = signal_begin(timing);

		add_part(signal, CLASSIC, 0);
		draw_level(signal, true, bits < 1 ? bits : 1);
		if (bits > 1)
			draw_level(signal, false, bits - 1);
		expect(signal, bits < 0.9 ? "" : "E");
	}
}

static void fd_allows_a_late_and_long_ack(void **state)
{
	struct signal *signal = signal_begin(timing);

	for (int fd = 1; fd >= 0; fd--) {
		add_part(signal, fd ? SWITCHED : CLASSIC, 0);
		draw_level(signal, true, 1);
		pulse(signal, 1, PAUSE_BITS);
		add_part(signal, fd ? SWITCHED : CLASSIC, 0);
		pulse(signal, 2, PAUSE_BITS);
	}
	expect(signal, "FFEE");
}

static void cut_frames_are_counted_and_are_no_errors(void **state)
{
	struct signal *signal = signal_begin(timing);
	double start = signal->now;

	add(add(signal, SWITCHED), CLASSIC);
	add_part(signal, CLASSIC, 30);
	for (double from = start + 2 * NOMINAL; from < start + 35 * NOMINAL; from += 13) {
		expect_from(signal, clocks, from, "F");
		assert_int_equal(receive(signal, clocks, from, NOMINAL)->cut_frames, 2);
	}
	/* As when an analyser is triggered by the frame */
	expect_from(signal, clocks, start + 2, "FF");
}

static void unknown_data_rate_is_no_error(void **state)
{
	struct signal *signal = add(add(signal_begin(timing), SWITCHED), CLASSIC);
	const struct wire_event *event;

	event = expect_from(signal, (struct bus_clocks) { .bit = NOMINAL }, 0, "UF");
	assert_true(event->has_id && !event->crc_good && event->frame.id == 0x456);
}

static void endless_pulses_are_noise(void **state)
{
	for (double width = 0.05; width < 5; width *= 20) {
		struct signal *signal = signal_begin(timing);
		const struct events *events;

		draw_level(signal, false, 2);
		for (int i = 0; i < 700 / width; i++)
			pulse(signal, width, width);
		draw_level(signal, true, PAUSE_BITS);

		events = receive(add(signal, CLASSIC), clocks, 0, 100 * NOMINAL);
		assert_true(events->count == 2 || events->count == 3);
		assert_int_equal(events->list[events->count - 2].type, EVENT_NOISE);
		assert_true(events->list[events->count - 1].whole);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(overload_frame_keeps_the_frame_before_it),
		cmocka_unit_test(frame_that_comes_too_early_is_still_read),
		cmocka_unit_test(stuck_line_is_reported_once),
		cmocka_unit_test(glitches_are_counted_and_harm_nothing),
		cmocka_unit_test(given_sample_point_is_the_only_one),
		cmocka_unit_test(sender_far_off_the_rate_is_read_and_measured),
		cmocka_unit_test(lone_flag_has_no_id),
		cmocka_unit_test(flag_makes_up_no_bits_of_the_id),
		cmocka_unit_test(retransmission_may_wait_for_another_frame_but_not_for_nothing),
		cmocka_unit_test(frame_that_was_passed_over_twice_is_given_up),
		cmocka_unit_test(reading_that_runs_into_the_pause_hides_no_damage),
		cmocka_unit_test(frame_is_not_good_before_its_ack),
		cmocka_unit_test(fd_allows_a_late_and_long_ack),
		cmocka_unit_test(cut_frames_are_counted_and_are_no_errors),
		cmocka_unit_test(unknown_data_rate_is_no_error),
		cmocka_unit_test(endless_pulses_are_noise),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
