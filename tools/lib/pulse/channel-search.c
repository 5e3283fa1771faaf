// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/capture/recording.h"

#include "channel-search.h"

/* A file is read faster than real time, so search more of it for FD frames than of a live bus. */
#define LOOKAHEAD_SECONDS 2
#define PAUSES_PER_SECOND 500
/* The channels share this many edges, so that a clock signal cannot make the search slow. */
#define EDGE_ALLOWANCE 16000000

enum polarity { NORMAL, INVERTED, POLARITIES };

struct channel {
	struct pulse_detector *detectors[POLARITIES];
	/* The number of samples that the detectors have been given */
	uint64_t fed;
	uint64_t edges;
};

struct scan {
	struct recording file;
	struct channel channels[MAX_CHANNELS];
	/*
	 * Channel masks: those asked for, and those that have proved a rate. file.channels has
	 * the others, as long as they are within their share of edges.
	 */
	uint64_t chosen, found;
	uint64_t first_levels, levels, last_change;
	bool begun, gave_up;
	struct change_block block;
};

static unsigned int lowest(uint64_t channels)
{
	return __builtin_ctzll(channels);
}

static bool create_detectors(struct scan *scan, enum pulse_goal goal)
{
	for (uint64_t rest = scan->chosen; rest; rest &= rest - 1) {
		struct pulse_detector **detectors = scan->channels[lowest(rest)].detectors;

		for (int polarity = 0; polarity < POLARITIES; polarity++) {
			detectors[polarity] = pulse_new(scan->file.sample_rate);
			if (!detectors[polarity])
				return false;
			pulse_set_lookahead(detectors[polarity], LOOKAHEAD_SECONDS);
			pulse_set_goal(detectors[polarity], goal);
		}
	}
	return true;
}

/* Feeds the channels' detectors up to a position. The levels were constant until there. */
static void feed(struct scan *scan, uint64_t channels, uint64_t position, bool at_edge)
{
	for (; channels; channels &= channels - 1) {
		struct channel *channel = &scan->channels[lowest(channels)];
		bool high = scan->levels >> lowest(channels) & 1;

		for (int polarity = 0; polarity < POLARITIES; polarity++) {
			if (pulse_feed_run(channel->detectors[polarity], high != polarity,
					   position - channel->fed) == PULSE_FOUND)
				scan->found |= 1ULL << lowest(channels);
		}
		channel->fed = position;
		channel->edges += at_edge;
	}
}

static void scan_block(struct scan *scan)
{
	uint64_t allowance = EDGE_ALLOWANCE / __builtin_popcountll(scan->chosen);
	uint64_t *active = &scan->file.channels;

	for (size_t i = 0; i < scan->block.count; i++) {
		const struct level_change *change = &scan->block.changes[i];
		uint64_t changed = (change->levels ^ scan->levels) & *active;

		if (scan->begun)
			feed(scan, changed, change->at, true);
		else
			scan->first_levels = change->levels;
		scan->levels ^= changed;
		scan->last_change = change->at;
		scan->begun = true;
	}
	feed(scan, *active, scan->file.position, false);

	*active &= ~scan->found;
	for (uint64_t rest = *active; rest; rest &= rest - 1) {
		if (scan->channels[lowest(rest)].edges > allowance) {
			*active &= ~(1ULL << lowest(rest));
			scan->gave_up = true;
		}
	}
}

static bool differ(uint32_t rate, uint32_t other)
{
	return abs((int)rate - (int)other) > (int)rate / 50;
}

static bool same_bus(const struct pulse_result *a, const struct pulse_result *b)
{
	return !differ(a->bitrate, b->bitrate) &&
	       !(a->brs && b->brs && differ(a->dbitrate, b->dbitrate)) &&
	       !(a->fd && b->fd && a->non_iso != b->non_iso);
}

/* Ranks the channels of one bus by how much they show: a TX line shows less than an RX line. */
static int detail_score(const struct pulse_result *result)
{
	return 8 * result->brs + 4 * result->fd + 2 * result->acknowledged + !!result->frames;
}

static void name_channel(const struct scan *scan, unsigned int index, struct capture_report *report)
{
	report->channel_index = index;
	strcpy(report->channel, scan->file.names[index]);
}

/* No channel proved a rate. Report on the one with the most edges, as the likeliest bus. */
static void explain_failure(struct scan *scan, struct capture_report *report)
{
	unsigned int busiest = lowest(scan->chosen);
	const struct channel *channel;
	struct pulse_result unused;
	enum polarity polarity;

	for (uint64_t rest = scan->chosen; rest; rest &= rest - 1) {
		unsigned int index = lowest(rest);
		uint64_t edges = scan->channels[index].edges, most = scan->channels[busiest].edges;

		/* Without edges, prefer a high channel: unconnected inputs are mostly low. */
		if (edges > most || (!most && scan->levels >> index & 1))
			busiest = index;
	}

	name_channel(scan, busiest, report);
	channel = &scan->channels[busiest];
	polarity = channel->edges && !(scan->first_levels >> busiest & 1) ? INVERTED : NORMAL;
	snprintf(report->reason, sizeof(report->reason), "%s on channel '%s'%s%s",
		 pulse_status_text(pulse_finish(channel->detectors[polarity], &unused)),
		 scan->file.names[busiest],
		 scan->chosen & (scan->chosen - 1) ? ", and no other proves a rate" : "",
		 scan->gave_up ? "; gave up after too many edges" : "");
}

/* Channels with equal rates may be the TX and RX of one bus, or two buses. */
static void name_other_buses(const struct scan *scan, uint64_t others,
			     struct capture_report *report)
{
	char names[256] = "";

	for (; others; others &= others - 1) {
		size_t used = strlen(names);

		snprintf(names + used, sizeof(names) - used, "%s'%s'", used ? ", " : "",
			 scan->file.names[lowest(others)]);
	}
	if (*names)
		snprintf(report->reason, sizeof(report->reason),
			 "took '%s', but CAN at that rate is also on %s; choose with --channel",
			 report->channel, names);
}

static enum capture_status conclude(struct scan *scan, struct capture_report *report)
{
	struct pulse_result result;
	uint64_t proved = 0;

	for (uint64_t rest = scan->chosen; rest; rest &= rest - 1) {
		const struct channel *channel = &scan->channels[lowest(rest)];

		report->busy_channels += !!channel->edges;
		for (int polarity = 0; polarity < POLARITIES; polarity++) {
			if (pulse_finish(channel->detectors[polarity], &result) != PULSE_FOUND)
				continue;

			if (proved && !same_bus(&report->result, &result)) {
				snprintf(report->reason, sizeof(report->reason),
					 "'%s' and '%s' are different buses; choose with --channel",
					 report->channel, scan->file.names[lowest(rest)]);
				return CAPTURE_AMBIGUOUS;
			}
			proved |= 1ULL << lowest(rest);
			if (detail_score(&result) > detail_score(&report->result)) {
				report->result = result;
				report->inverted = polarity == INVERTED;
				name_channel(scan, lowest(rest), report);
			}
		}
	}
	if (!proved) {
		explain_failure(scan, report);
		return CAPTURE_NOT_FOUND;
	}
	name_other_buses(scan, proved & ~(1ULL << report->channel_index), report);
	return CAPTURE_FOUND;
}

static enum capture_status refuse(struct capture_report *report, const char *reason)
{
	snprintf(report->reason, sizeof(report->reason), "%s", reason);
	return CAPTURE_REFUSED;
}

/* A second bus may begin anywhere, so only a channel that has proved a rate is dropped. */
static enum capture_status scan_file(struct scan *scan, enum pulse_goal goal,
				     struct capture_report *report)
{
	struct recording *file = &scan->file;
	enum capture_status status;
	bool readable = true;

	scan->chosen = file->channels;
	if (!create_detectors(scan, goal))
		return refuse(report, "out of memory");

	while (readable && file->channels && !file->ended) {
		readable = recording_read(file, &scan->block);
		scan_block(scan);
	}
	/* A file of changes may end with the edge of an ACK, and a frame needs a pause after it. */
	if (file->ended && scan->last_change == file->position)
		feed(scan, file->channels, file->position + file->sample_rate / PAUSES_PER_SECOND,
		     false);

	status = conclude(scan, report);
	/* A listener is to get the frames that come before the damage. */
	if (!readable && !scan->found && (goal == PULSE_GOAL_JOIN || status != CAPTURE_FOUND))
		return refuse(report, file->error);
	return status;
}

enum capture_status capture_file_detect(const char *path, const char *channel, enum pulse_goal goal,
					struct capture_report *report)
{
	struct scan *scan = calloc(1, sizeof(*scan));
	enum capture_status status;

	*report = (struct capture_report) {};
	if (!scan)
		return refuse(report, "out of memory");

	if (recording_open(&scan->file, path, channel))
		status = scan_file(scan, goal, report);
	else
		status = refuse(report, scan->file.error);

	recording_close(&scan->file);
	for (size_t i = 0; i < MAX_CHANNELS; i++) {
		for (int polarity = 0; polarity < POLARITIES; polarity++)
			pulse_free(scan->channels[i].detectors[polarity]);
	}
	free(scan);
	return status;
}
