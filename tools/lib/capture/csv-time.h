/* SPDX-License-Identifier: GPL-2.0-only */
/* The time column of a CSV file. */
#ifndef LIB_CAPTURE_CSV_TIME_H
#define LIB_CAPTURE_CSV_TIME_H

#include "text-file.h"

enum csv_time_kind {
	/* There is no such column, and each row is a sample. */
	CSV_TIME_NONE,
	/* Saleae's: seconds or another unit that the heading names */
	CSV_TIME_UNIT,
	/* Saleae's other choice: ISO 8601 */
	CSV_TIME_DATE,
	/* sigrok's: the unit follows from the sample rate. */
	CSV_TIME_SIGROK,
	CSV_TIME_SAMPLES,
};

struct csv_time {
	enum csv_time_kind kind;
	/* Values are multiplied by ten to this power, and then count from the first. */
	int power;
	int64_t first;
	double samples_per_unit;
};

bool csv_is_time_heading(const char *heading);
/* Takes "2024-03-01T12:00:00.123456789+01:00". Without a zone, it is UTC. */
bool csv_parse_date(const char *text, int64_t *ns);

/*
 * Takes the heading and the first value of the column. Sets the recording's start, and
 * its sample rate unless the file has given one.
 */
bool csv_time_start(struct csv_time *time, struct text_file *file, const char *heading,
		    const char *value);
bool csv_time_read(const struct csv_time *time, struct text_file *file, const char *value,
		   struct level_change *row);

#endif
