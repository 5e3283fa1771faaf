// SPDX-License-Identifier: GPL-2.0-only
#include "lib/cli/message.h"
#include "lib/util.h"

#include "rate-search.h"

struct bus_rates rates_from_pulses(const struct pulse_result *result)
{
	return (struct bus_rates) {
		.bitrate = result->bitrate,
		.dbitrate = result->brs ? result->dbitrate : 0,
		.sample_point = result->sample_point / 1000.0,
		.dsample_point = result->dsample_point / 1000.0,
		.non_iso = result->non_iso,
	};
}

void rate_search_start(struct rate_search *search, const struct source *source,
		       enum pulse_goal goal, double from)
{
	search->detector = pulse_new(source->sample_rate);
	if (!search->detector)
		fail("out of memory");
	pulse_set_goal(search->detector, goal);
	search->cursor = edge_log_seek(&source->log, from);
	search->fed = search->cursor.time;
}

static bool feed(struct rate_search *search, bool dominant, uint64_t until)
{
	uint64_t samples = until - search->fed;

	search->fed = until;
	return pulse_feed_run(search->detector, !dominant, samples) == PULSE_FOUND;
}

bool rate_search_run(struct rate_search *search, const struct source *source)
{
	double at[256];
	size_t count;

	do {
		bool dominant = search->cursor.dominant;

		count = edge_log_read(&search->cursor, at, ARRAY_SIZE(at));
		for (size_t i = 0; i < count; i++, dominant = !dominant) {
			if (feed(search, dominant, at[i]))
				return true;
		}
	} while (count == ARRAY_SIZE(at));
	return feed(search, search->cursor.dominant, source->log.now);
}

enum pulse_status rate_search_finish(struct rate_search *search, struct bus_rates *rates)
{
	struct pulse_result result = {};
	enum pulse_status status = pulse_finish(search->detector, &result);

	pulse_free(search->detector);
	search->detector = NULL;
	*rates = rates_from_pulses(&result);
	return status;
}
