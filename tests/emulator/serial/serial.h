/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef EMULATOR_SERIAL_H
#define EMULATOR_SERIAL_H

#include "adapter.h"
#include "crystal.h"
#include "loop.h"

/* What every adapter on a serial line has: a node, the line, and a clock of 1 ms. */
struct serial {
	struct adapter adapter;
	struct node node;

	struct watch watch;
	bool connected;
	struct buffer input;		/* from the host, and not yet taken by the firmware */
	struct buffer output;		/* has left the adapter, and waits for the host */
	u64 bytes_from_host;
	u64 bytes_to_host;

	struct crystal crystal;

	u64 frames_from_host;
	u64 frames_to_host;
	u64 dropped;			/* messages for which there was no room */
};

bool serial_plug(struct serial *serial, const char *name, const char *path,
		 const struct node_ops *ops);
void serial_unplug(struct serial *serial);
void serial_flush(struct serial *serial);
u32 serial_clock(const struct serial *serial);
void serial_set_clock(struct serial *serial, u32 ticks);
void serial_show(const struct serial *serial, cJSON *reply);
bool serial_check_endpoint(u8 endpoint);
bool serial_fault(struct serial *serial, const char *kind, char *const *arguments);

#endif
