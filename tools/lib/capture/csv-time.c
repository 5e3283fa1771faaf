// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <string.h>
#include <time.h>

#include "lib/cli/number.h"
#include "lib/clock.h"
#include "lib/util.h"

#include "csv-time.h"

/* Their nanoseconds fit in 64 bits. */
#define MAX_DATE_SECONDS 9000000000

static const struct {
	const char *symbol, *word;
	/* The unit is ten to this power nanoseconds. */
	int power;
} units[] = {
	{ "s", "seconds", 9 }, { "ms", "milliseconds", 6 }, { "us", "microseconds", 3 },
	{ "\xc2\xb5s", "microseconds", 3 }, { "ns", "nanoseconds", 0 }, { "ps", "picoseconds", -3 },
};

/* Takes "Time [s]", "Time (us)" and "nanoseconds". */
static bool find_unit(const char *heading, int *power)
{
	const char *bracket = strpbrk(heading, "[(");
	size_t length = bracket ? strcspn(bracket + 1, "])") : 0;

	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		if (!strcasecmp(heading, units[i].word) ||
		    (!strncasecmp(heading, "time", strlen("time")) && bracket &&
		     length == strlen(units[i].symbol) &&
		     !strncasecmp(bracket + 1, units[i].symbol, length))) {
			*power = units[i].power;
			return true;
		}
	}
	return false;
}

bool csv_parse_date(const char *text, int64_t *ns)
{
	const char *rest;
	struct tm date = {}, zone = {};
	char fraction[32] = "0";
	int64_t seconds;

	rest = strptime(text, "%Y-%m-%dT%H:%M:%S", &date);
	if (!rest)
		return false;
	if (*rest == '.') {
		int length = 1 + strspn(rest + 1, "0123456789");

		snprintf(fraction, sizeof(fraction), "%.*s", length, rest);
		rest += length;
	}
	if (*rest)
		rest = strptime(rest, "%z", &zone);

	seconds = (int64_t)timegm(&date) - zone.tm_gmtoff;
	if (!rest || *rest || seconds < 0 || seconds > MAX_DATE_SECONDS ||
	    !parse_scaled(fraction, NS_DIGITS, ns))
		return false;
	*ns += seconds * NS_PER_SECOND;
	return true;
}

static bool parse_time(const struct csv_time *time, struct text_file *file, const char *text,
		       int64_t *value)
{
	return (time->kind == CSV_TIME_DATE ? csv_parse_date(text, value) :
					      parse_scaled(text, time->power, value)) ||
	       text_refuse(file, "'%.40s' is not a time", text);
}

/*
 * sigrok's unit is the largest of s, ms, us and so on that is no longer than a sample.
 * libsigrok 0.5 rounds the sample's length down to whole units, which is 1.6 % at 24 MHz,
 * and begins one sample late. Later versions are exact, and begin at 0.
 */
static double sigrok_samples_per_unit(uint64_t sample_rate, int64_t first)
{
	double units_per_second = 1, period;

	while (units_per_second < sample_rate)
		units_per_second *= 1000;
	period = units_per_second / sample_rate;
	return 1 / (first == floor(period) ? first : period);
}

/* A channel may be called "Timer" or "Sample clock". */
static bool begins_with_word(const char *heading, const char *word)
{
	size_t length = strlen(word);

	return !strncasecmp(heading, word, length) &&
	       strchr("[(", heading[length + strspn(heading + length, " ")]);
}

static bool counts_samples(const char *heading)
{
	return begins_with_word(heading, "sample") || begins_with_word(heading, "samples");
}

bool csv_is_time_heading(const char *heading)
{
	int unused;

	return begins_with_word(heading, "time") || counts_samples(heading) ||
	       find_unit(heading, &unused);
}

static enum csv_time_kind kind_of(const char *heading, const char *value, bool has_rate, int *power)
{
	int64_t unused;

	if (csv_parse_date(value, &unused))
		return CSV_TIME_DATE;
	if (find_unit(heading, power) && (!has_rate || strpbrk(heading, "[(")))
		return CSV_TIME_UNIT;
	*power = 0;
	if (counts_samples(heading))
		return CSV_TIME_SAMPLES;
	return csv_is_time_heading(heading) ? CSV_TIME_SIGROK : CSV_TIME_NONE;
}

bool csv_time_start(struct csv_time *time, struct text_file *file, const char *heading,
		    const char *value)
{
	struct recording *recording = file->recording;
	bool in_ns;

	time->kind = kind_of(heading, value, recording->sample_rate, &time->power);
	in_ns = time->kind == CSV_TIME_UNIT || time->kind == CSV_TIME_DATE;
	if (!in_ns && !recording->sample_rate)
		return recording_refuse(recording,
					"it gives no sample rate, and no column such as 'Time [s]'; export it with a header or with times");
	file->row_per_sample = time->kind == CSV_TIME_NONE;
	if (file->row_per_sample)
		return true;
	if (!parse_time(time, file, value, &time->first))
		return false;

	time->samples_per_unit = 1;
	if (time->kind == CSV_TIME_SIGROK)
		time->samples_per_unit = sigrok_samples_per_unit(recording->sample_rate,
								 time->first);
	if (in_ns) {
		recording->sample_rate = NS_PER_SECOND;
		/* Times before a trigger are negative, which no log format can hold. */
		recording->start_ns = time->first > 0 ? time->first : 0;
		recording->wall_clock = time->kind == CSV_TIME_DATE;
		file->guess_resolution = true;
	}
	return true;
}

bool csv_time_read(const struct csv_time *time, struct text_file *file, const char *value,
		   struct level_change *row)
{
	int64_t count, since_first;

	if (file->row_per_sample)
		return text_set_time(file, row, file->recording->position);
	if (!parse_time(time, file, value, &count))
		return false;
	if (__builtin_sub_overflow(count, time->first, &since_first))
		return text_refuse(file, "its time is out of range");
	return text_set_time(file, row, since_first * time->samples_per_unit);
}
