// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <string.h>
#include <sys/param.h>

#include "lib/cli/number.h"
#include "lib/util.h"

#include "csv-cells.h"
#include "csv-time.h"
#include "csv.h"

#define MAX_COLUMNS 256
#define MAX_HEADER_LINES 100
#define HEADING_SIZE 8192

#define RATE_COMMENT "samplerate:"
#define CHANNELS_COMMENT "Channels ("
/* sigrok's heading for any logic channel */
#define LOGIC_HEADING "logic"

struct csv_reader {
	struct text_file file;
	struct csv_time time;
	char separator;
	/* The cells of the current row, which is yet to be read if pending */
	char *cells[MAX_COLUMNS];
	size_t cell_count, columns, time_column;
	bool pending;
	/* The channel of each column, or 0 */
	uint64_t masks[MAX_COLUMNS];
	/* The last line before the first row, and sigrok's list of channels */
	char heading[HEADING_SIZE], listed[HEADING_SIZE];
};

static const char *skip_padding(const char *line)
{
	return line + strspn(line, BLANKS "\"");
}

/* sigrok-cli prints "META" lines among its output. */
static bool is_comment(const char *line)
{
	line = skip_padding(line);
	return *line == ';' || !strncmp(line, "# ", 2) ||
	       !strncmp(line, "META ", strlen("META "));
}

static bool is_blank(const char *line)
{
	return !line[strspn(line, BLANKS "\",;|")];
}

/* A row begins with a number or a date and time, and has only numbers and levels after that. */
static bool is_row(const char *line)
{
	char separator = csv_separator(line), copy[CHANNEL_NAME_SIZE], *first;
	const char *rest = strchr(line, separator);
	int64_t unused;

	snprintf(copy, sizeof(copy), "%s", line);
	csv_split(copy, separator, &first, 1);
	if (!parse_scaled(first, 0, &unused) && !csv_parse_date(first, &unused))
		return false;
	return !rest || !rest[strspn(rest, "0123456789xXeE+-.\",;|" BLANKS)];
}

static void take_comment(struct csv_reader *csv, char *line)
{
	char *rate = strcasestr(line, RATE_COMMENT), *list = strstr(line, CHANNELS_COMMENT);

	if (list && strchr(list, ':')) {
		snprintf(csv->listed, sizeof(csv->listed), "%s", strchr(list, ':') + 1);
	} else if (rate) {
		rate += strlen(RATE_COMMENT);
		rate += strspn(rate, BLANKS);
		rate[strcspn(rate, "\",;|\t")] = '\0';
		csv->file.recording->sample_rate = parse_sample_rate(rate);
	}
}

/* With numbers for names, sigrok's headings look like a row. They repeat its list, though. */
static bool repeats_list(const struct csv_reader *csv, const char *line)
{
	const char *listed = csv->listed;

	if (!*listed || *csv->heading)
		return false;
	for (;; listed++, line++) {
		listed += strspn(listed, BLANKS "\",;|");
		line += strspn(line, BLANKS "\",;|");
		if (*listed != *line || !*line)
			return *listed == *line;
	}
}

/* Returns the first of the headings that is that of a time, or count if there is none. */
static size_t find_time_column(char *const *headings, size_t count)
{
	size_t column = 0;

	while (column < MIN(count, MAX_COLUMNS) && !csv_is_time_heading(headings[column]))
		column++;
	return column < MAX_COLUMNS ? column : count;
}

static bool is_surely_heading(const struct csv_reader *csv)
{
	char copy[HEADING_SIZE], *headings[MAX_COLUMNS];
	size_t count = csv_split(strcpy(copy, csv->heading), csv_separator(csv->heading), headings,
				 MAX_COLUMNS);

	return !strcmp(headings[0], LOGIC_HEADING) ||
	       (count > 1 && find_time_column(headings, count) < count);
}

/* Returns the first row, or NULL. A damaged row must not be skipped as one more title. */
static char *read_header(struct csv_reader *csv)
{
	char *line;

	while (csv->file.line_number < MAX_HEADER_LINES && (line = text_next_line(&csv->file))) {
		if (is_blank(line))
			continue;
		if (is_comment(line))
			take_comment(csv, line);
		else if (!is_surely_heading(csv) && (!is_row(line) || repeats_list(csv, line)))
			snprintf(csv->heading, sizeof(csv->heading), "%s", line);
		else
			return line;
	}
	if (!*csv->file.recording->error)
		recording_refuse(csv->file.recording,
				 "it is not a sigrok session, VCD or CSV file, or it has no samples");
	return NULL;
}

static bool split_row(struct csv_reader *csv, char *line)
{
	csv->cell_count = csv_split(line, csv->separator, csv->cells, MAX_COLUMNS);
	return csv->cell_count <= MAX_COLUMNS ||
	       text_refuse(&csv->file, "it has more than %d columns", MAX_COLUMNS);
}

/* A spreadsheet may have turned 1 into 1.0. */
static bool take_level(struct level_change *row, uint64_t mask, const char *cell)
{
	bool plain = !*cell || !cell[1] ||
		     (strchr(".,", cell[1]) && !cell[2 + strspn(cell + 2, "0")]);

	return plain && text_set_level(row, mask, *cell);
}

static bool refuse_level(struct csv_reader *csv, size_t column)
{
	return text_refuse(&csv->file, "'%.40s' is not a level of 0 or 1", csv->cells[column]);
}

/* Columns that do not begin with a level are analog, or notes, and are left out. */
static bool find_channels(struct csv_reader *csv, char **headings, size_t heading_count)
{
	const char *wanted = csv->file.recording->wanted;
	char *listed[MAX_COLUMNS], number[sizeof("18446744073709551615")];
	size_t listed_count = csv_split(csv->listed, ',', listed, MAX_COLUMNS), index = 0;
	bool has_time = csv->time.kind != CSV_TIME_NONE;
	struct level_change unused = {};

	for (size_t column = 0; column < csv->columns; column++) {
		const char *name = column < heading_count ? headings[column] : "";

		if (has_time && column == csv->time_column)
			continue;
		snprintf(number, sizeof(number), "%zu", index);
		if (!*name || !strcmp(name, LOGIC_HEADING))
			name = listed_count == csv->columns - has_time ? listed[index] : number;
		index++;

		if (take_level(&unused, 0, csv->cells[column])) {
			if (!text_add_channel(&csv->file, name, &csv->masks[column]))
				return false;
		} else if (wanted && !strcmp(name, wanted)) {
			return refuse_level(csv, column);
		}
	}
	return csv->file.recording->channels ||
	       text_refuse(&csv->file, "no column has a level of 0 or 1; export digital channels");
}

static bool next_row(struct csv_reader *csv)
{
	char *line;

	while ((line = text_next_line(&csv->file))) {
		if (isdigit((unsigned char)*line) || (!is_blank(line) && !is_comment(line)))
			return split_row(csv, line);
	}
	return false;
}

static bool read_row(struct text_file *file, struct level_change *row)
{
	struct csv_reader *csv = container_of(file, struct csv_reader, file);
	struct level_change before = *row;

	if (!csv->pending && !next_row(csv))
		return false;
	if (csv->cell_count != csv->columns)
		return text_refuse(file, "it has %zu columns, and the first row has %zu",
				   csv->cell_count, csv->columns);
	if (!csv_time_read(&csv->time, file, csv->cells[csv->time_column], row))
		return false;

	for (size_t column = 0; column < csv->columns; column++) {
		uint64_t mask = csv->masks[column] & file->recording->channels;

		if (mask && !take_level(row, mask, csv->cells[column]))
			return refuse_level(csv, column);
	}

	if (row->at && row->at == before.at && file->last_change.at == row->at &&
	    (row->levels ^ before.levels) & file->recording->channels)
		return text_refuse(file,
				   "the level changes twice at the time %.40s; export it with more digits",
				   csv->cells[csv->time_column]);
	csv->pending = false;
	return true;
}

bool csv_open(struct recording *recording, const char *path)
{
	struct csv_reader *csv = text_open(recording, path, sizeof(*csv), read_row);
	char *line = csv ? read_header(csv) : NULL, *headings[MAX_COLUMNS];
	size_t heading_count, column;

	if (!line)
		return false;
	csv->separator = csv_separator(line);
	if (!split_row(csv, line))
		return false;
	csv->columns = csv->cell_count;
	csv->pending = true;

	heading_count = csv_split(csv->heading, csv->separator, headings, MAX_COLUMNS);
	column = find_time_column(headings, heading_count);
	if (column < MIN(heading_count, csv->columns))
		csv->time_column = column;
	return csv_time_start(&csv->time, &csv->file, headings[csv->time_column],
			      csv->cells[csv->time_column]) &&
	       find_channels(csv, headings, heading_count);
}
