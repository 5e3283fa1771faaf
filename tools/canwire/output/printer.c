// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <unistd.h>

#include "lib/cli/message.h"
#include "lib/clock.h"

#include "pcapng.h"
#include "printer.h"

/* A step back of up to this much is a correction of the start time, and not a clock being set. */
#define MAX_CORRECTION_NS (NS_PER_SECOND / 2)

static bool wants_colour(void)
{
	const char *no_colour = getenv("NO_COLOR"), *terminal = getenv("TERM");

	return isatty(STDOUT_FILENO) && !(no_colour && *no_colour) &&
	       !(terminal && !strcmp(terminal, "dumb"));
}

void printer_open(struct printer *printer, const struct options *options,
		  const struct source *source)
{
	*printer = (struct printer) {
		.options = options,
		.source = source,
		.out = stdout,
		.colour = wants_colour(),
	};
	if (options->format != FORMAT_PCAPNG)
		return;

	if (strcmp(options->pcapng, "-"))
		printer->out = fopen(options->pcapng, "we");
	else if (isatty(STDOUT_FILENO))
		fail("pcapng is not for a terminal; give -w a file's name, or use a pipe");
	if (!printer->out)
		fail("cannot write %s: %m", options->pcapng);
	pcapng_begin(printer->out, source->interface);
	printer_flush(printer);
}

static int64_t time_of(struct printer *printer, const struct wire_event *event)
{
	int64_t ns = source_time_ns(printer->source, event->start);

	if (ns > printer->last_ns || ns < printer->last_ns - MAX_CORRECTION_NS)
		printer->last_ns = ns;
	return printer->last_ns;
}

/* canplayer would send an error frame as a frame, so a log has those only if asked for. */
static bool write_log(struct printer *printer, struct record *record)
{
	bool as_error = printer->options->errors_only;

	if (!as_error && !event_is_delivered(record->event)) {
		printer->left_out++;
		return false;
	}
	/* log2asc takes every time in second 0 for the start of the log. */
	if (!printer->source->wall_clock)
		record->time_ns += NS_PER_SECOND;
	log_write(printer->out, record, as_error);
	return true;
}

bool printer_write(struct printer *printer, const struct wire_event *event, bool fired)
{
	const struct options *options = printer->options;
	const struct source *source = printer->source;
	bool quiet = options->format == FORMAT_REPORT || options->trigger.output;
	struct record record = {
		.event = event,
		.interface = source->interface,
		.time_ns = time_of(printer, event),
		.seconds = (event->end - event->start) / source->sample_rate,
		.reason = source->reason,
	};

	if (options->errors_only && event_is_clean_frame(event) &&
	    (!fired || options->format == FORMAT_LOG))
		return false;

	switch (options->format) {
	case FORMAT_LOG:
		return write_log(printer, &record);
	case FORMAT_JSON:
		json_write(printer->out, &record);
		break;
	case FORMAT_PCAPNG:
		pcapng_write(printer->out, &record);
		break;
	default:
		if (!quiet || options->errors_only || fired)
			text_write(printer->out, &record, printer->colour);
	}
	return true;
}

void printer_flush(const struct printer *printer)
{
	if (printer->out == stdout)
		flush_stdout();
	else if (fflush(printer->out) || ferror(printer->out))
		fail("cannot write %s: %m", printer->options->pcapng);
}
