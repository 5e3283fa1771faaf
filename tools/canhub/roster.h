/* SPDX-License-Identifier: GPL-2.0-only */
/* The clients that are connected: who is let in, who has to go, and who is warned of. */
#ifndef CANHUB_ROSTER_H
#define CANHUB_ROSTER_H

#include "client.h"
#include "listener.h"

#define MAX_CLIENTS 128
/* One program that opens connections in a loop must leave room for other machines. */
#define MAX_CLIENTS_PER_HOST 100

struct roster {
	struct client *clients[MAX_CLIENTS];
	size_t count, limit;
	bool number_taken[MAX_CLIENTS];
	const struct backlog *backlog;
};

void roster_init(struct roster *roster, const struct backlog *backlog);

/* Appends the clients that wait at @listener. They get the frames from @position on. */
void roster_admit(struct roster *roster, const struct listener *listener, uint64_t position);

/* These two change the order of the remaining clients. */
void roster_drop_finished(struct roster *roster);
void roster_drop_all(struct roster *roster);

/* Warns, once for each, if the client speaks the other dialect or uses another's CAN id. */
void roster_check_dialect(const struct roster *roster, struct client *client);
void roster_check_can_id(const struct roster *roster, struct client *client, canid_t can_id);

#endif
