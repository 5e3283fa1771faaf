// SPDX-License-Identifier: GPL-2.0-only
/*
 * A frame that this receiver cannot read may still be good for its neighbours, whose sample
 * points differ. So a damaged frame with doubtful timing is read again in a few other ways,
 * and a reading counts if it is whole. Otherwise the first reading is reported.
 */
#include <sys/param.h>

#include "lib/util.h"

#include "attempt.h"
#include "measure.h"
#include "trailer.h"

/* Past the middle, since transceivers stretch dominant bits */
#define DEFAULT_SAMPLE_POINT 0.6
/* In bits; enough for a clock that is 3 % off, over the ten bits between two falling edges */
#define JUMP_WIDTH 0.3
/* In samples. An edge is only known to within one. */
#define MIN_PHASE_2 1.25

/* In nominal bits: the part of a BRS bit before its sample point */
#define MIN_BRS 0.4
#define USUAL_BRS 0.8
#define MAX_BRS 0.95
/* In data bits: the most that follows the sample point */
#define MAX_BRS_TAIL 0.6

#define ERROR_FLAG_BITS 6

/* Factors for the two bit times, and a sample point */
struct variation {
	double bit, data_bit, sample_point;
};

static const struct variation plain = { 1, 1, DEFAULT_SAMPLE_POINT };
static const struct variation variations[] = {
	{ 1, 1, 0.75 }, { 1, 1, 0.45 },
	{ 1.025, 1.025, DEFAULT_SAMPLE_POINT }, { 0.975, 0.975, DEFAULT_SAMPLE_POINT },
	{ 1.06, 1.06, DEFAULT_SAMPLE_POINT }, { 0.94, 0.94, DEFAULT_SAMPLE_POINT },
	/* These are for frames with BRS only. */
	{ 1, 1.05, DEFAULT_SAMPLE_POINT }, { 1, 0.95, DEFAULT_SAMPLE_POINT },
};

struct reading {
	struct sampler_setup setup;
	struct sampler sampler;
	struct attempt attempt;
	/* The wire bits before this one are the sender's own, as far as can be told. */
	unsigned int trusted_bits;
};

/* A sample point that the user gave shows what a controller sees, so it gets no filter. */
static struct phase_clock phase_clock(double bit, double given_point, double other_point)
{
	double point = (given_point ?: other_point) * bit;

	return (struct phase_clock) {
		.bit = bit,
		.sample_point = MIN(point, MAX(bit - MIN_PHASE_2, bit / 2)),
		.filter = given_point ? 0 : GLITCH_BITS * bit,
		.jump_width = JUMP_WIDTH * bit,
	};
}

double shortest_dominant_bit(const struct bus_clocks *clocks)
{
	return phase_clock(clocks->bit, clocks->sample_point, DEFAULT_SAMPLE_POINT).sample_point;
}

/* An FD frame does not say whether it is ISO. If neither CRC fits, the bus's kind is assumed. */
static bool read_crc(struct sampler *sampler, bool *non_iso, bool final)
{
	struct sampler other = *sampler;

	if (fields_read_crc(&sampler->fields, *non_iso))
		return true;
	if (!other.fields.frame.fd)
		return false;
	if (fields_read_crc(&other.fields, !*non_iso) ||
	    (other.fields.fault == FRAME_OUT_OF_BITS && !final)) {
		*sampler = other;
		*non_iso = !*non_iso;
		return !other.fields.fault;
	}
	return false;
}

static double measured_brs(const struct sampler *sampler)
{
	return sampler->brs_run - sampler->bits_after_brs * sampler->setup->data.bit;
}

/* The CRC delimiter takes the rest of the two bit times that BRS has not taken. */
static double ack_slot(const struct sampler *sampler)
{
	const struct sampler_setup *setup = sampler->setup;
	double start = sampler_bit_start(sampler, sampler->fields.position - 1);

	if (sampler->fields.frame.brs)
		start += setup->data.bit - measured_brs(sampler);
	return start + setup->nominal.bit;
}

static void read_trailer(struct reading *reading, bool final)
{
	const struct sampler *sampler = &reading->sampler;
	unsigned int ack_bit = sampler->fields.position;
	struct wire_event *event = &reading->attempt.event;
	struct trailer trailer = trailer_read(reading->setup.edges, &reading->setup.nominal,
					      sampler_mark_of(sampler, ack_bit - 1)->run,
					      ack_slot(sampler), event->frame.fd, final);

	reading->attempt.next = trailer.next;
	reading->attempt.last_pulse = trailer.quiet_since;
	reading->attempt.quiet_since = trailer.quiet_since;
	reading->trusted_bits = ack_bit;
	event->count += trailer.glitches;
	event->error = trailer.error;
	event->place = trailer.place;
	event->place.wire_bit += ack_bit;
	if (!trailer.error && !event->crc_good)
		event->flag = FLAG_FRAME_WENT_ON;
	event->whole = event->crc_good && !trailer.garbled &&
		       (!event->error || event->error == FRAME_ERROR_ACK);
}

/* The run in which the reading failed may be an error flag, from any of its bits on. */
static void note_fault(struct reading *reading, bool final)
{
	const struct sampler *sampler = &reading->sampler;
	const struct field_reader *fields = &sampler->fields;
	const struct mark *mark = sampler_mark_of(sampler, fields->place.wire_bit);
	bool in_last_run = mark == &reading->setup.marks[sampler->marks - 1];
	struct wire_event *event = &reading->attempt.event;

	reading->attempt.next = mark->run;
	reading->attempt.last_pulse = reading->setup.edges->at[mark->run];
	reading->attempt.quiet_since = reading->attempt.last_pulse;
	if (!run_is_dominant(mark->run) && !event->frame.brs)
		reading->attempt.quiet_since += (fields->place.wire_bit - mark->wire_bit) *
						reading->setup.nominal.bit;
	reading->trusted_bits = mark->wire_bit;
	event->error = fields->fault;
	event->place = fields->place;
	/* describe_id() needs the length of the run. */
	if (!final && sampler->exhausted && in_last_run &&
	    fields->wire.count - mark->wire_bit < MAX_SAMPLED_RUN)
		event->error = FRAME_OUT_OF_BITS;
}

static void read_once(struct reading *reading, const struct bus_clocks *clocks, size_t run,
		      const struct variation *variation, bool final)
{
	struct field_reader *fields = &reading->sampler.fields;
	struct wire_event *event = &reading->attempt.event;
	struct sampler_setup *setup = &reading->setup;
	bool has_crc = false;

	setup->nominal = phase_clock(clocks->bit * variation->bit, clocks->sample_point,
				     variation->sample_point);
	setup->data = phase_clock(clocks->data_bit * variation->data_bit, clocks->data_sample_point,
				  variation->sample_point);
	*event = (struct wire_event) {
		.start = setup->edges->at[run],
		.non_iso = clocks->non_iso,
		.flipped_bit = -1,
	};

	sampler_start(&reading->sampler, setup, run);
	if (fields_read_header(fields) && fields_read_data(fields)) {
		event->crc_good = read_crc(&reading->sampler, &event->non_iso, final);
		has_crc = !fields->fault;
		fields_read_crc_delimiter(fields);
	}
	event->frame = fields->frame;
	event->count = reading->sampler.glitches;
	if (fields->fault)
		note_fault(reading, final);
	else
		read_trailer(reading, final);

	/* A flag that has overwritten the end of the CRC is a form error, to a controller too. */
	if (has_crc && !event->crc_good && event->error != FRAME_OUT_OF_BITS &&
	    fields->wrong_crc.wire_bit < reading->trusted_bits) {
		event->error = FRAME_ERROR_CRC;
		event->place = fields->wrong_crc;
		event->flipped_bit = fields->flipped_bit;
	}
	if (!fields->any_recessive && !event->whole)
		event->crc_good = false;
}

/* Such a reading ends after BRS, however many edges there are. */
static bool lacks_data_rate(const struct wire_event *event, const struct bus_clocks *clocks)
{
	return event->frame.brs && !clocks->data_bit;
}

/* Returns whether a reading is better than the first, or may be so with more edges. */
static bool try_reading(struct reading *reading, const struct reading *first,
			const struct bus_clocks *clocks, size_t run,
			const struct variation *variation, bool final)
{
	struct wire_event *event = &reading->attempt.event;

	read_once(reading, clocks, run, variation, final);
	if (event->error == FRAME_OUT_OF_BITS)
		return !final && !lacks_data_rate(event, clocks);
	if (!event->whole || !event->error)
		return event->whole;

	/* Each try is a chance for noise to fit a CRC. So ask for an ACK, or a steady clock. */
	measure_timing(&reading->sampler, reading->trusted_bits, event);
	return !first->attempt.event.crc_good &&
	       (event->frame.brs ? event->data.span_bits : event->nominal.span_bits);
}

/* The sender's sample points decide how many recessive data bits share the run of BRS. */
static bool try_other_brs(struct reading *reading, const struct reading *first,
			  const struct bus_clocks *clocks, size_t run, bool final)
{
	if (!first->attempt.event.frame.brs || !clocks->data_bit)
		return false;

	for (int bits = 0; bits < MAX_RUN_BITS; bits++) {
		double brs = first->sampler.brs_run - bits * clocks->data_bit;

		if (bits == (int)first->sampler.bits_after_brs || brs < MIN_BRS * clocks->bit ||
		    brs > MAX_BRS * clocks->bit + MAX_BRS_TAIL * clocks->data_bit)
			continue;
		reading->setup.bits_after_brs = bits;
		if (try_reading(reading, first, clocks, run, &plain, final))
			return true;
	}
	reading->setup.bits_after_brs = -1;
	return false;
}

/* Where both rates are alike, a long BRS bit leaves less than a bit for the CRC delimiter. */
static bool may_be_early_ack(const struct wire_event *event)
{
	return event->frame.brs && event->error == FRAME_ERROR_FORM &&
	       event->place.field == FIELD_CRC_DELIMITER;
}

static bool try_other_timings(struct reading *reading, const struct reading *first,
			      const struct bus_clocks *clocks, size_t run, bool final)
{
	const struct wire_event *event = &first->attempt.event;

	/* Another rate could step around a glitch on the sample point that the user asks about. */
	if (first->sampler.glitches && (clocks->sample_point || clocks->data_sample_point))
		return false;
	if (!may_be_early_ack(event) &&
	    (event->crc_good || measure_is_well_timed(&first->sampler, first->trusted_bits)))
		return false;

	for (size_t i = 0; i < ARRAY_SIZE(variations); i++) {
		if ((event->frame.brs || variations[i].data_bit == variations[i].bit) &&
		    try_reading(reading, first, clocks, run, &variations[i], final))
			return true;
	}
	return false;
}

/* Returns the wire bit at which an error flag began at the latest. */
static unsigned int latest_flag(const struct reading *reading)
{
	const struct wire_bits *wire = &reading->sampler.fields.wire;
	unsigned int first = reading->trusted_bits, end = first;

	while (end < wire->count && !wire_peek(wire, end, 1))
		end++;
	return end > first + ERROR_FLAG_BITS ? MIN(end - ERROR_FLAG_BITS, first + MAX_RUN_BITS) :
					       first;
}

/* Says how much of a frame's id and data was read before the damage. */
static void describe_id(struct reading *reading)
{
	/* Counted from the SOF, without stuff bits */
	const unsigned int base_end = 1 + BASE_ID_BITS, ide_end = base_end + 2;
	const unsigned int extended_end = ide_end + EXTENDED_ID_BITS;
	const struct field_reader *fields = &reading->sampler.fields;
	struct wire_event *event = &reading->attempt.event;
	struct frame_content *frame = &event->frame;
	unsigned int id_end = frame->extended ? extended_end : base_end, trusted, bits;

	event->has_id = true;
	event->prefix.bits = ID_PREFIX_BITS;
	event->prefix.value = frame->id << (EXTENDED_ID_BITS + 1);
	if (frame->extended)
		event->prefix.value = (frame->id >> EXTENDED_ID_BITS << 1 | 1) << EXTENDED_ID_BITS |
				      (frame->id & EXTENSION_MASK);
	if (event->crc_good)
		return;

	trusted = fields_bits_before(fields, reading->trusted_bits);
	frame->length = MIN(frame->length, (trusted - MIN(trusted, fields->data_start)) / 8);
	/* A recessive bit after the base id is more often SRR than RTR, so wait for IDE. */
	event->has_id = fields_bits_before(fields, latest_flag(reading)) >=
			(frame->remote ? MAX(id_end, ide_end) : id_end);
	if (event->flipped_bit >= 0) {
		trusted = MIN(trusted, fields_bits_before(fields, event->flipped_bit));
		event->has_id = trusted >= id_end;
	}

	if (trusted < ide_end)
		bits = MIN(MAX(trusted, 1) - 1, BASE_ID_BITS);
	else
		bits = trusted >= id_end ? ID_PREFIX_BITS : trusted - 2;
	event->prefix.bits = bits;
	event->prefix.value &= ~0U << (ID_PREFIX_BITS - bits);
}

static void prepare(struct reading *reading, const struct bus_clocks *clocks,
		    const struct edges *edges)
{
	reading->setup.edges = edges;
	reading->setup.brs = clocks->brs ?: USUAL_BRS * clocks->bit +
					    (1 - USUAL_BRS) * clocks->data_bit;
	reading->setup.bits_after_brs = -1;
}

enum attempt_outcome attempt_read(struct bus_clocks *clocks, const struct edges *edges, size_t run,
				  struct attempt_options options, struct attempt *attempt)
{
	struct reading first, other, *best = &first;
	struct wire_event *event = &first.attempt.event;

	prepare(&first, clocks, edges);
	read_once(&first, clocks, run, &plain, options.final);
	if (!event->whole && (event->error != FRAME_OUT_OF_BITS || options.final ||
			      lacks_data_rate(event, clocks))) {
		prepare(&other, clocks, edges);
		if (try_other_brs(&other, &first, clocks, run, options.final) ||
		    try_other_timings(&other, &first, clocks, run, options.final))
			best = &other;
	}

	event = &best->attempt.event;
	if (event->error == FRAME_OUT_OF_BITS && !lacks_data_rate(event, clocks))
		return ATTEMPT_CUT;

	describe_id(best);
	if (options.measure)
		measure_timing(&best->sampler, best->trusted_bits, event);
	if (event->whole && event->frame.fd)
		clocks->non_iso = event->non_iso;
	if (event->whole && event->frame.brs)
		clocks->brs = measured_brs(&best->sampler);
	*attempt = best->attempt;
	return lacks_data_rate(event, clocks) ? ATTEMPT_NEEDS_DATA_RATE : ATTEMPT_READ;
}
