// SPDX-License-Identifier: GPL-2.0-only
/* A capture file as a source. It is read twice: to find the channel and its rates, then whole. */
#include "lib/capture/recording.h"
#include "lib/cli/message.h"
#include "lib/pulse/channel-search.h"
#include "lib/util.h"

#include "rate-search.h"
#include "source.h"

/* Programs that read logs need an interface's name. */
#define FILE_INTERFACE "can0"

struct file {
	struct source source;
	struct recording recording;
	bool inverted, failed;
	struct change_block block;
	/* The next change of the block */
	size_t next;
};

static enum source_status read_block(struct file *file)
{
	if (file->failed) {
		file->source.reason = file->recording.error;
		return SOURCE_FAILED;
	}
	if (file->recording.ended)
		return SOURCE_END;
	file->failed = !recording_read(&file->recording, &file->block);
	file->source.resolution = file->recording.resolution;
	file->next = 0;
	return SOURCE_MORE;
}

static enum source_status read_file(struct source *source)
{
	struct file *file = container_of(source, struct file, source);
	uint64_t channel = file->recording.channels, at[BLOCK_CHANGES];
	enum source_status status = SOURCE_MORE;
	bool dominant = source->log.dominant;
	size_t count = 0;

	if (source->log.now >= source->log.limit)
		return SOURCE_END;
	if (file->next == file->block.count)
		status = read_block(file);

	for (; file->next < file->block.count; file->next++) {
		const struct level_change *change = &file->block.changes[file->next];

		if (change->unknown & channel) {
			edge_log_add(&source->log, at, count, change->at);
			source->reason = "the file has no level here";
			return change->at < source->log.limit ? SOURCE_GAP : SOURCE_END;
		}
		if ((!(change->levels & channel) != file->inverted) != dominant) {
			at[count++] = change->at;
			dominant = !dominant;
		}
	}
	edge_log_add(&source->log, at, count, file->recording.position);
	return status;
}

static enum source_status resume_file(struct source *source)
{
	struct file *file = container_of(source, struct file, source);
	enum source_status status;

	do {
		for (; file->next < file->block.count; file->next++) {
			const struct level_change *change = &file->block.changes[file->next];

			if (!(change->unknown & file->recording.channels)) {
				edge_log_restart(&source->log, change->at);
				return SOURCE_MORE;
			}
		}
		status = read_block(file);
	} while (status == SOURCE_MORE);
	return status;
}

/* Without a good frame, a channel can still be decoded at a given rate, if it is clear which. */
static void search_channels(const struct options *options, struct capture_report *report)
{
	const char *path = options->capture;

	switch (capture_file_detect(path, options->channel, PULSE_GOAL_LISTEN, report)) {
	case CAPTURE_FOUND:
		if (*report->reason)
			warn_that("%s: %s", path, report->reason);
		break;
	case CAPTURE_NOT_FOUND:
		if (!options->rates.bitrate)
			fail("%s: %s; --bitrate decodes it without a good frame", path,
			     report->reason);
		if (report->busy_channels > 1)
			fail("%s: no channel has a good frame; choose one with --channel", path);
		break;
	default:
		fail("%s: %s", path, report->reason);
	}
}

struct source *source_open_file(const struct options *options)
{
	static struct file file;
	struct recording *recording = &file.recording;
	struct capture_report report;

	search_channels(options, &report);
	if (!recording_open(recording, options->capture, options->channel))
		fail("%s: %s", options->capture, recording->error);
	if (recording->channels & (recording->channels - 1) || report.inverted)
		inform("%s: reading channel %s%s", options->capture, report.channel,
		       report.inverted ? ", inverted" : "");
	recording->channels &= 1ULL << report.channel_index;
	file.inverted = report.inverted;

	file.source = (struct source) {
		.name = options->capture,
		.interface = FILE_INTERFACE,
		.sample_rate = recording->sample_rate,
		.start_ns = recording->start_ns,
		.wall_clock = recording->wall_clock,
		.rates = rates_from_pulses(&report.result),
		.rates_origin = ORIGIN_SIGNAL,
		.read = read_file,
		.resume = resume_file,
	};
	if (resume_file(&file.source) != SOURCE_MORE)
		fail("%s: %s", options->capture,
		     file.failed ? recording->error : "it never gives the channel's level");
	return &file.source;
}
