// SPDX-License-Identifier: GPL-2.0-only
/* The report's table: a row for each id, and one more for its data phase. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "canwire/output/notation.h"
#include "report.h"

/* The columns from frames to no ACK */
#define COUNTS_WIDTH 55

static int put_label(char label[NOTATION_SIZE], const struct sender *sender)
{
	struct id_range range = id_range_of(sender->prefix);
	char *text = put_id(label, range.first, range.extended);

	if (!sender->prefix.bits)
		return stpcpy(label, "other") - label;
	if (range.last != range.first)
		text = put_id(stpcpy(text, "-"), range.last, range.extended);
	if (sender->remote)
		text = stpcpy(text, "#R");
	return stpcpy(text, sender->verified ? "" : "?") - label;
}

static void print_clock(struct clock_reading clock)
{
	if (clock.rate)
		printf(" %8.0f %+8ld %6.0f %+8ld\n", clock.rate, lround(clock.offset * 1e6),
		       ceil(clock.uncertainty * 1e6), lround(clock.stretch_ns));
	else
		printf(" %8s %8s %6s %8s\n", "-", "-", "-", "-");
}

static void print_ms(const struct report *report, bool known, double samples)
{
	if (known)
		printf(" %9.3f", samples * 1e3 / report->analysis->source->sample_rate);
	else
		printf(" %9s", "-");
}

static void print_row(const struct report *report, const struct sender *sender, int width)
{
	/* The frames of "other" come from any number of senders. */
	bool is_one = sender->prefix.bits;
	char label[NOTATION_SIZE];

	put_label(label, sender);
	printf("%-*s %7" PRIu64, width, label, sender->errors[FRAME_ERROR_NONE]);
	print_ms(report, sender->periods, sender->period);
	print_ms(report, sender->periods > 1,
		 sqrt(sender->period_deviation_sq / fmax(1, sender->periods - 1.0)));
	printf(" %6" PRIu64 " %5" PRIu64 " %5" PRIu64 " %7" PRIu64,
	       sender->errors[FRAME_ERROR_STUFF], sender->errors[FRAME_ERROR_FORM],
	       sender->errors[FRAME_ERROR_CRC], sender->errors[FRAME_ERROR_ACK]);
	print_clock(is_one ? report_clock(report, sender, false) : (struct clock_reading) {});

	if (is_one && sender->data.frames) {
		printf("%*s", width + COUNTS_WIDTH, "data phase");
		print_clock(report_clock(report, sender, true));
	}
}

void table_print(const struct report *report)
{
	const struct senders *senders = &report->senders;
	int width = strlen("other");

	for (size_t i = 0; i < senders->count; i++) {
		char label[NOTATION_SIZE];

		width = fmax(width, put_label(label, senders->list[i]));
	}

	printf("%-*s%s\n", width, "id",
	       "  frames    period    jitter  stuff  form   crc  no ACK     rate   offset    +/-  stretch");
	printf("%*s%s\n", width, "",
	       "                ms        ms                               bit/s      ppm    ppm       ns");
	for (size_t i = 0; i < senders->count; i++)
		print_row(report, senders->list[i], width);
	if (senders->others.attempts)
		print_row(report, &senders->others, width);
}
