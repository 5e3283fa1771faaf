/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The latest frames for the clients, as text. Each client has its own position in this one
 * ring, so a frame is encoded once, and a client that stops reading takes no memory.
 */
#ifndef CANHUB_BACKLOG_H
#define CANHUB_BACKLOG_H

#include <stdint.h>

#include "options.h"

/* Four seconds of a full bus at 1 Mbit/s, and half a minute of one at 125 kbit/s */
#define BACKLOG_FRAMES 32768
/* The sender of a frame that no client sent */
#define SENDER_BUS UINT8_MAX

struct backlog_entry {
	uint8_t sender, length;
	char text[];
};

struct backlog {
	const struct options *options;
	char *entries;
	size_t entry_size;
	/* The position of the next frame */
	uint64_t head;
};

void backlog_init(struct backlog *backlog, const struct options *options);

/* Returns false, and counts the frame, if the dialect or the filters leave it out. */
bool backlog_add(struct backlog *backlog, const struct can_wire_frame *frame, uint8_t sender);

/* @position must be before ->head, by BACKLOG_FRAMES at most. */
static inline struct backlog_entry *backlog_at(const struct backlog *backlog, uint64_t position)
{
	return (void *)(backlog->entries + position % BACKLOG_FRAMES * backlog->entry_size);
}

#endif
