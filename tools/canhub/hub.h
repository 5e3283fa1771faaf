/* SPDX-License-Identifier: GPL-2.0-only */
/* Moves frames between the bus and the clients. */
#ifndef CANHUB_HUB_H
#define CANHUB_HUB_H

#include "bus.h"
#include "roster.h"

struct hub {
	const struct options *options;
	struct listeners listeners;
	struct backlog backlog;
	struct bus bus;
	struct roster roster;
	/* The last round has offered every client the frames before this position. */
	uint64_t served;
	/* The client whose frame is next for the bus, as an index in the roster */
	size_t turn;
	int64_t next_round_ns;
};

/* Exits if it cannot listen. */
void hub_open(struct hub *hub, const struct options *options);

/* Returns when @signals becomes readable, and may be called again. */
void hub_run(struct hub *hub, int signals);

/* Passes on what it can without waiting, and resets every client. */
void hub_close(struct hub *hub);

#endif
