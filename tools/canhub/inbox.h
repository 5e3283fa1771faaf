/* SPDX-License-Identifier: GPL-2.0-only */
/* The bytes that have come from one client, and the frames in them. Counts what else it finds. */
#ifndef CANHUB_INBOX_H
#define CANHUB_INBOX_H

#include "gridconnect.h"

#define INBOX_BYTES 4096

struct inbox {
	struct gridconnect_reader reader;
	/* The next frame, if its kind is GRIDCONNECT_FRAME */
	struct gridconnect_message next;
	/* Some message looked like LCC's to a CBUS hub, or like CBUS's to another hub. */
	bool other_dialect;
	size_t start, end;
	u8 bytes[INBOX_BYTES];
};

void inbox_init(struct inbox *inbox, enum gridconnect_dialect dialect);

/* Returns the next frame, or NULL if the inbox is empty and ->bytes may be written. */
static inline const struct can_wire_frame *inbox_frame(const struct inbox *inbox)
{
	return inbox->next.kind == GRIDCONNECT_FRAME ? &inbox->next.frame : NULL;
}

/* Takes the @count bytes that the caller has written to ->bytes. */
void inbox_fill(struct inbox *inbox, size_t count);
/* Steps to the frame after inbox_frame(). */
void inbox_advance(struct inbox *inbox);
/* Empties the inbox. Returns how many frames it held. */
unsigned int inbox_discard(struct inbox *inbox);
/* Counts a frame that the end of the stream cut off. The inbox must be empty. */
void inbox_end(struct inbox *inbox);

#endif
