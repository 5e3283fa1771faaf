/* SPDX-License-Identifier: GPL-2.0-only */
/* One line that is drawn over itself, if standard error is a terminal. */
#ifndef LIB_CLI_PROGRESS_H
#define LIB_CLI_PROGRESS_H

#include "message.h"

/* Limits its own rate of redraws, so it may be called often. */
PRINTF_LIKE void progress_show(const char *format, ...);
/* Erases the line; call it before printing any message. Preserves errno. */
void progress_clear(void);

#endif
