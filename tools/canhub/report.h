/* SPDX-License-Identifier: GPL-2.0-only */
/* The counters, and the limit on log lines. Documentation/man/canhub.rst explains them. */
#ifndef CANHUB_REPORT_H
#define CANHUB_REPORT_H

#include <stdbool.h>
#include <stdint.h>

enum counter {
	FROM_BUS,
	FROM_CLIENTS,
	TO_BUS,
	ERROR_FRAMES,
	NOT_CARRIED,
	FILTERED,
	BUS_OVERRUNS,
	UNDELIVERED,
	OUTAGES,
	OUTAGE_DROPPED,
	READ_ONLY_DROPPED,
	BUS_REFUSED,
	UNCONFIRMED,
	UNREAD,
	DAMAGED,
	NOISE_BYTES,
	CONNECTIONS,
	CONNECTIONS_REFUSED,
	SLOW_CLIENTS,
	LINES_SUPPRESSED,
	COUNTER_COUNT,
};

extern uint64_t counters[COUNTER_COUNT];

void report_counters(void);

/* Ask before each line that a client can cause. A flood must not fill the log, or block on it. */
bool may_log(void);

#endif
