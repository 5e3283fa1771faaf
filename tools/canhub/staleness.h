/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Tells whether a client's frames date from before the end of an outage. Those in its socket
 * do. A client that was held back has more in its own queues, where the hub cannot see them,
 * so all that it sends is taken for old until it pauses.
 */
#ifndef CANHUB_STALENESS_H
#define CANHUB_STALENESS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/param.h>

#define STALE_PAUSE_MS 250
/* A client that never pauses must get the bus back too. */
#define STALE_LIMIT_MS 5000

struct staleness {
	bool in_socket;
	int64_t pause_ends_ms, limit_ms;
};

/* Call for each read of old frames. @more: the socket is not empty yet. */
static inline void staleness_renew(struct staleness *staleness, bool more, int64_t now_ms)
{
	staleness->in_socket = more;
	staleness->pause_ends_ms = now_ms + STALE_PAUSE_MS;
}

static inline void staleness_begin(struct staleness *staleness, bool held_back, int64_t now_ms)
{
	staleness_renew(staleness, true, now_ms);
	if (held_back)
		staleness->limit_ms = now_ms + STALE_LIMIT_MS;
}

static inline bool is_stale(struct staleness *staleness, int64_t now_ms)
{
	if (staleness->in_socket || now_ms < MIN(staleness->pause_ends_ms, staleness->limit_ms))
		return true;
	staleness->limit_ms = 0;
	return false;
}

#endif
