// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "lib/cli/message.h"
#include "lib/decode/search.h"

#include "analysis.h"

/* The most edges that wait for a rate */
#define MAX_BACKLOG (8 * 1024 * 1024)
/*
 * How long a live bus waits for a data rate, in seconds and in bytes of edges. The search is
 * too slow for a busy bus, so after one that has taken that many edges it rests for that time.
 */
#define MAX_LIVE_WAIT 2
#define MAX_LIVE_BACKLOG (256 * 1024)
#define REPORT_INTERVAL 0.5
#define RELIABLE_SAMPLES_PER_BIT 4.95

/* Returns the bit time in samples, or 0 if that is too short to decode. */
static double announce(const struct source *source, const char *what, uint32_t rate,
		       const char *origin)
{
	double bit = (double)source->sample_rate / rate;

	inform("%s: %s %u, from %s", source->name, what, rate, origin);
	if (bit < RELIABLE_SAMPLES_PER_BIT)
		warn_that("%s: %s %u has only %.1f samples a bit, so %s; sample faster",
			  source->name, what, rate, bit, bit < MIN_SAMPLES_PER_BIT ?
			  "it cannot be read" : "good frames may look damaged");
	return bit < MIN_SAMPLES_PER_BIT ? 0 : bit;
}

/* Takes over the rates that are still unknown. */
static void adopt(struct analysis *analysis, const struct bus_rates *rates, const char *origin)
{
	struct bus_clocks *clocks = &analysis->receiver.clocks;

	if (rates->bitrate && !analysis->bitrate) {
		analysis->bitrate = rates->bitrate;
		analysis->bitrate_origin = origin;
		clocks->bit = announce(analysis->source, "bitrate", rates->bitrate, origin);
		if (!clocks->bit)
			fail("%s: there are too few samples per bit", analysis->source->name);
	}
	if (rates->dbitrate && !analysis->dbitrate) {
		analysis->dbitrate = rates->dbitrate;
		analysis->dbitrate_origin = origin;
		clocks->data_bit = announce(analysis->source, "dbitrate", rates->dbitrate, origin);
		analysis->receiver.unread_until = INFINITY;
	}
	if (rates->sample_point && rates->dsample_point && clocks->bit && clocks->data_bit &&
	    !clocks->brs)
		clocks->brs = rates->sample_point * clocks->bit +
			      (1 - rates->dsample_point) * clocks->data_bit;
	clocks->non_iso |= rates->non_iso;
}

void analysis_start(struct analysis *analysis, struct source *source, const struct options *options,
		    void (*deliver)(void *context, const struct wire_event *event), void *context)
{
	const struct bus_rates *given = &options->rates;
	struct receiver *receiver = &analysis->receiver;

	*analysis = (struct analysis) { .source = source, .failure = PULSE_SILENT };
	receiver->deliver = deliver;
	receiver->context = context;
	receiver->measure = options->format == FORMAT_REPORT;
	receiver->report_interval = REPORT_INTERVAL * source->sample_rate;
	receiver->clocks.sample_point = given->sample_point;
	receiver->clocks.data_sample_point = given->dsample_point;

	adopt(analysis, given, ORIGIN_OPTIONS);
	/* An interface that is set up for another bus does not know this one's data rate. */
	if (!source->live || !given->bitrate || given->bitrate == source->rates.bitrate)
		adopt(analysis, &source->rates, source->rates_origin);
	if (!analysis->bitrate)
		inform("%s: waiting for a good frame, to take the bit rate from", source->name);
}

static void start_search(struct analysis *analysis, enum pulse_goal goal, double from)
{
	rate_search_start(&analysis->search, analysis->source, goal, from);
	analysis->search_start = analysis->source->log.now;
	analysis->search_bytes = analysis->source->log.bytes;
}

static enum pulse_status finish_search(struct analysis *analysis)
{
	struct bus_rates rates;
	enum pulse_status status = rate_search_finish(&analysis->search, &rates);

	adopt(analysis, &rates, ORIGIN_SIGNAL);
	return status;
}

/* Returns whether the bit rate is known. */
static bool find_bitrate(struct analysis *analysis, bool final)
{
	struct source *source = analysis->source;
	enum pulse_status status;

	if (!analysis->search.detector)
		start_search(analysis, PULSE_GOAL_LISTEN, 0);
	if (!rate_search_run(&analysis->search, source) && !final) {
		edge_log_shrink(&source->log, MAX_BACKLOG);
		return false;
	}

	status = finish_search(analysis);
	if (status != PULSE_SILENT)
		analysis->failure = status;
	if (status == PULSE_FOUND && edge_log_seek(&source->log, 0).time > analysis->search_start)
		warn_that("%s: only the last %d MiB of edges before the first good frame were kept",
			  source->name, MAX_BACKLOG >> 20);
	return status == PULSE_FOUND;
}

/* Returns whether the receiver can go on, with the data rate or without. */
static bool find_dbitrate(struct analysis *analysis, bool final)
{
	const struct source *source = analysis->source;
	uint64_t wait = source->live ? MAX_LIVE_WAIT * source->sample_rate : 0;
	bool is_full = source->log.bytes > analysis->search_bytes +
					   (source->live ? MAX_LIVE_BACKLOG : MAX_BACKLOG);

	if (!rate_search_run(&analysis->search, source) && !final && !is_full &&
	    (!source->live || source->log.now < analysis->search_start + wait))
		return false;

	analysis->receiver.unread_until = source->log.now + 1 + (is_full ? wait : 0);
	finish_search(analysis);
	return true;
}

static void start_receiver(struct analysis *analysis)
{
	struct edges *edges = &analysis->receiver.edges;

	analysis->cursor = edge_log_seek(&analysis->source->log, 0);
	receiver_start(&analysis->receiver, analysis->cursor.time);
	edges->count += analysis->cursor.dominant;
	analysis->started = true;
}

/* Returns whether the receiver now has all the edges of the log. */
static bool fill_receiver(struct analysis *analysis)
{
	struct edges *edges = &analysis->receiver.edges;
	bool all;

	edges->count += edge_log_read(&analysis->cursor, edges->at + edges->count,
				      MAX_EDGES - edges->count);
	all = edges->count < MAX_EDGES;
	edges->at[edges->count] = all ? analysis->source->log.now : analysis->cursor.time;
	return all;
}

void analysis_run(struct analysis *analysis, bool final)
{
	struct receiver *receiver = &analysis->receiver;
	bool all = false;

	if (!analysis->bitrate && !find_bitrate(analysis, final))
		return;
	if (!analysis->started)
		start_receiver(analysis);

	while (!all && (!analysis->search.detector || find_dbitrate(analysis, final))) {
		all = fill_receiver(analysis);
		if (!receiver_run(receiver, final && all)) {
			start_search(analysis, PULSE_GOAL_DATA_RATE, receiver_horizon(receiver));
			all = false;
		}
	}
	analysis->started = !final;
}

double analysis_horizon(const struct analysis *analysis)
{
	if (!analysis->started)
		return 0;
	return fmin(receiver_horizon(&analysis->receiver), analysis->cursor.time);
}
