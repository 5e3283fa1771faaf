// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <syslog.h>
#include <unistd.h>

#include "message.h"

static bool use_syslog, only_trouble;

static void emit(int priority, const char *format, va_list arguments)
{
	char line[1024];

	vsnprintf(line, sizeof(line), format, arguments);
	/* Messages quote names from outside, whose control codes must not reach a terminal. */
	for (char *c = line; *c; c++)
		if (iscntrl((unsigned char)*c))
			*c = '?';

	if (use_syslog)
		syslog(priority, "%s", line);
	else
		fprintf(stderr, "%s: %s\n", program_invocation_short_name, line);
}

void inform(const char *format, ...)
{
	va_list arguments;

	if (only_trouble)
		return;
	va_start(arguments, format);
	emit(LOG_INFO, format, arguments);
	va_end(arguments);
}

void warn_that(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	emit(LOG_WARNING, format, arguments);
	va_end(arguments);
}

void fail(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	emit(LOG_ERR, format, arguments);
	va_end(arguments);
	exit(EXIT_FAILURE);
}

void usage_error(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	emit(LOG_ERR, format, arguments);
	va_end(arguments);
	exit(EXIT_USAGE);
}

void messages_to_syslog(void)
{
	openlog(program_invocation_short_name, LOG_PID, LOG_DAEMON);
	use_syslog = true;
}

void messages_only_of_trouble(void)
{
	only_trouble = true;
}

void flush_stdout(void)
{
	if (fflush(stdout) || ferror(stdout))
		fail("cannot write to standard output: %m");
}

void reserve_closed_streams(int flags)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", flags) != fd)
			fail("cannot open /dev/null: %m");
}
