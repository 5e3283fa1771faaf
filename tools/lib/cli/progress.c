// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "lib/clock.h"

#include "progress.h"

#define REDRAW_MS 200

static int64_t next_ms;
static int width;

void progress_show(const char *format, ...)
{
	int64_t now_ms = monotonic_ms();
	va_list arguments;
	char line[80];

	if (now_ms < next_ms)
		return;
	next_ms = now_ms + REDRAW_MS;
	if (!isatty(STDERR_FILENO))
		return;

	va_start(arguments, format);
	vsnprintf(line, sizeof(line), format, arguments);
	va_end(arguments);
	/* Pad with spaces to erase the previous text, which works on any terminal. */
	width = fprintf(stderr, "\r%-*s", width, line) - 1;
}

void progress_clear(void)
{
	int error = errno;

	/* Erase two more columns, for the ^C that the terminal may have echoed. */
	if (width > 0)
		fprintf(stderr, "\r%*s\r", width + 2, "");
	width = 0;
	next_ms = 0;
	errno = error;
}
