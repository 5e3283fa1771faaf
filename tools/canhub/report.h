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

/* Each has its own limit, so that a flood of one kind hides no line of another. */
enum log_topic {
	LOG_VISITS,
	LOG_CLIENT_TROUBLE,
	LOG_BUS,
	LOG_TOPIC_COUNT,
};

void report_counters(void);

/* Ask before each line. A flood must not fill the log, and a full pipe must not stop frames. */
bool may_log(enum log_topic topic);

#endif
