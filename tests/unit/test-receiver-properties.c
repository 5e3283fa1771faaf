// SPDX-License-Identifier: GPL-2.0-only
/* The receiver on random signals. An argument multiplies the number of trials. */
#include <math.h>

#include "canwire/report/timing-mean.h"
#include "wire-signal.h"

#define TRIALS 1500
#define FRAMES_PER_TRIAL 4

struct trial {
	struct signal *signal;
	struct bus_clocks clocks;
	bool iso;
	struct frame frame;
	struct frame_bits bits;
	/* The first bit after those that have dynamic stuffing */
	unsigned int stuffed_end;
};

static unsigned int trials = TRIALS;

/* Half of the trials have the fewest samples that are promised to work. */
static void begin_trial(struct trial *trial, double clock_error, double stretch)
{
	static const double ratios[] = { 1, 2, 2.5, 4, 5, 8, 10 };
	double data_bit = random_below(2) ? uniform(5, 6) : uniform(6, 60);
	double bit = data_bit * ratios[random_below(ARRAY_SIZE(ratios))];
	double clock = 1 + uniform(-clock_error, clock_error);

	trial->iso = random_below(4);
	trial->clocks = (struct bus_clocks) { .bit = bit / clock, .data_bit = data_bit / clock };
	trial->signal = signal_begin((struct timing) {
		.bit = bit,
		.data_bit = data_bit,
		.sample_point = uniform(0.6, 0.9),
		.data_sample_point = uniform(0.6, 0.9),
		.stretch = uniform(-stretch / 2, stretch) * data_bit,
		.jitter = uniform(0, 0.03) * data_bit,
	});
}

static const struct events *finish_trial(const struct trial *trial)
{
	return receive(trial->signal, trial->clocks, 0, uniform(10, 400) * trial->clocks.bit);
}

static void every_clean_frame_is_decoded(void **state)
{
	for (unsigned int i = 0; i < trials; i++) {
		struct frame frames[FRAMES_PER_TRIAL];
		const struct events *events;
		struct trial trial;

		begin_trial(&trial, 0.02, 0.25);
		trial.clocks.non_iso = random_below(2);
		for (int j = 0; j < FRAMES_PER_TRIAL; j++) {
			frames[j] = random_frame();
			draw_frame(trial.signal, &frames[j], trial.iso);
			/* A frame may begin in the last bit of the intermission. */
			trial.signal->now += uniform(-0.9, 3) * trial.signal->timing.bit;
		}

		events = finish_trial(&trial);
		assert_int_equal(events->count, FRAMES_PER_TRIAL);
		for (int j = 0; j < FRAMES_PER_TRIAL; j++) {
			assert_frame(&events->list[j], &frames[j]);
			assert_int_equal(events->list[j].error, FRAME_ERROR_NONE);
			assert_int_equal(events->list[j].attempt, 1);
			assert_true(!frames[j].fd || events->list[j].non_iso != trial.iso);
		}
	}
}

static unsigned int crc_bits(const struct frame *frame)
{
	return !frame->fd ? 15 : frame_length(frame) > 16 ? 21 : 17;
}

static bool follows_five(const struct frame_bits *bits, unsigned int bit)
{
	return bit >= 5 && !memcmp(&bits->level[bit - 5], &bits->level[bit - 4], 4);
}

/* Returns the wire bit that is so many bits of fields before the CRC field. */
static unsigned int before_crc(const struct trial *trial, unsigned int field_bits)
{
	unsigned int bit = trial->stuffed_end;

	if (!trial->frame.fd)
		field_bits += crc_bits(&trial->frame);
	while (field_bits)
		field_bits -= !follows_five(&trial->bits, --bit);
	return bit;
}

/* A good frame comes first, as on any bus, and shows the kind of FD and the sample points. */
static void begin_damage(struct trial *trial)
{
	struct frame first = frame_from("7FF##1");
	struct timing *timing;
	unsigned int fixed;

	begin_trial(trial, 0.005, 0.15);
	timing = &trial->signal->timing;
	/* Otherwise the CRC delimiter can be too short to tell from an error. */
	if (timing->bit == timing->data_bit)
		timing->data_sample_point = timing->sample_point;
	draw_frame(trial->signal, &first, trial->iso);
	trial->frame = random_frame();
	frame_encode(&trial->frame, trial->iso, &trial->bits);
	fixed = crc_bits(&trial->frame) + 4 * trial->iso;
	trial->stuffed_end = trial->bits.count - 1;
	if (trial->frame.fd)
		trial->stuffed_end -= fixed + (fixed + 3) / 4;
}

/* Ends the damage with flags of so many bits, and sends the frame again. */
static const struct wire_event *check_damage(struct trial *trial, unsigned int flag_bits,
					     enum frame_error error)
{
	const struct wire_event *damaged, *repeated;
	const struct events *events;

	if (flag_bits)
		draw_level(trial->signal, false, flag_bits);
	draw_level(trial->signal, true, PAUSE_BITS + (flag_bits ? 0 : FLAG_BITS));
	draw_frame(trial->signal, &trial->frame, trial->iso);

	events = finish_trial(trial);
	assert_int_equal(events->count, 3);
	damaged = &events->list[1];
	repeated = &events->list[2];
	assert_int_equal(damaged->error, error);
	assert_int_equal(damaged->whole, error == FRAME_ERROR_ACK);
	assert_int_equal(damaged->flag, flag_bits ? FLAG_ACTIVE : FLAG_NONE);
	assert_true(damaged->flag_bits >= flag_bits && damaged->flag_bits <= flag_bits + 6);

	/* What is given as certain is true. */
	assert_frame(repeated, &trial->frame);
	assert_int_equal((damaged->prefix.value ^ repeated->prefix.value) >>
			 (ID_PREFIX_BITS - damaged->prefix.bits), 0);
	assert_int_equal(repeated->attempt, 1 + (damaged->prefix.bits >= MIN_PREFIX_BITS));
	if (error != FRAME_ERROR_CRC)
		assert_memory_equal(damaged->frame.data, trial->frame.data, damaged->frame.length);
	return damaged;
}

static unsigned int random_flags(void)
{
	return random_below(4) ? FLAG_BITS + random_below(FLAG_BITS + 1) : 0;
}

static void wrong_stuff_bit_is_placed(void **state)
{
	for (unsigned int done = 0; done < trials;) {
		struct trial trial;
		unsigned int bit, flags = random_flags();

		begin_damage(&trial);
		for (bit = random_below(trial.stuffed_end); bit < trial.stuffed_end; bit++) {
			if (follows_five(&trial.bits, bit))
				break;
		}
		if (bit == trial.stuffed_end)
			continue;

		trial.bits.level[bit] ^= 1;
		/* Six dominant bits at the nominal rate look like a flag. */
		if (!trial.bits.level[bit] && !flags)
			flags = FLAG_BITS;
		draw_bits(trial.signal, &trial.bits, bit + 1);
		assert_int_equal(check_damage(&trial, flags, FRAME_ERROR_STUFF)->place.wire_bit,
				 bit);
		done++;
	}
}

/* A flag that begins in the data field breaks the stuffing at its sixth bit at the latest. */
static void flag_in_the_data_is_placed(void **state)
{
	for (unsigned int done = 0; done < trials;) {
		const struct wire_event *event;
		unsigned int first, end, bit, run = 0;
		struct trial trial;

		begin_damage(&trial);
		if (frame_length(&trial.frame) < 2)
			continue;
		end = before_crc(&trial, 8);
		first = before_crc(&trial, 8 * frame_length(&trial.frame));
		bit = first + 1 + random_below(end - first);
		while (!trial.bits.level[bit - 1 - run])
			run++;
		/* After a recessive data bit, a flag is late by part of a nominal bit. */
		if (trial.frame.brs && !run)
			continue;

		draw_bits(trial.signal, &trial.bits, bit);
		event = check_damage(&trial, FLAG_BITS + random_below(7), FRAME_ERROR_STUFF);
		assert_int_equal(event->place.wire_bit, bit - run + 5);
		assert_int_equal(event->place.field, FIELD_DATA);
		assert_true(event->has_id && !event->crc_good);
		assert_int_equal(event->frame.id, trial.frame.id);
		done++;
	}
}

/* Inverts a bit, and returns whether all the stuff bits are where they were. */
static bool flip_quietly(struct trial *trial, unsigned int bit)
{
	struct frame_bits before = trial->bits;

	trial->bits.level[bit] ^= 1;
	for (unsigned int i = bit; i <= trial->stuffed_end; i++) {
		if (follows_five(&before, i) != follows_five(&trial->bits, i))
			return false;
	}
	/* A fixed stuff bit is the inverse of the bit before it. */
	return !follows_five(&before, bit) &&
	       !(trial->frame.fd && bit + 1 >= trial->stuffed_end &&
		 (bit + 1 - trial->stuffed_end) % 5 <= 1);
}

static void wrong_bit_is_placed_by_the_crc(void **state)
{
	for (unsigned int done = 0; done < trials;) {
		const struct wire_event *event;
		unsigned int data, crc, bit;
		struct trial trial;

		begin_damage(&trial);
		crc = before_crc(&trial, 0);
		data = before_crc(&trial, 8 * frame_length(&trial.frame));
		bit = random_below(2) ? data : crc;
		bit += random_below(trial.bits.count - 1 - bit);
		if (!flip_quietly(&trial, bit))
			continue;

		/* The ACK slot and its delimiter come before the flag. */
		draw_bits(trial.signal, &trial.bits, trial.bits.count);
		draw_level(trial.signal, random_below(2), 1);
		draw_level(trial.signal, true, 1);
		event = check_damage(&trial, FLAG_BITS + random_below(2), FRAME_ERROR_CRC);
		assert_int_equal(bit < crc ? event->flipped_bit : (int)event->place.wire_bit, bit);
		assert_int_equal(event->place.field,
				 trial.frame.fd && trial.iso && bit >= crc && bit < crc + 5 ?
				 FIELD_STUFF_COUNT : FIELD_CRC);
		done++;
	}
}

static void wrong_fixed_stuff_bit_is_placed(void **state)
{
	for (unsigned int done = 0; done < trials;) {
		struct trial trial;
		unsigned int bit;

		begin_damage(&trial);
		if (!trial.frame.fd)
			continue;
		bit = trial.stuffed_end + 5 * random_below(5);
		trial.bits.level[bit] ^= 1;
		draw_bits(trial.signal, &trial.bits, bit + 1);
		assert_int_equal(check_damage(&trial, FLAG_BITS + random_below(7),
					      FRAME_ERROR_FORM)->place.wire_bit, bit);
		done++;
	}
}

static void errors_after_the_crc_are_placed(void **state)
{
	/* From the CRC delimiter to the last bit of EOF that is checked */
	static const enum field fields[] = {
		FIELD_CRC_DELIMITER, FIELD_ACK, FIELD_ACK_DELIMITER, FIELD_EOF, FIELD_EOF,
		FIELD_EOF, FIELD_EOF, FIELD_EOF, FIELD_EOF,
	};

	for (unsigned int i = 0; i < trials; i++) {
		unsigned int place = random_below(ARRAY_SIZE(fields)), flags = random_flags();
		bool is_ack = fields[place] == FIELD_ACK;
		const struct wire_event *event;
		struct trial trial;

		begin_damage(&trial);
		trial.bits.level[trial.bits.count - 1] = place;
		draw_bits(trial.signal, &trial.bits, trial.bits.count);
		if (place)
			draw_level(trial.signal, is_ack, 1);
		if (place > 2)
			draw_level(trial.signal, true, place - 2);

		event = check_damage(&trial, flags ?: is_ack ? 0 : FLAG_BITS,
				     is_ack ? FRAME_ERROR_ACK : FRAME_ERROR_FORM);
		assert_int_equal(event->place.field, fields[place]);
		assert_int_equal(event->place.wire_bit, trial.bits.count - 1 + place);
		assert_true(event->crc_good);
	}
}

static void noise_gives_no_frame_and_hides_none(void **state)
{
	for (unsigned int i = 0; i < trials; i++) {
		struct frame frame = random_frame();
		const struct events *events;
		double longest = uniform(0.1, 9);
		bool on_grid = random_below(2);
		struct trial trial;

		begin_trial(&trial, 0, 0);
		trial.signal->timing.jitter = 0;
		for (int run = 0, runs = random_below(1000); run < runs; run++) {
			double length = random_below(50) ? uniform(0, longest) : uniform(0, 30);

			draw_level(trial.signal, run % 2, on_grid ? ceil(length) : length);
		}
		draw_level(trial.signal, true, PAUSE_BITS + 8);
		draw_frame(trial.signal, &frame, trial.iso);

		events = finish_trial(&trial);
		for (size_t j = 0; j + 1 < events->count; j++)
			assert_false(events->list[j].whole);
		assert_frame(&events->list[events->count - 1], &frame);
	}
}

/* A misreading must not wait for a data rate that the bus does not have. */
static void damage_on_a_classic_bus_hides_no_frame(void **state)
{
	const struct frame good = frame_from("555#0123456789ABCDEF");

	for (unsigned int i = 0; i < trials / 10; i++) {
		struct frame damaged = random_frame();
		const struct events *events;
		unsigned int whole = 0;
		struct trial trial;

		begin_trial(&trial, 0, 0);
		trial.clocks.data_bit = 0;
		trial.signal->timing.bit *= uniform(0.6, 1.5);
		frame_encode(&damaged, true, &trial.bits);
		draw_bits(trial.signal, &trial.bits, 10 + random_below(25));
		trial.signal->timing.bit = trial.clocks.bit;
		draw_level(trial.signal, false, FLAG_BITS);
		draw_level(trial.signal, true, PAUSE_BITS);
		for (int j = 0; j < 100; j++)
			draw_frame(trial.signal, &good, true);

		events = finish_trial(&trial);
		for (size_t j = 0; j < events->count; j++)
			whole += events->list[j].whole;
		assert_int_equal(whole, 100);
	}
}

static void assert_within(const struct timing_mean *mean, bool contested, double bit)
{
	struct timing_estimate estimate = timing_estimate(mean, 1, contested);

	assert_true(!estimate.bit || fabs(estimate.bit - bit) <= estimate.uncertainty);
}

/* The worst case has bits of nearly whole samples, and frames that all begin on a sample. */
static void measured_rate_is_within_its_uncertainty(void **state)
{
	for (unsigned int i = 0; i < trials / 3; i++) {
		struct timing_mean own = {}, contested = {}, data = {};
		struct frame frame = random_frame();
		const struct events *events;
		struct timing *timing;
		struct trial trial;

		begin_trial(&trial, 0, 0.2);
		timing = &trial.signal->timing;
		if (i % 2) {
			timing->jitter = 0;
			timing->data_bit = round(timing->data_bit) * (1 + uniform(-0.002, 0.002));
			timing->bit = 4 * timing->data_bit;
			trial.clocks.bit = timing->bit;
			trial.clocks.data_bit = timing->data_bit;
		}
		for (int count = 1 + random_below(30); count--;) {
			trial.signal->now = ceil(trial.signal->now) + uniform(0, i % 4 != 1);
			draw_frame(trial.signal, &frame, true);
		}

		events = finish_trial(&trial);
		for (const struct wire_event *event = events->list;
		     event < events->list + events->count; event++) {
			timing_add(event->nominal.contested ? &contested : &own, &event->nominal);
			timing_add(&data, &event->data);
		}
		assert_true(frame.brs ? data.frames : own.frames);
		assert_within(&own, false, timing->bit);
		assert_within(&contested, true, timing->bit);
		assert_within(&data, false, timing->data_bit);
	}
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_clean_frame_is_decoded),
		cmocka_unit_test(wrong_stuff_bit_is_placed),
		cmocka_unit_test(flag_in_the_data_is_placed),
		cmocka_unit_test(wrong_bit_is_placed_by_the_crc),
		cmocka_unit_test(wrong_fixed_stuff_bit_is_placed),
		cmocka_unit_test(errors_after_the_crc_are_placed),
		cmocka_unit_test(noise_gives_no_frame_and_hides_none),
		cmocka_unit_test(damage_on_a_classic_bus_hides_no_frame),
		cmocka_unit_test(measured_rate_is_within_its_uncertainty),
	};

	if (argc > 1)
		trials *= atoi(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
