// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <ini.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "lib/cli/number.h"
#include "lib/clock.h"

#include "sigrok-metadata.h"

#define LINE_SIZE 256
#define NAME_KEY "probe"

struct parser {
	struct sigrok_metadata *metadata;
	const char *next, *end, *error;
	uint32_t total_channels;
	/* The line that inih is reading, as it was */
	char line[LINE_SIZE];
};

/* Undoes the escapes of GLib's key files, with which sigrok writes its metadata. */
static void take_name(char *name, const char *value)
{
	char plain[2 * CHANNEL_NAME_SIZE];
	size_t length = 0;

	for (; *value && length < sizeof(plain) - 1; value++) {
		char character = *value;

		if (character == '\\' && value[1] && strchr("stnr\\;", value[1])) {
			character = *++value;
			if (isalpha((unsigned char)character))
				character = character == 's' ? ' ' : '?';
		}
		plain[length++] = character;
	}
	plain[length] = '\0';
	copy_channel_name(name, plain);
}

/* inih takes " ;" for the start of a comment, and sigrok does not. */
static const char *whole_value(const char *line)
{
	const char *value = line + strcspn(line, "=:") + 1;

	return value + strspn(value, " \t");
}

static int take_value(void *context, const char *section, const char *key, const char *value)
{
	struct parser *parser = context;
	struct sigrok_metadata *metadata = parser->metadata;
	uint32_t number;

	if (value && !strcmp(section, SIGROK_OWN_SECTION) && !strcmp(key, SIGROK_START_KEY) &&
	    (!parse_scaled(value, NS_DIGITS, &metadata->start_ns) || metadata->start_ns < 0))
		parser->error = "its start time is not a number of seconds";
	if (strcmp(section, "device 1") || !value)
		return true;

	if (!strcmp(key, "samplerate")) {
		uint64_t rate = parse_sample_rate(value);

		if (!rate)
			parser->error = "its samplerate is not a rate such as 4 MHz";
		else if (metadata->sample_rate && metadata->sample_rate != rate)
			parser->error = "its metadata gives two values of samplerate";
		metadata->sample_rate = rate;
	} else if (!strcmp(key, "unitsize")) {
		if (!parse_count(value, sizeof(uint64_t), &metadata->sample_size))
			parser->error = "its unitsize is not 1 to 8 bytes";
	} else if (!strcmp(key, "capturefile")) {
		take_name(metadata->capture_name, whole_value(parser->line));
	} else if (!strcmp(key, "total probes")) {
		parse_count(value, MAX_CHANNELS, &parser->total_channels);
	} else if (!strncmp(key, NAME_KEY, strlen(NAME_KEY)) &&
		   parse_count(key + strlen(NAME_KEY), MAX_CHANNELS, &number)) {
		metadata->channels |= 1ULL << (number - 1);
		take_name(metadata->names[number - 1], whole_value(parser->line));
	}
	return true;
}

/*
 * Hands inih one line at a time, without indentation. By itself, inih would take an
 * indented line for a continuation, and the rest of a long line for a new line.
 */
static char *next_line(char *line, int size, void *context)
{
	struct parser *parser = context;
	const char *end;

	while (parser->next < parser->end && isspace((unsigned char)*parser->next))
		parser->next++;
	if (parser->next == parser->end)
		return NULL;

	for (end = parser->next; end < parser->end && *end != '\n' && *end != '\r'; end++)
		;
	if (end - parser->next >= MIN(size, LINE_SIZE) - 1) {
		parser->error = "a line of its metadata is too long";
		return NULL;
	}
	while (isspace((unsigned char)end[-1]))
		end--;
	snprintf(parser->line, LINE_SIZE, "%.*s", (int)(end - parser->next), parser->next);
	parser->next = end;
	return strcpy(line, parser->line);
}

/* Without names, the channels go by the numbers that sigrok would give them. */
static void name_channels(struct sigrok_metadata *metadata, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		metadata->channels |= 1ULL << i;
		snprintf(metadata->names[i], CHANNEL_NAME_SIZE, "%u", i);
	}
}

const char *sigrok_parse_metadata(struct sigrok_metadata *metadata, const char *text,
				  size_t length)
{
	struct parser parser = {
		.metadata = metadata,
		.next = text,
		.end = text + length,
		.total_channels = MAX_CHANNELS,
	};

	*metadata = (struct sigrok_metadata) {};
	if (memchr(text, '\0', length))
		return "its metadata is not UTF-8 text";
	if (ini_parse_stream(next_line, &parser, take_value, &parser))
		return "its metadata has a line that is neither [section] nor key=value";
	if (parser.error)
		return parser.error;

	if (!*metadata->capture_name)
		return "it has no logic channels: its metadata names no capturefile";
	if (!metadata->sample_rate)
		return "its metadata gives no samplerate";
	if (!metadata->sample_size)
		return "its metadata gives no unitsize";

	if (!metadata->channels)
		name_channels(metadata, parser.total_channels);
	metadata->channels &= UINT64_MAX >> (MAX_CHANNELS - 8 * metadata->sample_size);
	return metadata->channels ? NULL : "none of its channels lies within its unitsize";
}
