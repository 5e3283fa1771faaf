// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "lib/cli/message.h"

#include "client.h"

struct client *client_new(int socket, const char *name, const struct options *options,
			  uint64_t position)
{
	struct client *client = calloc(1, sizeof(*client));

	if (!client)
		return NULL;

	snprintf(client->name, sizeof(client->name), "%s", name);
	connection_init(&client->connection, socket);
	inbox_init(&client->inbox, options->dialect);
	client->position = position;
	counters[CONNECTIONS]++;
	if (may_log(LOG_VISITS))
		inform("%s connected", name);
	return client;
}

short client_events(const struct client *client)
{
	return (inbox_frame(&client->inbox) ? 0 : POLLIN) |
	       (client->connection.send_error == EAGAIN ? POLLOUT : 0);
}

int client_unread_bytes(const struct client *client)
{
	int bytes = 0;

	ioctl(client->connection.socket, FIONREAD, &bytes);
	return bytes;
}

void client_receive(struct client *client)
{
	ssize_t count;

	if (inbox_frame(&client->inbox) || client->ended)
		return;

	count = recv(client->connection.socket, client->inbox.bytes, INBOX_BYTES, 0);
	if (count > 0) {
		inbox_fill(&client->inbox, count);
	} else if (!count || errno != EAGAIN) {
		client->ended = true;
		/* The kernel reports an error once, to whichever call comes first. */
		client->receive_error = count ? errno : connection_failure(&client->connection);
	}
}

static void fill_segment(struct client *client, const struct backlog *backlog)
{
	for (; client->position < backlog->head; client->position++) {
		const struct backlog_entry *entry = backlog_at(backlog, client->position);

		if (entry->sender == client->number)
			client->own_frames--;
		else if (!connection_add(&client->connection, entry->text, entry->length))
			return;
	}
}

void client_send(struct client *client, const struct backlog *backlog)
{
	if (connection_failure(&client->connection))
		return;

	do {
		fill_segment(client, backlog);
	} while (connection_flush(&client->connection) && client->position < backlog->head);
}

bool client_is_overrun(const struct client *client, const struct backlog *backlog)
{
	return !connection_failure(&client->connection) &&
	       backlog->head - client->position > BACKLOG_FRAMES;
}

/* Returns how many frames the client had sent. It may go on sending, so read no more than that. */
static uint64_t discard_input(struct client *client)
{
	int left = client_unread_bytes(client);
	uint64_t frames = inbox_discard(&client->inbox);

	for (; left > 0 && !client->ended; left -= INBOX_BYTES) {
		client_receive(client);
		frames += inbox_discard(&client->inbox);
	}
	inbox_end(&client->inbox);
	return frames;
}

void client_drop(struct client *client, const struct backlog *backlog,
		 enum log_topic topic, const char *fate)
{
	uint64_t unread = discard_input(client), undelivered;

	undelivered = connection_close(&client->connection, !client->ended) +
		      (backlog->head - client->position - client->own_frames);
	counters[UNREAD] += unread;
	counters[UNDELIVERED] += undelivered;

	if (may_log(topic))
		inform("%s %s (undelivered %" PRIu64 ", unread %" PRIu64 ")", client->name, fate,
		       undelivered, unread);
	free(client);
}
