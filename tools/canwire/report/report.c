// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/pulse/rates.h"

#include "report.h"

/* As fractions of a rate: a sender runs at it, or is meant to. */
#define AT_RATE 0.005
#define NEAR_RATE 0.03

static void add_frame(struct report *report, const struct wire_event *event)
{
	const struct frame_content *frame = &event->frame;
	bool flagged = event->error && event->flag == FLAG_ACTIVE;

	report->attempts++;
	report->errors[event->error] += event->type == EVENT_FRAME;
	report->retransmissions += event->attempt > 1;
	report->local_errors += event->error && event->flag == FLAG_FRAME_WENT_ON;
	report->receiver_errors += flagged && event_is_crc_disputed(event);
	report->refused_fd += flagged && frame->fd && !frame->brs && !frame->esi && !frame->dlc &&
			      event->place.field <= FIELD_DLC;
}

void report_add(struct report *report, const struct wire_event *event)
{
	enum event_type type = event->type;
	bool is_attempt = type == EVENT_FRAME || event_is_failed_frame(event);

	/* Without a flag, dominant bits in the intermission are not an overload frame. */
	report->events[type == EVENT_OVERLOAD && event->flag != FLAG_ACTIVE ? EVENT_NOISE : type]++;
	if (is_attempt)
		add_frame(report, event);
	if (is_attempt || type == EVENT_GAP)
		senders_add(&report->senders, event);
	if (type == EVENT_FRAME || type == EVENT_GLITCH)
		report->glitches += event->count;

	/* A frame may begin in the last bit of the intermission before it. */
	if (type == EVENT_FRAME || type == EVENT_UNREAD || type == EVENT_OVERLOAD) {
		report->busy += fmax(0, event->end - fmax(event->start, report->busy_until));
		report->busy_until = event->end;
	}
}

uint64_t report_errors(const struct report *report)
{
	return report->attempts - report->errors[FRAME_ERROR_NONE];
}

struct clock_reading report_clock(const struct report *report, const struct sender *sender,
				  bool data_phase)
{
	const struct source *source = report->analysis->source;
	bool contested = !data_phase && !sender->own.frames;
	const struct timing_mean *nominal = contested ? &sender->contested : &sender->own;
	struct timing_estimate estimate = timing_estimate(data_phase ? &sender->data : nominal,
							  source->resolution, contested);
	double reference = data_phase ? report->dbitrate : report->bitrate, rate;

	if (!estimate.bit)
		return (struct clock_reading) {};
	rate = source->sample_rate / estimate.bit;
	return (struct clock_reading) {
		.rate = rate,
		.offset = rate / reference - 1,
		.uncertainty = rate / reference * estimate.uncertainty / estimate.bit,
		.stretch_ns = estimate.stretch * 1e9 / source->sample_rate,
	};
}

static int compare_rates(const void *left, const void *right)
{
	double a = *(const double *)left, b = *(const double *)right;

	return (a > b) - (a < b);
}

/*
 * A rate from the signal is the mean of some frames, the culprit's among them. The bus is
 * meant to run at a usual rate that fits the senders, or else at that of the middle one.
 */
static double intended_rate(const struct report *report, bool data_phase, double measured)
{
	static double rates[MAX_SENDERS];
	size_t count = 0;
	double median;
	uint32_t usual;

	for (size_t i = 0; i < report->senders.count; i++) {
		rates[count] = report_clock(report, report->senders.list[i], data_phase).rate;
		count += rates[count] > 0;
	}
	qsort(rates, count, sizeof(*rates), compare_rates);
	median = count ? rates[count / 2] : measured;

	usual = usual_rate_near(median, NEAR_RATE);
	for (size_t i = 0; i < count && !usual; i++)
		usual = usual_rate_near(rates[i], AT_RATE);
	return usual ?: round(median);
}

static void choose_rates(struct report *report)
{
	const struct analysis *analysis = report->analysis;

	report->bitrate = analysis->bitrate;
	report->dbitrate = analysis->dbitrate;
	if (!strcmp(analysis->bitrate_origin, ORIGIN_SIGNAL))
		report->bitrate = intended_rate(report, false, analysis->bitrate);
	if (analysis->dbitrate && !strcmp(analysis->dbitrate_origin, ORIGIN_SIGNAL))
		report->dbitrate = intended_rate(report, true, analysis->dbitrate);
}

void report_print(struct report *report, const struct analysis *analysis)
{
	report->analysis = analysis;
	senders_finish(&report->senders);
	choose_rates(report);

	printf("%.3f s at %.0f bit/s", report->observed / analysis->source->sample_rate,
	       report->bitrate);
	if (report->dbitrate)
		printf(", data phase %.0f bit/s", report->dbitrate);
	printf(": %" PRIu64 " good frames, %" PRIu64 " errors, %" PRIu64 " retransmissions\n\n",
	       report->errors[FRAME_ERROR_NONE], report_errors(report), report->retransmissions);

	table_print(report);
	printf("\nBus load: %.1f %%\n\nFindings:\n",
	       report->observed ? 100 * fmin(1, report->busy / report->observed) : 0);
	findings_print(report);
}
