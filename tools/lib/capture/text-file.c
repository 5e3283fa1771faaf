// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "lib/util.h"

#include "text-file.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
/* Times are doubles later on, and must stay exact. At a nanosecond, this is 11 days. */
#define MAX_SAMPLES 1e15

bool text_refuse(struct text_file *file, const char *format, ...)
{
	char reason[sizeof(file->recording->error)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(reason, sizeof(reason), format, arguments);
	va_end(arguments);
	return recording_refuse(file->recording, "line %llu: %s",
				(unsigned long long)file->line_number, reason);
}

/* A line ends in LF, CR LF or CR. */
char *text_next_line(struct text_file *file)
{
	size_t length = 0;
	int c;

	file->line_number++;
	while ((c = getc_unlocked(file->stream)) != EOF && c != '\n' && c != '\r') {
		if (!c) {
			text_refuse(file, "it is not text");
			return NULL;
		}
		if (length == sizeof(file->line) - 1) {
			text_refuse(file, "it is longer than %d KiB", MAX_LINE_KIB);
			return NULL;
		}
		file->line[length++] = c;
	}
	file->line[length] = '\0';

	if (c == '\r') {
		int next = getc_unlocked(file->stream);

		if (next != '\n')
			ungetc(next, file->stream);
	}
	if (ferror_unlocked(file->stream)) {
		text_refuse(file, "%m");
		return NULL;
	}
	if (c == EOF && !length) {
		file->line_number--;
		return NULL;
	}
	if (file->line_number == 1 &&
	    !strncmp(file->line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
		return file->line + strlen(BYTE_ORDER_MARK);
	return file->line;
}

bool text_add_channel(struct text_file *file, const char *name, uint64_t *mask)
{
	struct recording *recording = file->recording;
	unsigned int index = __builtin_popcountll(recording->channels);
	char safe_name[CHANNEL_NAME_SIZE];

	*mask = 0;
	copy_channel_name(safe_name, name);
	/* The last place is kept for the channel that was asked for. */
	if (recording->wanted && index >= MAX_CHANNELS - !!strcmp(safe_name, recording->wanted))
		return true;
	if (index == MAX_CHANNELS)
		return recording_refuse(recording,
					"it has more than %d channels; choose with --channel",
					MAX_CHANNELS);

	strcpy(recording->names[index], safe_name);
	*mask = 1ULL << index;
	recording->channels |= *mask;
	return true;
}

bool text_set_level(struct level_change *row, uint64_t channels, char level)
{
	bool unknown = level == 'x' || level == 'X';

	if (level != '0' && level != '1' && !unknown && level != 'z' && level != 'Z')
		return false;
	row->levels = level == '0' ? row->levels & ~channels : row->levels | channels;
	row->unknown = unknown ? row->unknown | channels : row->unknown & ~channels;
	return true;
}

bool text_set_time(struct text_file *file, struct level_change *row, double samples)
{
	if (samples + 0.5 < row->at)
		return text_refuse(file, "its time is earlier than that of the line before");
	if (samples > MAX_SAMPLES)
		return text_refuse(file, "its time is more than %g samples from the start",
				   MAX_SAMPLES);
	row->at = samples + 0.5;
	return true;
}

/*
 * A file of times does not say how exact they are. So assume the slowest of the analysers'
 * usual rates at which all the intervals so far are whole samples.
 */
static void guess_resolution(struct text_file *file, double interval)
{
	static const float megahertz[] = {
		0.1, 0.25, 0.5, 1, 2, 2.5, 3, 4, 5, 6, 6.25, 8, 10, 12, 12.5, 16, 20, 24, 25, 32,
		40, 48, 50, 80, 100, 125, 200, 250, 400, 500
	};
	struct recording *recording = file->recording;

	for (; file->likely_rate < ARRAY_SIZE(megahertz); file->likely_rate++) {
		double period = recording->sample_rate / round(megahertz[file->likely_rate] * 1e3) /
				1e3;

		if (period > 1 && fabs(remainder(interval, period)) < 1) {
			recording->resolution = period;
			return;
		}
	}
	recording->resolution = 1;
}

static bool read_block(struct recording *recording, struct change_block *block)
{
	struct text_file *file = recording->reader;
	struct level_change *row = &file->row, *last = &file->last_change;

	for (size_t rows = 0; rows < BLOCK_CHANGES; rows++) {
		uint64_t changed;

		if (!file->read_row(file, row)) {
			recording->ended = true;
			return !*recording->error;
		}
		recording->position = row->at + file->row_per_sample;
		changed = (row->levels ^ last->levels) | (row->unknown ^ last->unknown);
		if (file->begun && !(changed & recording->channels))
			continue;

		if (file->guess_resolution && last->at)
			guess_resolution(file, row->at - last->at);
		block->changes[block->count++] = *row;
		*last = *row;
		file->begun = true;
	}
	return true;
}

static void close_reader(struct recording *recording)
{
	struct text_file *file = recording->reader;

	if (file->stream)
		fclose(file->stream);
}

void *text_open(struct recording *recording, const char *path, size_t reader_size,
		bool (*read_row)(struct text_file *file, struct level_change *row))
{
	struct text_file *file = calloc(1, reader_size);

	if (!file) {
		recording_refuse(recording, "out of memory");
		return NULL;
	}
	recording->reader = file;
	recording->read = read_block;
	recording->close = close_reader;
	file->recording = recording;
	file->read_row = read_row;
	text_set_level(&file->row, UINT64_MAX, 'x');

	file->stream = fopen(path, "re");
	if (file->stream)
		return file;
	recording_refuse(recording, "%m");
	return NULL;
}
