/* SPDX-License-Identifier: GPL-2.0-only */
/* Parses numbers as users type them: decimal, with no sign, space or trailing text. */
#ifndef LIB_CLI_NUMBER_H
#define LIB_CLI_NUMBER_H

#include <stdbool.h>
#include <stdint.h>

/* Both return false unless the text stands for a whole number from 1 to max. */
bool parse_count(const char *text, uint32_t max, uint32_t *count);
/* Also takes k and M, as in 125k, 83.333k and 1M. */
bool parse_rate(const char *text, uint32_t max, uint32_t *rate);

/* Returns false unless the text is a time above 0, such as 10 or 0.5. */
bool parse_seconds(const char *text, double *seconds);

/*
 * Parses a number from a file, such as -1.5 or 2,5E-06, and multiplies it by a power of ten.
 * The result is exact but for rounding. Returns false for other text and on overflow.
 */
bool parse_scaled(const char *text, int power, int64_t *value);

#endif
