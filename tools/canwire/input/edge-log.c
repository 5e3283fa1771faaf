// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <sys/param.h>

#include "lib/cli/message.h"

#include "edge-log.h"

/* The time since the edge before takes seven bits a byte, the lowest first. */
#define DIGIT_BITS 7
#define MORE_DIGITS 0x80
#define MAX_DIGITS 10

struct edge_page {
	struct edge_page *next;
	/* The edge before the page's first, and the level after it */
	uint64_t start;
	bool dominant;
	size_t used;
	uint8_t digits[4000];
};

static void add_page(struct edge_log *log)
{
	struct edge_page *page = malloc(sizeof(*page));

	if (!page)
		fail("out of memory");
	page->next = NULL;
	page->start = log->last_edge;
	page->dominant = log->dominant;
	page->used = 0;
	*(log->first ? &log->last->next : &log->first) = page;
	log->last = page;
	log->bytes += sizeof(*page);
}

static void free_first_page(struct edge_log *log)
{
	struct edge_page *page = log->first;

	log->first = page->next;
	log->bytes -= sizeof(*page);
	free(page);
}

void edge_log_restart(struct edge_log *log, uint64_t time)
{
	while (log->first)
		free_first_page(log);
	log->last_edge = time;
	log->now = time;
	log->dominant = false;
	add_page(log);
}

/* Returns how many of the edges the last page had room for. */
static size_t fill_page(struct edge_log *log, const uint64_t *at, size_t count)
{
	struct edge_page *page = log->last;
	uint8_t *digit = page->digits + page->used;
	uint64_t previous = log->last_edge;

	count = MIN(count, (sizeof(page->digits) - page->used) / MAX_DIGITS);
	for (size_t i = 0; i < count; i++) {
		uint64_t run = at[i] - previous;

		previous += run;
		for (; run >= MORE_DIGITS; run >>= DIGIT_BITS)
			*digit++ = run | MORE_DIGITS;
		*digit++ = run;
	}
	page->used = digit - page->digits;
	log->last_edge = previous;
	log->dominant ^= count % 2;
	return count;
}

void edge_log_add(struct edge_log *log, const uint64_t *at, size_t count, uint64_t now)
{
	while (count && at[count - 1] >= log->limit)
		count--;
	while (count) {
		size_t stored = fill_page(log, at, count);

		if (!stored)
			add_page(log);
		at += stored;
		count -= stored;
	}
	log->now = MAX(log->now, MIN(now, log->limit));
}

void edge_log_trim(struct edge_log *log, double time)
{
	while (log->first->next && log->first->next->start < time)
		free_first_page(log);
}

void edge_log_shrink(struct edge_log *log, size_t bytes)
{
	while (log->first->next && log->bytes > bytes)
		free_first_page(log);
}

struct edge_cursor edge_log_seek(const struct edge_log *log, double time)
{
	const struct edge_page *page = log->first;

	while (page->next && page->next->start < time)
		page = page->next;
	return (struct edge_cursor) {
		.page = page,
		.time = page->start,
		.dominant = page->dominant,
	};
}

static size_t read_page(struct edge_cursor *cursor, double *at, size_t room)
{
	const struct edge_page *page = cursor->page;
	const uint8_t *digit = page->digits + cursor->offset, *end = page->digits + page->used;
	int64_t time = cursor->time;
	size_t count = 0;

	for (; count < room && digit < end; count++) {
		time += *digit;
		/* Each further digit also takes back the flag that announced it. */
		for (unsigned int shift = DIGIT_BITS; *digit++ & MORE_DIGITS; shift += DIGIT_BITS)
			time += (*digit - 1) * ((int64_t)1 << shift);
		at[count] = time;
	}
	cursor->offset = digit - page->digits;
	cursor->time = time;
	cursor->dominant ^= count % 2;
	return count;
}

size_t edge_log_read(struct edge_cursor *cursor, double *at, size_t room)
{
	size_t count = read_page(cursor, at, room);

	while (count < room && cursor->page->next) {
		cursor->page = cursor->page->next;
		cursor->offset = 0;
		count += read_page(cursor, at + count, room - count);
	}
	return count;
}
