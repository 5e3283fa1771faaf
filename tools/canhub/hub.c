// SPDX-License-Identifier: GPL-2.0-only
/*
 * The hub serves its clients in rounds, which start at least a millisecond apart. A lone frame
 * starts a round at once. On a busy bus, the frames of a millisecond share one write to each
 * client. What a round takes from a client is bounded, so no client can keep the hub busy.
 * The bus is read between rounds too, as its socket holds only a few hundred frames.
 */
#include <errno.h>
#include <poll.h>

#include "lib/cli/message.h"
#include "lib/clock.h"

#include "hub.h"
#include "report.h"

#define ROUND_NS NS_PER_MS
/*
 * More than a bus at 1 Mbit/s carries in a round. vcan and an outage hold no client back, and
 * without this limit one client's burst would overrun the queues of the others.
 */
#define CLIENT_FRAMES_PER_ROUND 32
/* On a slow machine, writing to every client takes longer than the bus's socket can wait. */
#define CLIENTS_PER_BUS_READ 16

struct watched {
	struct pollfd signals, link, bus;
	/* The listeners, and then the clients */
	struct pollfd tcp[MAX_LISTENERS + MAX_CLIENTS];
};

void hub_open(struct hub *hub, const struct options *options)
{
	*hub = (struct hub){ .options = options };
	backlog_init(&hub->backlog, options);
	roster_init(&hub->roster, &hub->backlog);
	/* Bind the bus first, so that a client which can connect misses no frame. */
	bus_open(&hub->bus, options->interface, &hub->backlog);
	listeners_open(&hub->listeners, &options->listen);
}

/* A late command moves a train, so whatever waits when the bus returns must not reach it. */
static void mark_stale_clients(struct hub *hub, int64_t now_ms)
{
	for (size_t i = 0; i < hub->roster.count; i++) {
		struct client *client = hub->roster.clients[i];
		bool in_inbox = inbox_frame(&client->inbox);
		bool in_socket = client_unread_bytes(client);
		bool held_back = in_inbox && in_socket;

		if (held_back || (hub->bus.state == BUS_RUNNING && (in_inbox || in_socket)))
			staleness_begin(&client->staleness, held_back, now_ms);
	}
}

static void read_client(struct hub *hub, struct client *client, bool readable, int64_t now_ms)
{
	if (readable)
		client_receive(client);

	if (hub->options->read_only) {
		counters[READ_ONLY_DROPPED] += inbox_discard(&client->inbox);
	} else if ((readable || inbox_frame(&client->inbox)) &&
		   is_stale(&client->staleness, now_ms)) {
		counters[OUTAGE_DROPPED] += inbox_discard(&client->inbox);
		staleness_renew(&client->staleness, client_unread_bytes(client), now_ms);
	}
}

/* Returns false if the bus has no room. */
static bool forward_frame(struct hub *hub, struct client *client)
{
	const struct can_wire_frame *frame = inbox_frame(&client->inbox);

	if (!bus_send(&hub->bus, frame))
		return false;

	roster_check_can_id(&hub->roster, client, frame->can_id);
	client->own_frames += backlog_add(&hub->backlog, frame, client->number);
	inbox_advance(&client->inbox);
	return true;
}

/* The clients take turns frame by frame, and one that finds the bus full keeps its turn. */
static void forward_frames(struct hub *hub)
{
	size_t frames = 0, passed_over = 0;

	while (frames < CLIENT_FRAMES_PER_ROUND && passed_over < hub->roster.count &&
	       !hub->bus.has_changed) {
		struct client *client;

		hub->turn %= hub->roster.count;
		client = hub->roster.clients[hub->turn];
		if (!inbox_frame(&client->inbox)) {
			passed_over++;
		} else if (forward_frame(hub, client)) {
			passed_over = 0;
			frames++;
		} else {
			return;
		}
		hub->turn++;
	}
}

/* @revents: for each client. A full socket is tried again only once poll() has found room. */
static void write_clients(struct hub *hub, const short *revents)
{
	hub->served = hub->backlog.head;
	for (size_t i = 0; i < hub->roster.count; i++) {
		struct client *client = hub->roster.clients[i];

		if (i && i % CLIENTS_PER_BUS_READ == 0)
			bus_receive(&hub->bus);
		roster_check_dialect(&hub->roster, client);
		/* These would fill the roster, and their frames would follow newer ones. */
		client->abandoned = hub->bus.stalled && inbox_frame(&client->inbox) &&
				    revents[i] & (POLLRDHUP | POLLHUP | POLLERR);
		if (!client_is_overrun(client, &hub->backlog) &&
		    (!client->connection.send_error || revents[i] & ~POLLIN))
			client_send(client, &hub->backlog);
	}
	roster_drop_finished(&hub->roster);
}

static void run_round(struct hub *hub, const struct watched *watched)
{
	const struct pollfd *clients = watched->tcp + hub->listeners.count;
	size_t polled = hub->roster.count;
	int64_t now_ns = clock_ns(CLOCK_MONOTONIC);
	short revents[MAX_CLIENTS];

	hub->next_round_ns = now_ns + ROUND_NS;
	/* A new client connected after the last round, so it is owed the frames since then. */
	for (size_t i = 0; i < hub->listeners.count; i++)
		if (watched->tcp[i].revents)
			roster_admit(&hub->roster, &hub->listeners.list[i], hub->served);
	/* In this order, a frame that is sent after the log line is never taken for an old one. */
	if (hub->bus.has_changed) {
		mark_stale_clients(hub, now_ns / NS_PER_MS);
		bus_report_change(&hub->bus);
	}

	for (size_t i = 0; i < hub->roster.count; i++) {
		revents[i] = i < polled ? clients[i].revents : POLLIN;
		read_client(hub, hub->roster.clients[i], revents[i] & ~POLLOUT, now_ns / NS_PER_MS);
	}
	forward_frames(hub);
	write_clients(hub, revents);
}

static bool has_client_frames(const struct hub *hub)
{
	for (size_t i = 0; i < hub->roster.count; i++)
		if (inbox_frame(&hub->roster.clients[i]->inbox))
			return true;
	return false;
}

/* Adds what can start a round to @watched. Returns the time until one is due anyway, or -1. */
static int64_t watch_for_round(struct hub *hub, struct watched *watched)
{
	struct pollfd *next = watched->tcp;
	bool frames_wait = has_client_frames(hub);
	int stall_ms = frames_wait ? bus_check_stall(&hub->bus) : -1;

	for (size_t i = 0; i < hub->listeners.count; i++)
		*next++ = (struct pollfd){ .fd = hub->listeners.list[i].socket, .events = POLLIN };
	for (size_t i = 0; i < hub->roster.count; i++, next++) {
		const struct client *client = hub->roster.clients[i];

		/* poll() always reports a closed socket, so leave one out unless it is wanted. */
		next->events = client_events(client) | (hub->bus.stalled ? POLLRDHUP : 0);
		next->fd = next->events ? client->connection.socket : -1;
	}

	if (frames_wait && bus_is_full(&hub->bus))
		watched->bus.events |= POLLOUT;
	else if (frames_wait)
		return 0;
	if (hub->served != hub->backlog.head || hub->bus.has_changed)
		return 0;
	return stall_ms < 0 ? -1 : stall_ms * NS_PER_MS;
}

/* Waits for the next event and serves it. Returns false once a signal has come. */
static bool step(struct hub *hub, int signals, bool may_wait)
{
	int64_t timeout_ns = hub->next_round_ns - clock_ns(CLOCK_MONOTONIC);
	nfds_t count = offsetof(struct watched, tcp) / sizeof(struct pollfd);
	bool round_due = timeout_ns <= 0 || !may_wait;
	struct timespec timeout;
	struct watched watched;

	watched.signals = (struct pollfd){ .fd = signals, .events = POLLIN };
	watched.link = (struct pollfd){ .fd = link_watch_fd(hub->bus.watch), .events = POLLIN };
	watched.bus = (struct pollfd){ .fd = hub->bus.socket.fd, .events = POLLIN };
	if (round_due) {
		timeout_ns = watch_for_round(hub, &watched);
		count += hub->listeners.count + hub->roster.count;
	}

	timeout = timespec_of(may_wait ? timeout_ns : 0);
	while (ppoll((struct pollfd *)&watched, count,
		     may_wait && timeout_ns < 0 ? NULL : &timeout, NULL) < 0)
		if (errno != EINTR)
			fail("cannot wait for frames: %m");

	if (watched.link.revents)
		bus_follow_link(&hub->bus);
	if (watched.bus.revents & ~POLLOUT)
		bus_receive(&hub->bus);
	if (round_due)
		run_round(hub, &watched);
	return !watched.signals.revents;
}

void hub_run(struct hub *hub, int signals)
{
	while (step(hub, signals, true))
		;
}

void hub_close(struct hub *hub)
{
	step(hub, -1, false);
	/* For the echoes of that round's frames */
	bus_receive(&hub->bus);
	roster_drop_all(&hub->roster);
}
