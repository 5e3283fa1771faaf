// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "number.h"

#define DIGITS "0123456789"
/* Keeps a count of samples or milliseconds far inside 64 bits. */
#define MAX_SECONDS 1e9
#define MAX_EXPONENT_DIGITS 3

bool parse_count(const char *text, uint32_t max, uint32_t *count)
{
	return !text[strspn(text, DIGITS)] && parse_rate(text, max, count);
}

static uint32_t multiplier(const char *suffix)
{
	if (!strcmp(suffix, "k"))
		return 1000;
	if (!strcmp(suffix, "M"))
		return 1000000;
	return *suffix ? 0 : 1;
}

bool parse_rate(const char *text, uint32_t max, uint32_t *rate)
{
	const char *point = text + strspn(text, DIGITS);
	const char *fraction = point + (*point == '.');
	const char *suffix = fraction + strspn(fraction, DIGITS);
	uint64_t weight = multiplier(suffix), value = 0;

	for (; text < point && value <= max; text++)
		value = value * 10 + (*text - '0') * weight;

	for (; fraction < suffix; fraction++) {
		weight /= 10;
		if (!weight && *fraction != '0')
			return false;
		value += (*fraction - '0') * weight;
	}

	if (!value || value > max)
		return false;
	*rate = value;
	return true;
}

bool parse_seconds(const char *text, double *seconds)
{
	char *rest;

	*seconds = strtod(text, &rest);
	/* strtod() alone would take signs, hex and "nan". */
	return !text[strspn(text, DIGITS ".")] && !*rest && *seconds > 0 && *seconds <= MAX_SECONDS;
}

static const char *take_exponent(const char *text, long *exponent)
{
	size_t sign = text[1] == '-' || text[1] == '+', digits = strspn(text + 1 + sign, DIGITS);

	if (!digits || digits > MAX_EXPONENT_DIGITS)
		return text;
	*exponent += strtol(text + 1, NULL, 10);
	return text + 1 + sign + digits;
}

bool parse_scaled(const char *text, int power, int64_t *value)
{
	const char *digit = text + (*text == '-' || *text == '+');
	const char *point = digit + strspn(digit, DIGITS);
	const char *fraction = point + (*point == '.' || *point == ',');
	const char *end = fraction + strspn(fraction, DIGITS);
	long places = point - digit + power;
	int64_t result = 0;

	if ((point == digit && end == fraction) ||
	    *(*end == 'e' || *end == 'E' ? take_exponent(end, &places) : end))
		return false;

	/* The digit after the last place is taken too, to round by. */
	for (; places >= 0; places--) {
		int next;

		if (digit == point)
			digit = fraction;
		next = digit < end ? *digit++ - '0' : 0;
		if (places && result > (INT64_MAX - 10) / 10)
			return false;
		result = places ? result * 10 + next : result + (next >= 5);
	}
	*value = *text == '-' ? -result : result;
	return true;
}
