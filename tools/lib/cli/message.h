/* SPDX-License-Identifier: GPL-2.0-only */
/* Messages and exits. Each message is one line, after the program's name. */
#ifndef LIB_CLI_MESSAGE_H
#define LIB_CLI_MESSAGE_H

#define EXIT_USAGE 2

#define PRINTF_LIKE __attribute__((format(printf, 1, 2)))

/* All of these take %m for the text of errno. */
PRINTF_LIKE void inform(const char *format, ...);
PRINTF_LIKE void warn_that(const char *format, ...);
PRINTF_LIKE _Noreturn void fail(const char *format, ...);
PRINTF_LIKE _Noreturn void usage_error(const char *format, ...);

/*
 * Opens /dev/null in place of each closed standard stream, so that a file opened later
 * cannot get that descriptor and receive messages. With O_RDONLY for @flags, writing to
 * such a stream still fails.
 */
void reserve_closed_streams(int flags);

/* Sends all further messages to syslog instead of standard error. */
void messages_to_syslog(void);

/* Silences inform(), for a caller that takes any message for an error. */
void messages_only_of_trouble(void);

/* Exits with a message if anything printed to standard output could not be written. */
void flush_stdout(void);

#endif
