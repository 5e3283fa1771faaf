// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>

#include "lib/cli/message.h"
#include "lib/clock.h"
#include "lib/link/can-link.h"

#include "bus.h"
#include "report.h"

#define STALL_SECONDS 5

static const char *const outage_causes[] = {
	[BUS_ABSENT] = "does not exist",
	[BUS_NOT_CAN] = "is no CAN interface",
	[BUS_DOWN] = "is down",
	[BUS_NO_CARRIER] = "is bus-off or has no carrier",
};

static void end_waiting(struct bus *bus)
{
	bus->send_error = 0;
	bus->waiting_since_ms = 0;
	bus->stalled = false;
}

static enum bus_state find_state(struct bus *bus)
{
	struct can_link_status status = {};
	struct can_link link;
	int error = can_link_open(&link, bus->name);

	if (!error)
		error = can_link_get(&link, &status);
	can_link_close(&link);
	if (error && error != -ENODEV)
		fail("cannot ask the kernel about %s: %s", bus->name, link.error);

	if (error || link.index != bus->index)
		can_socket_close(&bus->socket);
	bus->index = error ? 0 : link.index;
	if (error)
		return BUS_ABSENT;
	bus->carrier_losses = status.carrier_losses;
	if (!status.carries_can)
		return BUS_NOT_CAN;

	/* Bind even while the interface is down, so as not to miss its first frames. */
	error = bus->socket.fd < 0 ? can_socket_open(&bus->socket, bus->index) : 0;
	if (error == ENODEV)
		return BUS_ABSENT;
	if (error)
		fail("cannot open a CAN socket on %s: %s; is the module can-raw installed?",
		     bus->name, strerror(error));

	if (!status.up)
		return BUS_DOWN;
	return status.carrier ? BUS_RUNNING : BUS_NO_CARRIER;
}

static void set_state(struct bus *bus, enum bus_state state, bool interrupted)
{
	enum bus_state before = bus->state;

	if (state == before && !(interrupted && state == BUS_RUNNING))
		return;

	bus->state = state;
	end_waiting(bus);
	counters[OUTAGES] += before == BUS_RUNNING ||
			     (before == BUS_UNKNOWN && state != BUS_RUNNING);
	if (before == BUS_UNKNOWN && state == BUS_RUNNING)
		bus->reported_state = state;
	else
		bus->has_changed = true;
}

void bus_report_change(struct bus *bus)
{
	bool was_running = bus->reported_state == BUS_RUNNING;

	bus->has_changed = false;
	bus->reported_state = bus->state;
	if (!may_log(LOG_BUS))
		return;
	if (bus->state == BUS_RUNNING)
		inform("%s is running%s", bus->name, was_running ? ", after a short outage" : "");
	else
		warn_that("%s %s; clients stay connected, but their frames do not reach the bus",
			  bus->name, outage_causes[bus->state]);
}

/* @error: what the socket has reported, or 0 */
static void look_again(struct bus *bus, int error)
{
	enum link_news news = link_watch_read(bus->watch, bus->index);
	uint32_t carrier_losses = bus->carrier_losses;
	bool interrupted = error || news == LINK_INTERRUPTED ||
			   if_nametoindex(bus->name) != bus->index;
	enum bus_state state;

	if (!interrupted && news == LINK_UNCHANGED)
		return;

	/* The socket may be closed below, and may hold the last frames of its interface. */
	if (bus->socket.fd >= 0) {
		int later_error = can_socket_receive(&bus->socket, bus->backlog);

		interrupted |= later_error != 0;
		/* The kernel has unbound the socket, even if the index is in use again. */
		if (error == ENODEV || later_error == ENODEV)
			can_socket_close(&bus->socket);
	}

	state = find_state(bus);
	/* The kernel announces changes of the carrier once a second at most. */
	set_state(bus, state, interrupted || carrier_losses != bus->carrier_losses);
}

void bus_open(struct bus *bus, const char *name, struct backlog *backlog)
{
	enum bus_state state;

	*bus = (struct bus){ .name = name, .backlog = backlog, .socket.fd = -1 };
	bus->watch = link_watch_open();
	if (!bus->watch)
		fail("cannot watch the interfaces by netlink: %m");

	state = find_state(bus);
	if (state == BUS_NOT_CAN)
		fail("%s is no CAN interface; 'ip link' shows those as link/can", name);
	set_state(bus, state, false);
}

void bus_follow_link(struct bus *bus)
{
	look_again(bus, 0);
}

void bus_receive(struct bus *bus)
{
	int error = bus->socket.fd < 0 ? 0 : can_socket_receive(&bus->socket, bus->backlog);

	if (error)
		look_again(bus, error);
}

bool bus_send(struct bus *bus, const struct can_wire_frame *frame)
{
	int error = bus->state == BUS_RUNNING ? can_socket_send(&bus->socket, frame) : ENETDOWN;

	switch (error) {
	case 0:
		break;
	case EAGAIN:
	case ENOBUFS:
		bus->send_error = error;
		bus->waiting_since_ms = bus->waiting_since_ms ?: monotonic_ms();
		return false;
	case ENETDOWN:
	case ENODEV:
	case ENXIO:
		counters[OUTAGE_DROPPED]++;
		if (bus->state == BUS_RUNNING)
			look_again(bus, error);
		break;
	default:
		if (!counters[BUS_REFUSED]++ && may_log(LOG_BUS))
			warn_that("%s refuses a client's frame: %s; is it %s?", bus->name,
				  strerror(error), frame->flags ? "set for CAN FD" : "listen-only");
	}
	end_waiting(bus);
	return true;
}

/* ENOBUFS means that other programs have filled the queue, and nothing tells when that ends. */
bool bus_is_full(const struct bus *bus)
{
	return bus->send_error == EAGAIN;
}

int bus_check_stall(struct bus *bus)
{
	int64_t left_ms;

	if (!bus->waiting_since_ms || bus->stalled)
		return -1;
	left_ms = bus->waiting_since_ms + STALL_SECONDS * 1000 - monotonic_ms();
	if (left_ms > 0)
		return left_ms;

	bus->stalled = true;
	if (may_log(LOG_BUS))
		warn_that("%s has taken no frame for %d s, so clients wait; %s", bus->name,
			  STALL_SECONDS, "is another node on the bus, and powered?");
	return -1;
}
