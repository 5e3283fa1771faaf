/* SPDX-License-Identifier: GPL-2.0-only */
/* Cuts the text that the line discipline writes to the pty into frames for the hub. */
#ifndef CANATTACH_OUTBOX_H
#define CANATTACH_OUTBOX_H

#include <stdbool.h>
#include <stddef.h>

#include "lib/hub/connection.h"

struct outbox {
	int pty;
	bool line_feed;
	char bytes[4096];
	size_t start, end;
};

/* Sends what the pty holds, or one buffer of it, as far as the socket takes it. */
void outbox_send(struct outbox *outbox, struct connection *connection);

/* Returns whether a whole frame is waiting, here or in the pty. */
bool outbox_has_frame(struct outbox *outbox);

/* Empties the outbox and the pty. Returns how many frames they held. */
unsigned long outbox_discard(struct outbox *outbox);

#endif
