// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <sys/param.h>

#include "lib/capture/sigrok-write.h"
#include "lib/cli/output-file.h"
#include "lib/cli/message.h"
#include "lib/clock.h"

#include "output/notation.h"
#include "trigger.h"

/* A file of times is read in nanoseconds. A byte for each would make a huge session. */
#define NS_PER_SAVED_SAMPLE 10
/* Without the pause before it, the event could not be decoded from the file. */
#define MIN_LEAD_IN_BITS 10

/* Turns the log back into samples. */
struct painter {
	struct edge_cursor cursor;
	/* The next sample, the end of the window, and the distance between samples */
	uint64_t time, end, step;
	/* The level of the next sample, and when it changes */
	bool dominant;
	double edge;
};

static bool matches(const struct trigger_options *options, const struct wire_event *event)
{
	struct id_range range = id_range_of(event->prefix);

	if (options->on_error)
		return event_is_error(event);
	return range.first == range.last && range.extended == options->extended &&
	       !((range.first ^ options->id) & options->mask);
}

static double lead_in(const struct trigger *trigger, const struct source *source)
{
	return fmax(trigger->options->before * source->sample_rate,
		    MIN_LEAD_IN_BITS * trigger->clocks->bit);
}

bool trigger_check(struct trigger *trigger, struct source *source, const struct wire_event *event)
{
	const struct trigger_options *options = trigger->options;
	/* A stuck line or noise can last for any time. */
	double end = event->has_id || event->error ? event->end : event->start;

	if (!options->output || trigger->fired || !matches(options, event))
		return false;

	trigger->fired = true;
	trigger->event = event->start;
	trigger->start = fmax(0, event->start - lead_in(trigger, source));
	trigger->end = fmin(end + options->after * source->sample_rate + 1, INT64_MAX / 2);
	/* Edges beyond a limit that was reached have been dropped. */
	if (source->log.now < source->log.limit)
		source->log.limit = trigger->end;
	return true;
}

double trigger_horizon(const struct trigger *trigger, const struct source *source, double horizon)
{
	if (!trigger->options->output)
		return horizon;
	horizon -= lead_in(trigger, source);
	return trigger->fired ? fmin(horizon, trigger->start) : horizon;
}

static void find_edge(struct painter *painter)
{
	painter->dominant = painter->cursor.dominant;
	if (!edge_log_read(&painter->cursor, &painter->edge, 1))
		painter->edge = painter->end;
}

static ssize_t paint(void *context, uint8_t *levels, size_t size)
{
	struct painter *painter = context;
	size_t count = 0;

	while (count < size && painter->time < painter->end) {
		uint64_t until = fmin(painter->edge, painter->end), run;

		if (until <= painter->time) {
			find_edge(painter);
			continue;
		}
		run = MIN(howmany(until - painter->time, painter->step), size - count);
		memset(levels + count, !painter->dominant, run);
		count += run;
		painter->time += run * painter->step;
	}
	return count;
}

void trigger_save(const struct trigger *trigger, const struct source *source)
{
	struct painter painter = {
		.cursor = edge_log_seek(&source->log, trigger->start),
		.end = fmin(trigger->end, source->log.now),
		.step = source->sample_rate == NS_PER_SECOND ? NS_PER_SAVED_SAMPLE : 1,
	};
	uint64_t start = fmax(trigger->start, painter.cursor.time);
	const struct sigrok_session session = {
		.sample_rate = source->sample_rate / painter.step,
		.samples = howmany(painter.end - start, painter.step),
		.start_ns = source->wall_clock ? source_time_ns(source, start) : 0,
		.read = paint,
		.context = &painter,
	};
	FILE *temp = output_open_temp();

	painter.time = start;
	find_edge(&painter);
	sigrok_write(temp, &session);
	output_commit(temp);
	inform("wrote %s: %.6f s, with the event at %.6f s", trigger->options->output,
	       (double)session.samples / session.sample_rate,
	       (trigger->event - start) / source->sample_rate);
}
