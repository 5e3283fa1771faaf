// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "capture-text.h"

#define MAX_SAMPLE_RATE 1e12

uint64_t parse_sample_rate(const char *text)
{
	static const char prefixes[] = "kmg";
	const char *prefix;
	double rate = 0, weight = 1;

	for (; isdigit((unsigned char)*text); text++)
		rate = rate * 10 + (*text - '0');
	if (*text == '.') {
		for (text++; isdigit((unsigned char)*text); text++) {
			weight /= 10;
			rate += (*text - '0') * weight;
		}
	}

	text += strspn(text, " ");
	prefix = *text ? strchr(prefixes, tolower((unsigned char)*text)) : NULL;
	if (prefix) {
		for (const char *step = prefixes; step <= prefix; step++)
			rate *= 1000;
		text++;
	}
	if (!strncasecmp(text, "Hz", strlen("Hz")))
		text += strlen("Hz");
	return text[strspn(text, " ")] || rate > MAX_SAMPLE_RATE ? 0 : rate + 0.5;
}

/* A name must not carry a terminal's control codes, or half a character. */
void copy_channel_name(char name[CHANNEL_NAME_SIZE], const char *text)
{
	size_t length = strnlen(text, CHANNEL_NAME_SIZE - 1);

	while (length && (text[length] & 0xc0) == 0x80)
		length--;
	for (size_t i = 0; i < length; i++)
		name[i] = iscntrl((unsigned char)text[i]) ? '?' : text[i];
	name[length] = '\0';
}
