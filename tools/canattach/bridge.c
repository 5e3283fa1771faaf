// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/cli/message.h"
#include "lib/clock.h"
#include "lib/util.h"

#include "bridge.h"
#include "discipline.h"

/*
 * Dropping the carrier could cut off a frame that the line discipline is still reading.
 * A write to a pty returns before the discipline has read it, and nothing reports when
 * it has. But a pty holds little more than 8 KiB. So once the pty has taken this many
 * line feeds, which GridConnect ignores, the discipline has read everything before
 * them.
 */
#define FILLER_BYTES 65536
/* How long the hub gets to take the last frames at exit, and how often that is checked */
#define LAST_FRAMES_MS 1000
#define LAST_FRAMES_POLL_MS 5

static bool is_empty(const struct chunk *chunk)
{
	return chunk->start == chunk->end;
}

static ssize_t chunk_read(struct chunk *chunk, int fd)
{
	ssize_t count = read(fd, chunk->bytes, sizeof(chunk->bytes));

	chunk->start = 0;
	chunk->end = count > 0 ? count : 0;
	return count;
}

/* Writes as much of the chunk as fd takes without blocking. Returns 0 or an errno. */
static int chunk_write(struct chunk *chunk, int fd)
{
	ssize_t count;

	if (is_empty(chunk))
		return 0;

	count = write(fd, chunk->bytes + chunk->start, chunk->end - chunk->start);
	if (count < 0)
		return errno == EAGAIN ? 0 : errno;
	chunk->start += count;
	return 0;
}

static void write_interface(struct bridge *bridge)
{
	int error = chunk_write(&bridge->from_hub, bridge->master);

	if (error)
		fail("cannot write to the pty: %s", strerror(error));
}

/* Also empties the pty and reports the frames in it. Without a carrier the driver adds no more. */
static void drop_carrier(struct bridge *bridge)
{
	discipline_set_carrier(bridge->slave, false);
	bridge->unsent += outbox_discard(&bridge->to_hub);
	if (bridge->unsent)
		warn_that("frames that could not be passed on to %s: %lu",
			  bridge->dialer.target, bridge->unsent);
	bridge->unsent = 0;
}

static void take_connection(struct bridge *bridge, int socket)
{
	if (socket < 0)
		return;

	bridge->state = BRIDGE_CONNECTED;
	connection_init(&bridge->connection, socket);
	discipline_set_carrier(bridge->slave, true);
}

static void lose_connection(struct bridge *bridge, int error)
{
	warn_that("lost %s: %s; reconnecting", bridge->dialer.target,
		  error ? strerror(error) : "the hub closed the connection");
	/* After a plain close, TCP would go on trying to deliver old frames. */
	bridge->unsent = connection_close(&bridge->connection, true);
	bridge->state = BRIDGE_FLUSHING;
	bridge->filler_left = FILLER_BYTES;
}

static void receive_from_hub(struct bridge *bridge)
{
	if (is_empty(&bridge->from_hub)) {
		ssize_t count = chunk_read(&bridge->from_hub, bridge->connection.socket);

		if (!count)
			lose_connection(bridge, connection_failure(&bridge->connection));
		else if (count < 0 && errno != EAGAIN)
			lose_connection(bridge, errno);
	}
	write_interface(bridge);
}

static void flush_interface(struct bridge *bridge)
{
	struct chunk *chunk = &bridge->from_hub;

	if (is_empty(chunk)) {
		memset(chunk->bytes, '\n', sizeof(chunk->bytes));
		chunk->start = 0;
		chunk->end = sizeof(chunk->bytes);
		bridge->filler_left -= sizeof(chunk->bytes);
	}
	write_interface(bridge);
	if (bridge->filler_left || !is_empty(chunk))
		return;

	drop_carrier(bridge);
	dialer_redial(&bridge->dialer);
	bridge->state = BRIDGE_DIALING;
}

/* Returns false once a signal has come. */
static bool await_work(const struct bridge *bridge, int signals)
{
	struct pollfd fds[] = { { .fd = signals, .events = POLLIN }, { .fd = bridge->master },
				{ .fd = bridge->connection.socket } };
	struct pollfd *pty = &fds[1], *hub = &fds[2];
	int timeout_ms = -1;

	switch (bridge->state) {
	case BRIDGE_DIALING:
		hub->fd = bridge->dialer.socket;
		hub->events = POLLOUT;
		timeout_ms = dialer_timeout_ms(&bridge->dialer);
		break;
	case BRIDGE_CONNECTED:
		if (is_empty(&bridge->from_hub))
			hub->events |= POLLIN;
		else
			pty->events |= POLLOUT;
		if (!bridge->connection.send_error)
			pty->events |= POLLIN;
		else if (bridge->connection.send_error == EAGAIN)
			hub->events |= POLLOUT;
		break;
	case BRIDGE_FLUSHING:
		pty->events = POLLOUT;
		break;
	}
	/* poll() always reports a closed socket, so leave the socket out unless it is wanted. */
	if (!hub->events)
		hub->fd = -1;

	if (poll(fds, ARRAY_SIZE(fds), timeout_ms) < 0 && errno != EINTR)
		fail("cannot wait for the hub: %m");
	return !fds[0].revents;
}

const char *bridge_open(struct bridge *bridge, const struct options *options)
{
	*bridge = (struct bridge){ .state = BRIDGE_DIALING, .connection.socket = -1 };
	dialer_init(&bridge->dialer, options);

	bridge->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (bridge->master < 0 || grantpt(bridge->master) || unlockpt(bridge->master))
		fail("cannot make a pty: %m; is /dev/pts mounted?");
	bridge->to_hub.pty = bridge->master;
	bridge->to_hub.line_feed = options->hub->line_feed;
	return ptsname(bridge->master);
}

void bridge_start(struct bridge *bridge, int slave)
{
	bridge->slave = slave;
	take_connection(bridge, dialer_first_round(&bridge->dialer));
}

/* Frames sent just before the signal are still in the pty. Senders may keep refilling it. */
static void send_last_frames(struct bridge *bridge)
{
	struct connection *connection = &bridge->connection;
	int64_t deadline_ms = monotonic_ms() + LAST_FRAMES_MS;
	unsigned int unacknowledged;

	do {
		outbox_send(&bridge->to_hub, connection);
		unacknowledged = connection_unacknowledged(connection);
		if (!connection->send_error && outbox_has_frame(&bridge->to_hub))
			continue;
		if (connection_failure(connection) || (!connection->send_error && !unacknowledged))
			break;
		poll(NULL, 0, LAST_FRAMES_POLL_MS);
	} while (monotonic_ms() < deadline_ms);

	bridge->unsent = connection->frames;
	/* TCP goes on sending these, unless the hub sends something first. */
	if (unacknowledged)
		warn_that("frames that %s has not acknowledged, and may not get: %u",
			  bridge->dialer.target, unacknowledged);
}

void bridge_run(struct bridge *bridge, int signals)
{
	while (await_work(bridge, signals)) {
		switch (bridge->state) {
		case BRIDGE_DIALING:
			take_connection(bridge, dialer_step(&bridge->dialer));
			if (bridge->state == BRIDGE_CONNECTED)
				inform("connected to %s", bridge->dialer.target);
			break;
		case BRIDGE_CONNECTED:
			outbox_send(&bridge->to_hub, &bridge->connection);
			receive_from_hub(bridge);
			break;
		case BRIDGE_FLUSHING:
			flush_interface(bridge);
			break;
		}
	}

	if (bridge->state == BRIDGE_CONNECTED)
		send_last_frames(bridge);
	drop_carrier(bridge);
}
