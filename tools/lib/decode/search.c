// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finds a frame's bit times by trial: guesses a bit time from the first few edges, reads
 * the frame with it, and accepts the guess if stuffing, CRC and trailer are valid. The
 * data phase of a frame with BRS is searched in the same way.
 *
 * A run is the time from one edge to the next. The stretch is the time by which the
 * transceiver lengthens each dominant run, at the cost of the recessive run after it.
 * Times are in samples unless a name or a comment says bits.
 */
#include <math.h>

#include "lib/util.h"

#include "fields.h"
#include "search.h"

/*
 * A bit time is guessed from this many runs, which both phases of any frame have. Four
 * runs reach from one falling edge to another, so the stretching of dominant runs does
 * not change their sum.
 */
#define GUESS_RUNS 4
/* If those runs have fewer samples than this, also guess with one sample more and one less. */
#define COARSE_SPAN 100
/* In bits: how far the guessed stretch is varied in each direction */
#define STRETCH_STEP 0.25
/* A bus idles for 10 or 11 bits before a frame, and no run within a frame lasts more than 7. */
#define IDLE_BITS 8.5
#define END_OF_FRAME_BITS 6.5

/*
 * In nominal bits: when a dominant pulse may begin after the CRC delimiter, and how long
 * it may last. For propagation delay, CAN FD allows the CRC delimiter and the ACK two
 * bits each. An error flag begins after the ACK slot, and other nodes' flags may extend
 * its 6 bits to 12.
 */
#define ACK_MIN_DELAY (-0.5)
#define ACK_MAX_DELAY 0.9
#define ACK_MAX_DELAY_FD 1.5
#define ACK_MIN_BITS 0.4
#define ACK_MAX_BITS 2.6
#define ERROR_FLAG_MIN_DELAY 0.5
#define ERROR_FLAG_MAX_DELAY 1.5
#define ERROR_FLAG_MIN_BITS 5.4
#define ERROR_FLAG_MAX_BITS 13

/* In nominal bits: a data bit is at most one, plus the error of measurement. */
#define MAX_DATA_BIT 1.1
/* The BRS bit is a nominal bit up to its sample point, and the rest of a data bit after it. */
#define BRS_MIN_NOMINAL_BITS 0.3
#define BRS_MAX_NOMINAL_BITS 1.1
#define BRS_MAX_DATA_BITS 0.7

/* One reading of a frame. Copy it to try several readings of the bits that follow. */
struct trial {
	struct field_reader fields;
	struct bit_clock clock;
};

/* An iterator over the bit times that could fit GUESS_RUNS runs */
struct guesser {
	/* The length of the runs together, and of the extreme ones */
	double span, longest_run, shortest_run;
	/* Set by the caller: the limits of a guess, and the stretch to vary around */
	double shortest_bit, longest_bit, usual_stretch;
	/* The next guess: how many bits the span holds, and which offsets to apply */
	unsigned int span_bits, combination;
};

/* Takes no bit too many, since the clock fits every edge that it passes. */
static void refill(struct field_reader *fields, unsigned int wanted)
{
	struct bit_clock *clock = &container_of(fields, struct trial, fields)->clock;
	int bit;

	while (fields->wire.count < wanted && (bit = bit_clock_next(clock)) >= 0)
		wire_append(&fields->wire, bit, 1);
}

static bool guesser_start(struct guesser *guesser, const struct edges *edges, size_t first)
{
	if (first + GUESS_RUNS >= edges->count)
		return false;

	guesser->span = edges->at[first + GUESS_RUNS] - edges->at[first];
	guesser->span_bits = GUESS_RUNS;
	guesser->shortest_run = guesser->span;
	for (size_t run = first; run < first + GUESS_RUNS; run++) {
		double length = run_length(edges, run);

		if (length < guesser->shortest_run)
			guesser->shortest_run = length;
		if (length > guesser->longest_run)
			guesser->longest_run = length;
	}
	return true;
}

/*
 * The shortest run need not be a single bit, so try every number of bits that the runs
 * could hold together. Try each number with three stretches, and a coarse span also with
 * three lengths, in every combination. Returns false after the last guess.
 */
static bool next_guess(struct guesser *guesser, struct bit_guess *guess)
{
	static const signed char offsets[] = { 0, 1, -1 };
	const unsigned int stretches = ARRAY_SIZE(offsets);
	unsigned int spans = guesser->span < COARSE_SPAN ? ARRAY_SIZE(offsets) : 1;

	for (; guesser->span_bits <= GUESS_RUNS * MAX_RUN_BITS; guesser->span_bits++) {
		double bit = guesser->span / guesser->span_bits;

		if (guesser->combination < spans * stretches &&
		    bit >= guesser->shortest_bit && bit <= guesser->longest_bit &&
		    guesser->shortest_run > bit / 4 &&
		    guesser->longest_run < bit * (MAX_RUN_BITS + 1)) {
			int span_offset = offsets[guesser->combination / stretches];
			int steps = offsets[guesser->combination % stretches];

			guess->span_bits = guesser->span_bits;
			guess->bit = (guesser->span + span_offset) / guess->span_bits;
			guess->stretch = guesser->usual_stretch + steps * STRETCH_STEP * bit;
			guesser->combination++;
			return true;
		}
		guesser->combination = 0;
	}
	return false;
}

/*
 * A valid CRC is followed by an ACK, by nothing, or by the error flag of a sender that
 * got no ACK. After that the bus must be recessive. Sets frame->acknowledged and
 * frame->last_run.
 */
static bool check_trailer(struct bit_clock *clock, struct found_frame *frame)
{
	const struct edges *edges = clock->edges;
	double bit = frame->nominal.samples, crc_end = bit_clock_now(clock);
	double delimiter = frame->brs ? bit + frame->data.samples - frame->brs_samples : bit;
	double delay, pulse;
	size_t run = clock->run;

	if (run_is_dominant(run)) {
		if (!bit_clock_end_run(clock))
			return false;
		run++;
	}

	delay = (edges->at[run + 1] - crc_end - delimiter) / bit;
	frame->acknowledged = false;
	frame->last_run = run;
	if (delay > END_OF_FRAME_BITS)
		return true;

	if (run + 2 >= edges->count || run_length(edges, run + 2) < END_OF_FRAME_BITS * bit)
		return false;

	frame->last_run = run + 2;
	pulse = run_length(edges, run + 1) / bit;
	frame->acknowledged = delay > ACK_MIN_DELAY &&
			      delay < (frame->fd ? ACK_MAX_DELAY_FD : ACK_MAX_DELAY) &&
			      pulse > ACK_MIN_BITS && pulse < ACK_MAX_BITS;
	if (frame->acknowledged)
		return true;
	return delay > ERROR_FLAG_MIN_DELAY && delay < ERROR_FLAG_MAX_DELAY &&
	       pulse > ERROR_FLAG_MIN_BITS && pulse < ERROR_FLAG_MAX_BITS;
}

/* Reads from the end of the header, and leaves the clock at the end of the CRC. */
static bool read_body(const struct frame_search *search, struct trial *reader,
		      struct found_frame *frame, struct frame_hints *hints)
{
	unsigned int bits_before = reader->fields.position;
	bool has_data = fields_read_data(&reader->fields);

	*search->budget -= reader->fields.position - bits_before;
	if (!has_data)
		return false;

	for (int non_iso = 0; non_iso < (reader->fields.frame.fd ? 2 : 1); non_iso++) {
		struct trial attempt = *reader;

		if (fields_read_crc(&attempt.fields, non_iso)) {
			frame->non_iso = non_iso;
			*reader = attempt;
			return true;
		}
		if (!attempt.fields.fault)
			hints->bad_crc_at = bit_clock_now(&attempt.clock);
	}
	return false;
}

/*
 * A frame whose fields are all dominant has a CRC of zero, so a plain train of pulses,
 * five bits dominant and one recessive, can pass for it. Only an ACK makes it credible.
 */
static bool decode_without_brs(const struct frame_search *search, struct trial *reader,
			       struct found_frame *frame, struct frame_hints *hints)
{
	return read_body(search, reader, frame, hints) &&
	       bit_clock_measure(&reader->clock, &frame->nominal) &&
	       check_trailer(&reader->clock, frame) &&
	       (reader->fields.any_recessive || frame->acknowledged);
}

/*
 * The length of the BRS bit is a mix of both bit times, and up to four recessive
 * data-phase bits may share its run. So the data phase gets a clock of its own, which
 * starts at the next falling edge. lead_in is the number of data bits before that edge.
 */
static bool decode_with_brs(const struct frame_search *search, const struct trial *header,
			    struct found_frame *frame, struct frame_hints *hints)
{
	double brs_start = bit_clock_fitted_time(&header->clock, header->clock.bits_before);
	double bit = header->clock.bit;
	size_t run = header->clock.run + 1;
	struct guesser guesser = {
		.shortest_bit = search->shortest_data_bit,
		.longest_bit = MAX_DATA_BIT * bit,
		.usual_stretch = header->clock.stretch,
	};
	struct bit_guess guess;

	if (!guesser_start(&guesser, search->edges, run))
		return false;

	while (*search->budget > 0 && next_guess(&guesser, &guess)) {
		for (unsigned int lead_in = 0; lead_in < MAX_RUN_BITS; lead_in++) {
			double brs_samples = search->edges->at[run] - brs_start -
					     lead_in * guess.bit;
			struct trial reader;

			if (brs_samples < BRS_MIN_NOMINAL_BITS * bit ||
			    brs_samples > BRS_MAX_NOMINAL_BITS * bit +
					  BRS_MAX_DATA_BITS * guess.bit)
				continue;

			reader = *header;
			wire_append(&reader.fields.wire, true, lead_in);
			bit_clock_start(&reader.clock, search->edges, run, &guess);
			if (!read_body(search, &reader, frame, hints) ||
			    !bit_clock_measure(&reader.clock, &frame->data))
				continue;

			frame->brs_samples = bit_clock_fitted_time(&reader.clock, 0) - brs_start -
					     lead_in * frame->data.samples;
			if (check_trailer(&reader.clock, frame))
				return true;
		}
	}
	return false;
}

static void note_fd_header(const struct trial *header, double idle,
			   struct frame_hints *hints)
{
	struct fd_header seen = { header->clock.bit, header->fields.frame.brs };
	size_t count = hints->fd_header_count;

	if (idle < IDLE_BITS * seen.bit)
		return;
	/* Neighbouring guesses mostly converge on the same bit time, so skip repeats. */
	if (count && fabs(hints->fd_headers[count - 1].bit / seen.bit - 1) < 0.02)
		return;
	if (count < ARRAY_SIZE(hints->fd_headers))
		hints->fd_headers[hints->fd_header_count++] = seen;
}

/* The recessive bit before the SOF keeps apart headers that differ only in leading zeros. */
static uint64_t header_bits(const struct field_reader *fields)
{
	return wire_peek(&fields->wire, -1, fields->position + 1);
}

bool search_frame(const struct frame_search *search, size_t run, struct found_frame *frame,
		  struct frame_hints *hints)
{
	double idle = run_length(search->edges, run - 1);
	struct guesser guesser = {
		.shortest_bit = search->shortest_bit,
		.longest_bit = search->longest_bit,
	};
	struct bit_guess guess;
	uint64_t last_header = UINT64_MAX;

	hints->bad_crc_at = 0;
	hints->fd_header_count = 0;

	/* A capture that was triggered by a frame shows little of the idle time before it. */
	if (search->edges->at[run - 1] > 0 && idle < IDLE_BITS * guesser.longest_bit)
		guesser.longest_bit = idle / IDLE_BITS;
	if (guesser.longest_bit < guesser.shortest_bit ||
	    !guesser_start(&guesser, search->edges, run) ||
	    guesser.longest_run > guesser.longest_bit * (MAX_RUN_BITS + 1))
		return false;

	while (*search->budget > 0 && next_guess(&guesser, &guess)) {
		struct trial reader;
		const struct frame_content *header = &reader.fields.frame;
		bool has_header;

		fields_start(&reader.fields, refill);
		bit_clock_start(&reader.clock, search->edges, run, &guess);
		has_header = fields_read_header(&reader.fields);
		*search->budget -= reader.fields.position;
		if (!has_header)
			continue;

		*frame = (struct found_frame) { .fd = header->fd, .brs = header->brs };
		if (header->fd) {
			if (!bit_clock_measure(&reader.clock, &frame->nominal))
				continue;
			note_fd_header(&reader, idle, hints);
		}

		if (!header->brs) {
			if (decode_without_brs(search, &reader, frame, hints))
				return true;
		} else if (header_bits(&reader.fields) != last_header) {
			/*
			 * Successive guesses often read the same header. Search its data
			 * phase only once, as that is costly.
			 */
			last_header = header_bits(&reader.fields);
			if (decode_with_brs(search, &reader, frame, hints))
				return true;
		}
	}
	return false;
}
