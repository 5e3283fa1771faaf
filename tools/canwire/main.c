// SPDX-License-Identifier: GPL-2.0-only
/* canwire: see Documentation/man/canwire.rst. */
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "lib/cli/message.h"
#include "lib/cli/output-file.h"

#include "analysis.h"
#include "extcap.h"
#include "hold.h"
#include "output/printer.h"
#include "report/report.h"
#include "trigger.h"

/* Events go from the analysis through the hold to the trigger, the printer and the report. */
struct run {
	struct options options;
	struct source *source;
	struct analysis analysis;
	struct hold hold;
	struct trigger trigger;
	struct printer printer;
	struct report report;
	uint64_t counted, good_crcs, errors;
	/* The sample at which --count has stopped the run, or 0 */
	double stopped_at;
};

static void take_event(void *context, const struct wire_event *event)
{
	struct run *run = context;
	bool fired;

	if (run->stopped_at || (run->trigger.fired && event->start > run->trigger.end))
		return;
	run->good_crcs += event->crc_good;
	run->errors += event->error || event->type == EVENT_NOISE;
	if (run->options.format == FORMAT_REPORT)
		report_add(&run->report, event);

	fired = trigger_check(&run->trigger, run->source, event);
	if (printer_write(&run->printer, event, fired) && ++run->counted == run->options.count)
		run->stopped_at = event->end;
}

static void hold_event(void *context, const struct wire_event *event)
{
	hold_add(context, event);
}

/* Decodes up to a gap or the end, and returns which. Returns SOURCE_END for --count too. */
static enum source_status read_segment(struct run *run)
{
	struct source *source = run->source;
	enum source_status status;

	do {
		double horizon;

		status = source->read(source);
		hold_confirm(&run->hold, source->live ? source->log.now - source->report_delay :
							INFINITY);
		analysis_run(&run->analysis, status != SOURCE_MORE);
		if (source->live)
			printer_flush(&run->printer);

		horizon = fmin(analysis_horizon(&run->analysis), hold_horizon(&run->hold));
		edge_log_trim(&source->log, trigger_horizon(&run->trigger, source, horizon));
	} while (status == SOURCE_MORE && !run->stopped_at);

	if (status != SOURCE_GAP || !source->gap_was_earlier)
		hold_confirm(&run->hold, INFINITY);
	return run->stopped_at ? SOURCE_END : status;
}

static void report_gap(struct run *run, unsigned int dropped)
{
	const struct source *source = run->source;
	struct wire_event gap = {
		.type = EVENT_GAP,
		.start = source->log.now,
		.end = source->log.now,
		.count = dropped,
	};

	if (run->options.format == FORMAT_LOG || run->options.trigger.output)
		warn_that("%s: gap: %s", source->name, source->reason);
	take_event(run, &gap);
}

static enum source_status read_all(struct run *run)
{
	struct source *source = run->source;
	enum source_status status;

	do {
		double segment_start = source->log.now;
		unsigned int dropped;

		status = read_segment(run);
		dropped = hold_discard(&run->hold);
		run->report.observed += (run->stopped_at ?: source->log.now) - segment_start;
		if (status != SOURCE_GAP)
			break;
		report_gap(run, dropped);
		if (run->trigger.fired || run->stopped_at)
			break;
		status = source->resume(source);
	} while (status == SOURCE_MORE);
	return status;
}

/* Returns whether the run was of any use. */
static bool conclude(struct run *run)
{
	const struct analysis *analysis = &run->analysis;
	const char *name = run->source->name;

	if (!analysis->bitrate) {
		warn_that("%s: %s; --bitrate decodes it without a good frame", name,
			  pulse_status_text(analysis->failure));
		return analysis->failure == PULSE_SILENT;
	}

	if (run->options.format == FORMAT_REPORT)
		report_print(&run->report, analysis);
	printer_flush(&run->printer);
	if (run->errors && !run->good_crcs && !run->options.count && !run->trigger.fired)
		inform("%s: no frame has a good CRC; check that bitrate %u, from %s, is right",
		       name, analysis->bitrate, analysis->bitrate_origin);
	if (run->printer.left_out)
		inform("%s: errors and other events that the log leaves out: %" PRIu64
		       "; --errors shows them", name, run->printer.left_out);
	if (analysis->receiver.cut_frames && !run->stopped_at && !run->trigger.fired)
		inform("%s: frames cut by the start or end of the samples: %" PRIu64, name,
		       analysis->receiver.cut_frames);
	return true;
}

static void refuse_to_overwrite(const char *capture, const char *output)
{
	struct stat a, b;

	if (capture && output && !stat(capture, &a) && !stat(output, &b) &&
	    a.st_dev == b.st_dev && a.st_ino == b.st_ino)
		usage_error("%s is the capture itself; write to another file", output);
}

static void start(struct run *run)
{
	const struct options *options = &run->options;
	struct source *source;

	refuse_to_overwrite(options->capture, options->pcapng);
	refuse_to_overwrite(options->capture, options->trigger.output);
	if (options->trigger.output) {
		/* Find out now, and not hours later, that the folder cannot be written. */
		output_choose(options->trigger.output);
		fclose(output_open_spool());
	}

	source = options->capture ? source_open_file(options) : source_open_adapter(options);
	source->log.limit = INT64_MAX / 2;
	if (options->seconds)
		source->log.limit = fmin(ceil(options->seconds * source->sample_rate),
					 source->log.limit);

	run->source = source;
	run->trigger.options = &options->trigger;
	run->trigger.clocks = &run->analysis.receiver.clocks;
	run->hold = (struct hold) { .release = take_event, .context = run };
	analysis_start(&run->analysis, source, options, hold_event, &run->hold);
	printer_open(&run->printer, options, source);
}

int main(int argc, char **argv)
{
	static struct run run;
	enum source_status status;
	bool useful;

	reserve_closed_streams(O_RDONLY);
	signal(SIGXFSZ, SIG_IGN);
	if (extcap_is_caller(argc, argv))
		extcap_parse(&run.options, argc, argv);
	else
		options_parse(&run.options, argc, argv);

	start(&run);
	status = read_all(&run);
	if (run.trigger.fired)
		trigger_save(&run.trigger, run.source);
	useful = conclude(&run);

	if (status == SOURCE_FAILED)
		fail("%s: %s", run.source->name, run.source->reason);
	if (run.options.trigger.output && !run.trigger.fired)
		fail("%s: the trigger did not fire, so %s is not written", run.source->name,
		     run.options.trigger.output);
	return useful ? EXIT_SUCCESS : EXIT_FAILURE;
}
