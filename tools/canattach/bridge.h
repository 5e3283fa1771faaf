/* SPDX-License-Identifier: GPL-2.0-only */
/* Passes frames between a TCP hub and a pty whose slave has the line discipline. */
#ifndef CANATTACH_BRIDGE_H
#define CANATTACH_BRIDGE_H

#include <stddef.h>

#include "dialer.h"
#include "outbox.h"

/* A buffer that is refilled only when it is empty, so a slow reader holds the writer back. */
struct chunk {
	char bytes[4096];
	size_t start, end;
};

enum bridge_state {
	BRIDGE_DIALING,
	BRIDGE_CONNECTED,
	/* The hub is gone, and its last bytes are on their way through the pty. */
	BRIDGE_FLUSHING,
};

struct bridge {
	enum bridge_state state;
	struct dialer dialer;
	int master, slave;
	struct connection connection;
	struct outbox to_hub;
	struct chunk from_hub;
	/* How many line feeds BRIDGE_FLUSHING has yet to write; see FILLER_BYTES. */
	size_t filler_left;
	/* Frames that the lost connection still held */
	unsigned long unsent;
};

/* Looks the hub up and creates the pty. Returns the path of the pty's slave. */
const char *bridge_open(struct bridge *bridge, const struct options *options);

/* Connects if the hub answers promptly, so that a script's first frame is not lost. */
void bridge_start(struct bridge *bridge, int slave);

/* Returns when @signals becomes readable. */
void bridge_run(struct bridge *bridge, int signals);

#endif
