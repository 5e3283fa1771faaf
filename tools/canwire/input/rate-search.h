/* SPDX-License-Identifier: GPL-2.0-only */
/* Searches the log for a rate that is not known, while the decoder waits. */
#ifndef CANWIRE_INPUT_RATE_SEARCH_H
#define CANWIRE_INPUT_RATE_SEARCH_H

#include "lib/pulse/detector.h"

#include "source.h"

#define ORIGIN_SIGNAL "the signal"

struct rate_search {
	/* NULL unless a search is under way */
	struct pulse_detector *detector;
	struct edge_cursor cursor;
	/* The detector has had the signal up to here. */
	uint64_t fed;
};

struct bus_rates rates_from_pulses(const struct pulse_result *result);

void rate_search_start(struct rate_search *search, const struct source *source,
		       enum pulse_goal goal, double from);
/* Reads what is new in the log, and returns whether it needs no more. */
bool rate_search_run(struct rate_search *search, const struct source *source);
/* Ends the search. The rates are all zero unless it returns PULSE_FOUND. */
enum pulse_status rate_search_finish(struct rate_search *search, struct bus_rates *rates);

#endif
