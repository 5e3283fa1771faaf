// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli/number.h"
#include "lib/clock.h"
#include "lib/util.h"

#include "text-file.h"
#include "vcd.h"

#define CODE_SIZE 16
#define SECTION_SIZE 256
/* sigrok-cli may print lines of its own between the sections. */
#define MAX_STRAY_WORDS 100
/* sigrok's comment, as in "Acquisition with 7/8 channels at 4 MHz" */
#define RATE_COMMENT " channels at "

struct vcd_reader {
	struct text_file file;
	/* The rest of the line, or NULL */
	char *rest;
	/* The identifier code of each channel. Channels may share one. */
	char codes[MAX_CHANNELS][CODE_SIZE];
	unsigned int channel_count;
	char scope[CHANNEL_NAME_SIZE];
	double units_per_second, samples_per_unit;
	/* The first time in the file, and that of the changes that are being read, or -1 */
	int64_t first_time, time;
	bool ended;
};

bool vcd_recognise(const char *head)
{
	return strstr(head, "$timescale") || strstr(head, "$enddefinitions") ||
	       head[strspn(head, BLANKS "\r\n")] == '$';
}

/* The word is valid until the next call. */
static char *next_word(struct vcd_reader *vcd)
{
	char *word = vcd->rest ? strtok_r(NULL, BLANKS, &vcd->rest) : NULL;

	while (!word) {
		char *line = text_next_line(&vcd->file);

		vcd->rest = NULL;
		if (!line)
			return NULL;
		word = strtok_r(line, BLANKS, &vcd->rest);
	}
	return word;
}

static bool cut_short(struct vcd_reader *vcd)
{
	return !*vcd->file.recording->error &&
	       recording_refuse(vcd->file.recording, "it is not a VCD file, or it is cut short");
}

/* Reads up to $end, and keeps as many of the words as fit, with a space between each two. */
static bool read_section(struct vcd_reader *vcd, char text[SECTION_SIZE])
{
	size_t length = 0;
	char *word;

	*text = '\0';
	while ((word = next_word(vcd)) && strcmp(word, "$end")) {
		if (length < SECTION_SIZE)
			length += snprintf(text + length, SECTION_SIZE - length, "%s%s",
					   length ? " " : "", word);
	}
	return word || cut_short(vcd);
}

static bool take_timescale(struct vcd_reader *vcd, const char *text)
{
	static const char *const units[] = { "s", "ms", "us", "ns", "ps", "fs" };
	char *unit;
	double count = strtod(text, &unit), per_second = 1;

	unit += strspn(unit, " ");
	for (size_t i = 0; i < ARRAY_SIZE(units); i++, per_second *= 1000) {
		if (!strcasecmp(unit, units[i]) && count >= 1 && count <= per_second) {
			vcd->units_per_second = per_second / count;
			return true;
		}
	}
	return text_refuse(&vcd->file, "'%.40s' is not a timescale such as 10 ns", text);
}

static bool has_channel(const struct vcd_reader *vcd, const char *name)
{
	for (unsigned int i = 0; i < vcd->channel_count; i++) {
		if (!strcmp(vcd->file.recording->names[i], name))
			return true;
	}
	return false;
}

/* The text is "TYPE WIDTH CODE NAME". A name that is taken gets its scope in front. */
static bool take_variable(struct vcd_reader *vcd, char *text)
{
	const char *type = strsep(&text, " "), *width = strsep(&text, " ");
	const char *code = strsep(&text, " ");
	char name[CHANNEL_NAME_SIZE + SECTION_SIZE];
	uint64_t mask;

	if (!text)
		return text_refuse(&vcd->file, "a $var lacks its width, code or name");
	if (strcmp(width, "1") || !strcmp(type, "real") || !strcmp(type, "event") ||
	    !strcmp(type, "string"))
		return true;
	if (strlen(code) >= CODE_SIZE)
		return text_refuse(&vcd->file, "a code is longer than %d bytes", CODE_SIZE - 1);

	snprintf(name, sizeof(name), "%s.%s", vcd->scope, text);
	if (!text_add_channel(&vcd->file, has_channel(vcd, text) ? name : text, &mask))
		return false;
	if (mask)
		strcpy(vcd->codes[vcd->channel_count++], code);
	return true;
}

static bool read_definition(struct vcd_reader *vcd, const char *word, bool *last)
{
	char keyword[sizeof("$enddefinitions") + 1], text[SECTION_SIZE];

	snprintf(keyword, sizeof(keyword), "%s", word);
	if (!read_section(vcd, text))
		return false;

	*last = !strcmp(keyword, "$enddefinitions");
	if (!strcmp(keyword, "$timescale"))
		return take_timescale(vcd, text);
	if (!strcmp(keyword, "$var"))
		return take_variable(vcd, text);
	if (!strcmp(keyword, "$scope") && strchr(text, ' '))
		copy_channel_name(vcd->scope, strchr(text, ' ') + 1);
	if (!strcmp(keyword, "$comment") && strstr(text, RATE_COMMENT))
		vcd->file.recording->sample_rate =
			parse_sample_rate(strstr(text, RATE_COMMENT) + strlen(RATE_COMMENT));
	return true;
}

static uint64_t channels_of(const struct vcd_reader *vcd, const char *code)
{
	uint64_t channels = 0;

	for (unsigned int i = 0; i < vcd->channel_count; i++) {
		if (*code == *vcd->codes[i] && !strcmp(code, vcd->codes[i]))
			channels |= 1ULL << i;
	}
	return channels;
}

/* A level is followed by its code at once; a vector, a real or a string after a space. */
static bool read_change(struct vcd_reader *vcd, const char *word, struct level_change *row)
{
	char text[SECTION_SIZE], level = word[strlen(word) - 1];

	if (*word == '$')
		return strcmp(word, "$comment") || read_section(vcd, text);

	if (strchr("bBrRsS", *word)) {
		const char *code = next_word(vcd);

		if (!code)
			return cut_short(vcd);
		return !channels_of(vcd, code) ||
		       text_set_level(row, channels_of(vcd, code), level) ||
		       text_refuse(&vcd->file, "the value of '%s' is not 0, 1, x or z", code);
	}
	return (word[1] && text_set_level(row, channels_of(vcd, word + 1), *word)) ||
	       text_refuse(&vcd->file, "'%.40s' is neither a time nor a change of level", word);
}

/* A row is complete when the next time comes. */
static bool read_row(struct text_file *file, struct level_change *row)
{
	struct vcd_reader *vcd = container_of(file, struct vcd_reader, file);
	int64_t time = vcd->time;
	const char *word;

	if (vcd->ended ||
	    !text_set_time(file, row, (time - vcd->first_time) * vcd->samples_per_unit))
		return false;

	while (vcd->time == time && (word = next_word(vcd))) {
		if (*word != '#') {
			if (!read_change(vcd, word, row))
				return false;
		} else if (!parse_scaled(word + 1, 0, &vcd->time) || vcd->time < 0) {
			return text_refuse(file, "'%.40s' is not a time", word);
		}
	}
	vcd->ended = vcd->time == time;
	return !*file->recording->error;
}

/* Times count from the first one in the file, so this reads up to that. */
static bool find_start(struct vcd_reader *vcd)
{
	double start_ns;

	vcd->first_time = -1;
	vcd->time = -1;
	if (!read_row(&vcd->file, &vcd->file.row))
		return false;
	vcd->first_time = vcd->time;

	start_ns = fmax(vcd->time, 0) * NS_PER_SECOND / vcd->units_per_second;
	if (start_ns >= (double)INT64_MAX)
		return text_refuse(&vcd->file, "its time is out of range");
	vcd->file.recording->start_ns = start_ns;
	return true;
}

bool vcd_open(struct recording *recording, const char *path)
{
	struct vcd_reader *vcd = text_open(recording, path, sizeof(*vcd), read_row);
	unsigned int stray_words = 0;
	bool last = false;

	if (!vcd)
		return false;
	while (!last) {
		const char *word = next_word(vcd);

		if (!word || (*word != '$' && ++stray_words > MAX_STRAY_WORDS))
			return cut_short(vcd);
		if (*word == '$' && !read_definition(vcd, word, &last))
			return false;
	}
	if (!vcd->units_per_second)
		return recording_refuse(recording, "it has no $timescale");
	if (!recording->channels)
		return recording_refuse(recording, "it has no signal of one bit");

	if (!recording->sample_rate || recording->sample_rate > vcd->units_per_second) {
		recording->sample_rate = round(fmin(vcd->units_per_second, NS_PER_SECOND));
		vcd->file.guess_resolution = true;
	}
	vcd->samples_per_unit = recording->sample_rate / vcd->units_per_second;
	return find_start(vcd);
}
