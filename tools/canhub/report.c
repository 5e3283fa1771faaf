// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/cli/message.h"
#include "lib/clock.h"

#include "report.h"

#define LOG_BURST_LINES 300
#define MS_PER_LOG_LINE 1000

uint64_t counters[COUNTER_COUNT];

static const char *const names[COUNTER_COUNT] = {
	[FROM_BUS] = "from_bus",
	[FROM_CLIENTS] = "from_clients",
	[TO_BUS] = "to_bus",
	[ERROR_FRAMES] = "error_frames",
	[NOT_CARRIED] = "not_carried",
	[FILTERED] = "filtered",
	[BUS_OVERRUNS] = "bus_overruns",
	[UNDELIVERED] = "undelivered",
	[OUTAGES] = "outages",
	[OUTAGE_DROPPED] = "outage_dropped",
	[READ_ONLY_DROPPED] = "read_only_dropped",
	[BUS_REFUSED] = "bus_refused",
	[UNCONFIRMED] = "unconfirmed",
	[UNREAD] = "unread",
	[DAMAGED] = "damaged",
	[NOISE_BYTES] = "noise_bytes",
	[CONNECTIONS] = "connections",
	[CONNECTIONS_REFUSED] = "connections_refused",
	[SLOW_CLIENTS] = "slow_clients",
	[LINES_SUPPRESSED] = "lines_suppressed",
};

static bool log_has_room(void)
{
	struct pollfd log = { .fd = STDERR_FILENO, .events = POLLOUT };

	if (poll(&log, 1, 0))
		return true;
	counters[LINES_SUPPRESSED]++;
	return false;
}

void report_counters(void)
{
	char line[COUNTER_COUNT * sizeof(" connections_refused=18446744073709551615")];
	size_t length = 0;

	for (size_t i = 0; i < COUNTER_COUNT; i++)
		length += sprintf(line + length, " %s=%" PRIu64, names[i], counters[i]);
	if (log_has_room())
		inform("counters:%s", line);
}

bool may_log(enum log_topic topic)
{
	/* When the lines so far would have been logged, at the lasting rate */
	static int64_t paid_until_ms[LOG_TOPIC_COUNT];
	int64_t now_ms = monotonic_ms();

	if (!log_has_room())
		return false;
	if (paid_until_ms[topic] - now_ms <= (LOG_BURST_LINES - 1) * MS_PER_LOG_LINE) {
		paid_until_ms[topic] = MAX(paid_until_ms[topic], now_ms) + MS_PER_LOG_LINE;
		return true;
	}

	if (!counters[LINES_SUPPRESSED]++)
		warn_that("too much to log; lines beyond one a second are only counted");
	return false;
}
