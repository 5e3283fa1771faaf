/* SPDX-License-Identifier: GPL-2.0-only */
/* Where the signal comes from: an adapter or a file. Its samples are counted across gaps. */
#ifndef CANWIRE_INPUT_SOURCE_H
#define CANWIRE_INPUT_SOURCE_H

#include "canwire/options.h"
#include "edge-log.h"

enum source_status {
	SOURCE_MORE,
	/* Samples are missing after those in the log. */
	SOURCE_GAP,
	SOURCE_END,
	SOURCE_FAILED,
};

struct source {
	/* For messages, and for the interface column of the output */
	const char *name, *interface;
	uint64_t sample_rate;
	/* In samples: how exact the time of an edge is */
	double resolution;
	/* The time of sample 0, which may be corrected a little at each read */
	int64_t start_ns;
	bool live, wall_clock;
	/* What the source knows of the bus, and where from */
	struct bus_rates rates;
	const char *rates_origin;
	struct edge_log log;

	/* A gap may be reported this many samples after it happened. */
	double report_delay;
	/* After SOURCE_GAP: it was one of those. */
	bool gap_was_earlier;
	/* After SOURCE_GAP or SOURCE_FAILED: why, worded to follow "NAME: " */
	const char *reason;

	/* Appends to the log, and ends at its limit. */
	enum source_status (*read)(struct source *source);
	/*
	 * After SOURCE_GAP: restarts the log where the samples go on, and returns SOURCE_MORE.
	 * Otherwise there are no more samples.
	 */
	enum source_status (*resume)(struct source *source);
};

/* Both exit with a message if they fail. There is one source of each kind in a process. */
struct source *source_open_adapter(const struct options *options);
struct source *source_open_file(const struct options *options);

static inline int64_t source_time_ns(const struct source *source, double sample)
{
	return source->start_ns + (int64_t)(sample * 1e9 / source->sample_rate + 0.5);
}

#endif
