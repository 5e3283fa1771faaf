// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "lib/capture/packed-edges.h"

#include "tally.h"

#define MIN_BITRATE 5000.0
#define MAX_BITRATE 1000000.0
#define MAX_DBITRATE 8000000.0
/* A guessed bit time may be off by this factor, and still converge on a rate within the limits. */
#define GUESS_MARGIN 1.15

/* In seconds */
#define DEFAULT_LOOKAHEAD 0.1
#define SEARCH_INTERVAL 0.02
#define LONGEST_FRAME (800 / MIN_BITRATE)
#define STUCK_TIME (50 / MIN_BITRATE)

/* In bits read: the most that one search may spend, and what each new edge adds to the budget */
#define MAX_BUDGET 500000
#define BUDGET_PER_EDGE 8

#define FEWEST_FRAME_RUNS 8
/* Many runs of at most this many samples mean that the sample rate is too low. */
#define TINY_RUN 3

struct pulse_detector {
	/* Samples per second; the times below are in samples. */
	double sample_rate;
	double lookahead, searched_at;
	/* When the tally first had an answer, or 0 */
	double answered_at;
	bool found;
	long budget;
	uint64_t runs, tiny_runs, runs_searched;
	struct bit_order_evidence evidence;
	struct tally tally;
	struct edges edges;
};

struct pulse_detector *pulse_new(uint64_t sample_rate)
{
	struct pulse_detector *detector = calloc(1, sizeof(*detector));

	if (!detector)
		return NULL;
	detector->sample_rate = sample_rate;
	detector->budget = MAX_BUDGET;
	detector->edges.count = 1;
	pulse_set_lookahead(detector, DEFAULT_LOOKAHEAD);
	return detector;
}

void pulse_free(struct pulse_detector *detector)
{
	free(detector);
}

void pulse_set_lookahead(struct pulse_detector *detector, double seconds)
{
	detector->lookahead = seconds * detector->sample_rate;
}

void pulse_set_goal(struct pulse_detector *detector, enum pulse_goal goal)
{
	detector->tally.goal = goal;
}

static double now(const struct pulse_detector *detector)
{
	return detector->edges.at[detector->edges.count];
}

/*
 * Tallies the frames in the edges and removes them, so that none is counted twice.
 * Returns the time at which the last frame ended.
 */
static double collect_frames(struct pulse_detector *detector, struct edges *edges,
			     double glitch_width)
{
	double rate = detector->sample_rate, end = 0;
	double resolved = fmax(MIN_SAMPLES_PER_BIT, 2 * glitch_width);
	const struct frame_search search = {
		.edges = edges,
		.shortest_bit = fmax(resolved, rate / MAX_BITRATE / GUESS_MARGIN),
		.longest_bit = rate / MIN_BITRATE * GUESS_MARGIN,
		.shortest_data_bit = fmax(resolved, rate / MAX_DBITRATE / GUESS_MARGIN),
		.budget = &detector->budget,
	};
	struct frame_hints hints;
	struct found_frame frame;
	size_t run = 1;

	while (run < edges->count && detector->budget > 0) {
		if (search_frame(&search, run, &frame, &hints)) {
			tally_add_frame(&detector->tally, &frame);
			end = edges->at[frame.last_run];
			edges_remove(edges, run, frame.last_run + 1);
			continue;
		}

		detector->tally.bad_crcs += hints.bad_crc_at > detector->searched_at;
		for (size_t i = 0; i < hints.fd_header_count; i++)
			tally_add_undecoded(&detector->tally, &hints.fd_headers[i]);
		run += 2;
	}
	return end;
}

/* Drops old edges to make room, but keeps those that may begin an unfinished frame. */
static void forget_edges(struct pulse_detector *detector, double last_frame_end)
{
	double horizon = now(detector) - LONGEST_FRAME * detector->sample_rate;
	struct edges *edges = &detector->edges;
	size_t first = 0;

	horizon = fmax(horizon, last_frame_end);
	while (first + 2 < edges->count &&
	       (edges->at[first + 1] < horizon || edges->count - first > MAX_EDGES / 2))
		first += 2;
	edges_remove(edges, 0, first);
}

/* The width of a glitch depends on the unknown rate, so search again with ever wider filters. */
static void search_edges(struct pulse_detector *detector)
{
	double widest = detector->sample_rate / MIN_BITRATE / 2, last_frame_end;
	struct edges filtered;

	filtered.count = detector->edges.count;
	memcpy(filtered.at, detector->edges.at, (filtered.count + 1) * sizeof(*filtered.at));

	last_frame_end = collect_frames(detector, &filtered, 0);
	for (uint64_t width = 1; width < widest && filtered.count > FEWEST_FRAME_RUNS;
	     width += 1 + width / 3) {
		if (edges_deglitch(&filtered, width))
			last_frame_end = fmax(last_frame_end,
					      collect_frames(detector, &filtered, width));
	}
	forget_edges(detector, last_frame_end);
}

static void search_and_update(struct pulse_detector *detector)
{
	double budget = detector->budget +
			(double)(detector->runs - detector->runs_searched) * BUDGET_PER_EDGE;

	detector->budget = budget < MAX_BUDGET ? budget : MAX_BUDGET;
	detector->runs_searched = detector->runs;
	search_edges(detector);
	detector->searched_at = now(detector);

	if (tally_status(&detector->tally) != PULSE_FOUND)
		return;
	if (!detector->answered_at)
		detector->answered_at = now(detector);
	detector->found = tally_is_complete(&detector->tally) ||
			  now(detector) - detector->answered_at >= detector->lookahead;
}

static enum pulse_status progress(const struct pulse_detector *detector)
{
	return detector->found ? PULSE_FOUND : PULSE_NEED_MORE;
}

enum pulse_status pulse_feed_run(struct pulse_detector *detector, bool recessive,
				 uint64_t samples)
{
	struct edges *edges = &detector->edges;

	if (detector->found || !samples)
		return progress(detector);

	if (run_is_dominant(edges->count - 1) == recessive) {
		double ended = run_length(edges, edges->count - 1);

		detector->runs += ended > 0;
		detector->tiny_runs += ended > 0 && ended <= TINY_RUN;
		edges->at[edges->count + 1] = now(detector);
		edges->count++;
	}
	edges->at[edges->count] += samples;

	if (edges->count == MAX_EDGES ||
	    now(detector) - detector->searched_at >= SEARCH_INTERVAL * detector->sample_rate)
		search_and_update(detector);
	return progress(detector);
}

enum pulse_status pulse_feed_packed(struct pulse_detector *detector, const uint8_t *packed,
				    size_t length, enum bit_order order)
{
	uint64_t at[PACKED_PIECE * SAMPLES_PER_BYTE], fed = 0;
	struct packed_stream stream = {};
	bool recessive = true;

	if (order == BIT_ORDER_UNKNOWN)
		order = bit_order_guess(&detector->evidence, packed, length);

	for (size_t done = 0; done < length && !detector->found; done += PACKED_PIECE) {
		size_t count = packed_edges(&stream, packed + done,
					    MIN(length - done, PACKED_PIECE), order, at);

		for (size_t i = 0; i < count; fed = at[i++], recessive = !recessive)
			pulse_feed_run(detector, recessive, at[i] - fed);
	}
	return pulse_feed_run(detector, recessive, stream.position - fed);
}

static enum pulse_status explain_failure(const struct pulse_detector *detector)
{
	size_t last = detector->edges.count - 1;

	if (run_is_dominant(last) &&
	    (!detector->runs ||
	     run_length(&detector->edges, last) > STUCK_TIME * detector->sample_rate))
		return PULSE_STUCK_DOMINANT;
	if (!detector->runs)
		return PULSE_SILENT;
	/*
	 * Half of a frame's runs are single bits. The limit is lower, as only some
	 * frames may be too fast.
	 */
	return detector->tiny_runs > detector->runs / 8 ? PULSE_TOO_FEW_SAMPLES : PULSE_NO_FIT;
}

enum pulse_status pulse_finish(struct pulse_detector *detector, struct pulse_result *result)
{
	enum pulse_status status;

	if (!detector->found)
		search_and_update(detector);

	status = tally_status(&detector->tally);
	if (status == PULSE_FOUND)
		tally_result(&detector->tally, detector->sample_rate, result);
	return status == PULSE_NEED_MORE ? explain_failure(detector) : status;
}

const char *pulse_status_text(enum pulse_status status)
{
	static const char *const texts[] = {
		[PULSE_NEED_MORE] = "more traffic is needed",
		[PULSE_FOUND] = "the rate is proved",
		[PULSE_SILENT] = "the bus is silent",
		[PULSE_STUCK_DOMINANT] = "the line is stuck dominant",
		[PULSE_NO_FIT] = "the traffic fits no rate",
		[PULSE_TOO_FEW_SAMPLES] = "there are too few samples per bit",
	};

	return texts[status];
}
