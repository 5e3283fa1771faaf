// SPDX-License-Identifier: GPL-2.0-only
/* The report's findings. Each needs a margin beyond the uncertainty of what was measured. */
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "lib/util.h"

#include "canwire/output/notation.h"
#include "report.h"

/* Crystals are far better than this, and usual bit timings tolerate little more. */
#define MAX_OFFSET 0.003
/* In the sender's shortest bits */
#define MAX_STRETCH 0.25
/* Fewer errors than this make no pattern. */
#define MIN_ERRORS 3
#define MAX_CHANCE 0.01
#define MAX_SENDER_FINDINGS 20

struct findings {
	const struct report *report;
	unsigned int printed;
	/* What every measured sender has, and so is no fault of one; or 0 */
	double common_offset, common_stretch_ns;
	/* Frames with a good CRC of each kind of FD */
	uint64_t iso, non_iso;
	bool has_culprit;
};

struct clauses {
	unsigned int count;
	char text[6][96];
};

__attribute__((format(printf, 2, 3)))
static void say(struct findings *findings, const char *format, ...)
{
	va_list arguments;

	findings->printed++;
	fputs("  ", stdout);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	putchar('\n');
}

__attribute__((format(printf, 2, 3)))
static void add(struct clauses *clauses, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(clauses->text[clauses->count++], sizeof(*clauses->text), format, arguments);
	va_end(arguments);
}

static bool is_off(struct clock_reading clock, double expected)
{
	return clock.rate && fabs(clock.offset - expected) > MAX_OFFSET + clock.uncertainty;
}

static const char *direction(double offset)
{
	return offset < 0 ? "slow" : "fast";
}

/* One id that is off may be the only node, so this needs two at least. */
static double find_common_offset(const struct report *report)
{
	double first = 0;
	size_t count = 0;

	for (size_t i = 0; i < report->senders.count; i++) {
		struct clock_reading clock = report_clock(report, report->senders.list[i], false);

		if (!clock.rate)
			continue;
		if (!is_off(clock, 0) || (count && is_off(clock, first)))
			return 0;
		if (!count++)
			first = clock.offset;
	}
	return count > 1 ? first : 0;
}

static struct clock_reading fastest_clock(const struct report *report, const struct sender *sender)
{
	return report_clock(report, sender, sender->data.frames);
}

static bool is_stretched(const struct report *report, struct clock_reading clock, double usual_ns)
{
	const struct source *source = report->analysis->source;
	double sample_ns = 1e9 * source->resolution / source->sample_rate;

	return (fabs(clock.stretch_ns - usual_ns) - sample_ns) * clock.rate / 1e9 > MAX_STRETCH;
}

/* Returns the stretch that two or more ids all have, if that is too much for any of them. */
static double find_common_stretch(const struct report *report)
{
	double least = INFINITY;
	size_t count = 0;

	for (size_t i = 0; i < report->senders.count; i++) {
		struct clock_reading clock = fastest_clock(report, report->senders.list[i]);

		count += clock.rate > 0;
		if (clock.rate && fabs(clock.stretch_ns) < fabs(least))
			least = clock.stretch_ns;
	}
	for (size_t i = 0; count > 1 && i < report->senders.count; i++) {
		struct clock_reading clock = fastest_clock(report, report->senders.list[i]);

		clock.stretch_ns = least;
		if (is_stretched(report, clock, 0))
			return least;
	}
	return 0;
}

static void judge_timing(const struct findings *findings, const struct sender *sender,
			 struct clauses *clauses)
{
	const struct report *report = findings->report;
	struct clock_reading nominal = report_clock(report, sender, false);
	struct clock_reading data = report_clock(report, sender, true);
	struct clock_reading fastest = fastest_clock(report, sender);

	if (is_off(nominal, 0) && !findings->common_offset)
		add(clauses, "runs %.1f %% %s", 100 * fabs(nominal.offset),
		    direction(nominal.offset));
	/* One clock that is off shows in both phases, and is named once. */
	if (is_off(data, 0) && (!is_off(nominal, 0) || is_off(nominal, data.offset)))
		add(clauses, "runs %.1f %% %s in the data phase", 100 * fabs(data.offset),
		    direction(data.offset));
	if (is_stretched(report, fastest, findings->common_stretch_ns))
		add(clauses, "has dominant bits that arrive %.0f ns (%.0f %% of a bit) too %s",
		    fabs(fastest.stretch_ns), fabs(fastest.stretch_ns) * fastest.rate / 1e7,
		    fastest.stretch_ns > 0 ? "long" : "short");
}

/*
 * Errors that hit any frame fall on each sender by its share of the attempts, or of the time.
 * The Chernoff bound limits the chance that one of them gets this many by luck.
 */
static bool stands_out(const struct report *report, const struct sender *sender)
{
	double errors = report_errors(report), share = sender_errors(sender) / errors;
	double fair = fmax((double)sender->attempts / report->attempts,
			   sender->busy / report->busy);
	double divergence;

	if (share <= 0.5 || share <= fair)
		return false;
	divergence = share * log(share / fair);
	if (share < 1)
		divergence += (1 - share) * log((1 - share) / (1 - fair));
	return report->senders.count * exp(-errors * divergence) < MAX_CHANCE;
}

static void judge_frames(struct findings *findings, const struct sender *sender,
			 struct clauses *clauses)
{
	const struct report *report = findings->report;
	uint64_t errors = sender_errors(sender);

	if (sender->non_iso && findings->iso > findings->non_iso)
		add(clauses, "sends non-ISO FD on an ISO bus");
	else if (sender->iso && findings->non_iso && findings->non_iso >= findings->iso)
		add(clauses, "sends ISO FD among non-ISO frames");
	if (sender->passive)
		add(clauses, "says that it is error passive (ESI) in %" PRIu64 " frames",
		    sender->passive);

	if (errors && (clauses->count || stands_out(report, sender))) {
		/* Rounding must not make all or none of them. */
		double share = round(100.0 * errors / report_errors(report));

		add(clauses, "has %.0f %% of the errors",
		    errors == report_errors(report) ? 100 : fmax(1, fmin(share, 99)));
		findings->has_culprit = true;
	}
}

static void print_sender(const struct sender *sender, const struct clauses *clauses)
{
	struct id_range range = id_range_of(sender->prefix);
	int digits = range.extended ? 8 : 3;

	printf("  0x%0*X", digits, range.first);
	if (range.last != range.first)
		printf(" to 0x%0*X", digits, range.last);
	fputs(sender->remote ? ": the sender of its remote frames" : ": its sender", stdout);
	for (unsigned int i = 0; i < clauses->count; i++)
		printf("%s %s", !i ? "" : i + 1 < clauses->count ? "," : ", and", clauses->text[i]);
	puts(sender->verified ? "." : ". No CRC vouches for this id.");
}

/* The senders with errors come first, so that a long list does not lose them. */
static void judge_senders(struct findings *findings)
{
	const struct senders *senders = &findings->report->senders;
	unsigned int found = 0;

	for (size_t i = 0; i < 2 * senders->count; i++) {
		const struct sender *sender = senders->list[i % senders->count];
		struct clauses clauses = {};

		if (i < senders->count ? !sender_errors(sender) : sender_errors(sender))
			continue;
		judge_timing(findings, sender, &clauses);
		judge_frames(findings, sender, &clauses);
		if (clauses.count && ++found <= MAX_SENDER_FINDINGS)
			print_sender(sender, &clauses);
	}
	findings->printed += found;
	if (found > MAX_SENDER_FINDINGS)
		say(findings, "%u more ids have findings; see the table.",
		    found - MAX_SENDER_FINDINGS);
}

static void judge_errors(struct findings *findings)
{
	const struct report *report = findings->report;
	uint64_t errors = report_errors(report), good = report->errors[FRAME_ERROR_NONE];

	if (report->errors[FRAME_ERROR_ACK] > (good ? 0.9 : 0.5) * report->attempts)
		say(findings,
		    "%s frame is acknowledged: the sender is alone, the others only listen or use another rate, or this is a TX line.",
		    good ? "Hardly any" : "No");
	else if (!good && errors >= MIN_ERRORS)
		say(findings,
		    "No frame is good. If %.0f bit/s is not the rate of the bus, give --bitrate.",
		    report->bitrate);
	else if (errors && !findings->has_culprit)
		say(findings,
		    "Errors: %" PRIu64 " in %" PRIu64 " attempts. No sender stands out.",
		    errors, errors + good);

	if (report->refused_fd >= MIN_ERRORS && 2 * report->refused_fd > errors)
		say(findings,
		    "FD frames destroyed right after their FDF bit, as by a node without CAN FD: %llu.",
		    (unsigned long long)report->refused_fd);
	if (report->receiver_errors)
		say(findings,
		    "Frames that were good here, but flagged where a receiver flags a wrong CRC: %llu.",
		    (unsigned long long)report->receiver_errors);
	if (report->local_errors)
		say(findings,
		    "Frames that were damaged here, but went on without a flag: %llu. A node uses another rate, or this probe's wiring or rates are wrong.",
		    (unsigned long long)report->local_errors);
}

static void judge_line(struct findings *findings)
{
	const struct report *report = findings->report;
	const struct {
		uint64_t count;
		const char *what;
	} counts[] = {
		{ report->events[EVENT_STUCK], "Times that the line was stuck dominant" },
		{ report->events[EVENT_NOISE], "Bursts of pulses that are no frames or flags" },
		{ report->glitches, "Glitches, which are pulses too short for a bit" },
		{ report->events[EVENT_OVERLOAD], "Overload frames" },
		{ report->events[EVENT_UNREAD], "FD frames not read, for lack of --dbitrate" },
		{ report->events[EVENT_GAP], "Gaps in the samples" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		if (counts[i].count)
			say(findings, "%s: %" PRIu64 ".", counts[i].what, counts[i].count);
	}
	if (report->senders.overflowed)
		say(findings,
		    "The ids after the first %d are counted as other.", MAX_SENDERS);
}

void findings_print(const struct report *report)
{
	struct findings findings = {
		.report = report,
		.common_offset = find_common_offset(report),
		.common_stretch_ns = find_common_stretch(report),
	};

	for (size_t i = 0; i < report->senders.count; i++) {
		findings.iso += report->senders.list[i]->iso;
		findings.non_iso += report->senders.list[i]->non_iso;
	}

	if (findings.common_offset)
		say(&findings,
		    "Every id runs about %.1f %% %s: they have one sender, or the bus or the analyser has another rate than assumed.",
		    100 * fabs(findings.common_offset), direction(findings.common_offset));
	if (findings.common_stretch_ns)
		say(&findings,
		    "The dominant bits of every id arrive at least %.0f ns too %s: look at the bus or this probe.",
		    fabs(findings.common_stretch_ns),
		    findings.common_stretch_ns > 0 ? "long" : "short");
	judge_senders(&findings);
	judge_errors(&findings);
	judge_line(&findings);
	if (!findings.printed)
		say(&findings, report->attempts ? "None." : "The bus was silent.");
}
