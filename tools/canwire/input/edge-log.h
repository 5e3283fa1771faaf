/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The recent past of a signal, at about a byte an edge. A source appends to it. The decoder,
 * the search for a rate and the trigger each read it at their own pace. Times are in samples.
 */
#ifndef CANWIRE_INPUT_EDGE_LOG_H
#define CANWIRE_INPUT_EDGE_LOG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct edge_page;

struct edge_log {
	struct edge_page *first, *last;
	size_t bytes;
	/* The last edge and the level after it, and up to when that level is known to hold */
	uint64_t last_edge, now;
	bool dominant;
	/* What lies beyond this time is not wanted, and is dropped. */
	uint64_t limit;
};

struct edge_cursor {
	const struct edge_page *page;
	size_t offset;
	/* The last edge that was read, and the level after it */
	uint64_t time;
	bool dominant;
};

/* Empties the log, which may be all zeros but for its limit, and begins with a recessive line. */
void edge_log_restart(struct edge_log *log, uint64_t time);
/* Appends edges, in order, and takes the level after them to hold until now. */
void edge_log_add(struct edge_log *log, const uint64_t *at, size_t count, uint64_t now);
/* Frees what lies wholly before a time. No cursor may be there. */
void edge_log_trim(struct edge_log *log, double time);
/* Frees the oldest edges until at most so many bytes are left. */
void edge_log_shrink(struct edge_log *log, size_t bytes);

/* Returns a cursor shortly before a time, or at the oldest edge if the log begins later. */
struct edge_cursor edge_log_seek(const struct edge_log *log, double time);
/* Returns how many edges it has read. That is less than room only at the end of the log. */
size_t edge_log_read(struct edge_cursor *cursor, double *at, size_t room);

#endif
