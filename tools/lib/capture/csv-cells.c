// SPDX-License-Identifier: GPL-2.0-only
#include <stdbool.h>
#include <string.h>

#include "csv-cells.h"

char csv_separator(const char *line)
{
	const char *found = strpbrk(line, ";|") ?: strchr(line, '\t');

	return found ? *found : ',';
}

/* Terminates the cell at the start of a line. Returns the rest of the line, or NULL. */
static char *take_cell(char *from, char separator)
{
	char *to = from, *start = from, *end = from;
	bool quoted = false;

	for (; *from && (quoted || *from != separator); from++) {
		bool blank = *from == ' ' || *from == '\t';

		/* Two quotes within quotes stand for one. */
		if (*from == '"' && (quoted ? from[1] != '"' : to == start)) {
			quoted = !quoted;
		} else if (!blank || to != start) {
			from += quoted && *from == '"';
			*to++ = *from;
			end = blank ? end : to;
		}
	}
	from = *from ? from + 1 : NULL;
	*end = '\0';
	return from;
}

size_t csv_split(char *line, char separator, char **cells, size_t room)
{
	size_t count = 0;

	for (size_t i = 0; line; i++) {
		char *cell = line;

		line = take_cell(line, separator);
		if (i < room)
			cells[i] = cell;
		if (*cell)
			count = i < room ? i + 1 : room + 1;
	}
	return count;
}
