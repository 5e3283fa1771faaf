// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <sys/resource.h>
#include <unistd.h>

#include "lib/cli/message.h"

#include "report.h"
#include "roster.h"

/* For the listeners, the bus, netlink, Avahi, and a client that is being refused */
#define OTHER_DESCRIPTORS 32

void roster_init(struct roster *roster, const struct backlog *backlog)
{
	struct rlimit files;

	*roster = (struct roster){ .backlog = backlog, .limit = MAX_CLIENTS };
	if (getrlimit(RLIMIT_NOFILE, &files) || files.rlim_cur >= MAX_CLIENTS + OTHER_DESCRIPTORS)
		return;
	if (files.rlim_cur <= OTHER_DESCRIPTORS)
		fail("too few open files are allowed; raise 'ulimit -n' to %d",
		     MAX_CLIENTS + OTHER_DESCRIPTORS);
	roster->limit = files.rlim_cur - OTHER_DESCRIPTORS;
}

static size_t count_from_host(const struct roster *roster, const char *peer)
{
	size_t host_length = strrchr(peer, ':') + 1 - peer, count = 0;

	for (size_t i = 0; i < roster->count; i++)
		count += !strncmp(roster->clients[i]->name, peer, host_length);
	return count;
}

/* Returns NULL, or why the client is refused. */
static const char *add(struct roster *roster, int socket, const char *peer, uint64_t position)
{
	struct client *client;

	if (roster->count == roster->limit)
		return "the hub is full";
	if (count_from_host(roster, peer) == MAX_CLIENTS_PER_HOST)
		return "its host has too many connections";
	client = client_new(socket, peer, roster->backlog->options, position);
	if (!client)
		return "out of memory";

	while (roster->number_taken[client->number])
		client->number++;
	roster->number_taken[client->number] = true;
	roster->clients[roster->count++] = client;
	return NULL;
}

void roster_admit(struct roster *roster, const struct listener *listener, uint64_t position)
{
	for (int i = 0; i <= LISTEN_QUEUE; i++) {
		char peer[ADDRESS_TEXT_SIZE];
		int socket = listener_accept(listener, peer);
		const char *refusal;

		if (socket < 0)
			return;
		refusal = add(roster, socket, peer, position);
		if (!refusal)
			continue;

		close(socket);
		counters[CONNECTIONS_REFUSED]++;
		if (may_log(LOG_VISITS))
			warn_that("%s was refused: %s", peer, refusal);
	}
}

static void drop(struct roster *roster, size_t i, enum log_topic topic, const char *fate)
{
	roster->number_taken[roster->clients[i]->number] = false;
	client_drop(roster->clients[i], roster->backlog, topic, fate);
	roster->clients[i] = roster->clients[--roster->count];
}

static void drop_slow(struct roster *roster, size_t i, const char *fate)
{
	counters[SLOW_CLIENTS]++;
	drop(roster, i, LOG_CLIENT_TROUBLE, fate);
}

/* TCP reports a timeout as the last routing error, if there was one. */
static bool is_timeout(int error)
{
	return error == ETIMEDOUT || error == EHOSTUNREACH || error == ENETUNREACH;
}

void roster_drop_finished(struct roster *roster)
{
	for (size_t i = roster->count; i--;) {
		const struct client *client = roster->clients[i];

		if (is_timeout(client->receive_error))
			drop_slow(roster, i, "was reset: it has stopped reading or answering");
		else if (client->ended)
			drop(roster, i, LOG_VISITS, "left");
		else if (client->abandoned)
			drop(roster, i, LOG_VISITS, "left while the bus was stalled");
		else if (client_is_overrun(client, roster->backlog))
			drop_slow(roster, i, "was reset: it reads too slowly for its queue");
	}
}

void roster_drop_all(struct roster *roster)
{
	while (roster->count)
		drop(roster, 0, LOG_VISITS, "was reset: the hub is stopping");
}

void roster_check_dialect(const struct roster *roster, struct client *client)
{
	const struct options *options = roster->backlog->options;
	bool cbus = options->dialect == GRIDCONNECT_MERG;

	if (!client->inbox.other_dialect || client->dialect_reported)
		return;

	client->dialect_reported = true;
	if (may_log(LOG_CLIENT_TROUBLE))
		warn_that("%s seems to speak %s, but the hub's dialect is %s, so %s; %s",
			  client->name, cbus ? "openlcb (LCC)" : "merg (CBUS)",
			  options->convention->framing,
			  cbus ? "its ids are misread" : "its frames are dropped or misread",
			  "change the client's connection type, or --framing");
}

void roster_check_can_id(const struct roster *roster, struct client *client, canid_t can_id)
{
	unsigned int id = can_id % CBUS_CAN_IDS;

	if (roster->backlog->options->dialect != GRIDCONNECT_MERG || can_id & CAN_EFF_FLAG ||
	    client->used_can_ids[id])
		return;

	for (size_t i = 0; i < roster->count; i++) {
		if (!roster->clients[i]->used_can_ids[id])
			continue;
		if (may_log(LOG_CLIENT_TROUBLE))
			warn_that("%s and %s both use the CAN id %u; give one of them another",
				  roster->clients[i]->name, client->name, id);
		break;
	}
	client->used_can_ids[id] = true;
}
