/* SPDX-License-Identifier: GPL-2.0-only */
/* Follows the interface of a given name through its outages. */
#ifndef CANHUB_BUS_H
#define CANHUB_BUS_H

#include "lib/link/link-watch.h"

#include "can-socket.h"

enum bus_state {
	BUS_UNKNOWN,
	BUS_ABSENT,
	BUS_NOT_CAN,
	BUS_DOWN,
	/* Bus-off, for example */
	BUS_NO_CARRIER,
	BUS_RUNNING,
};

struct bus {
	const char *name;
	enum bus_state state, reported_state;
	struct mnl_socket *watch;
	/* The interface that has the name, or 0 */
	unsigned int index;
	uint32_t carrier_losses;
	struct can_socket socket;
	struct backlog *backlog;
	/* An outage has begun or ended, however short it was, since bus_report_change(). */
	bool has_changed;
	/* The result of the last send, and since when frames have been waiting, or 0 */
	int send_error;
	int64_t waiting_since_ms;
	/* They have been waiting for seconds. */
	bool stalled;
};

/* Frames from the bus go to @backlog. Exits if the interface exists and is not for CAN. */
void bus_open(struct bus *bus, const char *name, struct backlog *backlog);

/* Call when link_watch_fd() of ->watch is readable. */
void bus_follow_link(struct bus *bus);
/* Call when ->socket is readable or has an error. */
void bus_receive(struct bus *bus);

/* Logs the state, and clears ->has_changed. */
void bus_report_change(struct bus *bus);

/* Returns false if the frame has to wait. Otherwise it is sent, or counted as dropped. */
bool bus_send(struct bus *bus, const struct can_wire_frame *frame);
/* Returns whether bus_send() is of no use until ->socket is writable. */
bool bus_is_full(const struct bus *bus);
/* Sets ->stalled, with a warning, when it is time. Returns the ms until then, or -1. */
int bus_check_stall(struct bus *bus);

#endif
