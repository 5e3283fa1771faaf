/* SPDX-License-Identifier: GPL-2.0-only */
/* Splits a line of CSV into its cells. */
#ifndef LIB_CAPTURE_CSV_CELLS_H
#define LIB_CAPTURE_CSV_CELLS_H

#include <stddef.h>

/* Returns the separator of a row of numbers. A comma may be a decimal point, so it comes last. */
char csv_separator(const char *line);
/*
 * Splits in place, and takes quotes and blanks off the cells. Returns their number without
 * empty ones at the end, or room + 1 if there are too many.
 */
size_t csv_split(char *line, char separator, char **cells, size_t room);

#endif
