/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Takes a source's edges through the receiver. When the receiver lacks a rate, the edges wait
 * in the log until a later frame has given it.
 */
#ifndef CANWIRE_ANALYSIS_H
#define CANWIRE_ANALYSIS_H

#include "lib/decode/receiver.h"

#include "input/rate-search.h"

#define ORIGIN_OPTIONS "the options"

struct analysis {
	struct source *source;
	struct receiver receiver;
	struct edge_cursor cursor;
	/* The receiver has begun on the samples since the last gap. */
	bool started;
	/* The rates in use, or 0, and where they came from */
	uint32_t bitrate, dbitrate;
	const char *bitrate_origin, *dbitrate_origin;

	struct rate_search search;
	/* When the search began, and how large the log was then */
	uint64_t search_start;
	size_t search_bytes;
	/* Why no bit rate has been found, or PULSE_SILENT */
	enum pulse_status failure;
};

/* deliver() gets the events in order. Exits if the samples are too few for the bit rate. */
void analysis_start(struct analysis *analysis, struct source *source, const struct options *options,
		    void (*deliver)(void *context, const struct wire_event *event), void *context);
/* Decodes what is new in the log. With final, a gap or the end follows. */
void analysis_run(struct analysis *analysis, bool final);
/* Returns a time before which no further event begins, and the log is not needed. */
double analysis_horizon(const struct analysis *analysis);

#endif
