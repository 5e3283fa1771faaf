/* SPDX-License-Identifier: GPL-2.0-only */
/* One client's connection, from its first byte to its last. */
#ifndef CANHUB_CLIENT_H
#define CANHUB_CLIENT_H

#include "lib/hub/connection.h"

#include "backlog.h"
#include "inbox.h"
#include "report.h"
#include "staleness.h"

/* A CBUS frame's standard id ends with its sender's CAN id. */
#define CBUS_CAN_IDS 128

struct client {
	char name[ADDRESS_TEXT_SIZE];
	/* Marks the client's own frames in the backlog. */
	uint8_t number;
	struct connection connection;
	struct inbox inbox;
	/* The next frame of the backlog, and how many from there on the client sent itself */
	uint64_t position, own_frames;
	/* The stream has ended, with this errno or 0. */
	bool ended;
	int receive_error;
	/* The connection is gone, and the frames that it left wait for a stalled bus. */
	bool abandoned;
	struct staleness staleness;
	bool dialect_reported;
	bool used_can_ids[CBUS_CAN_IDS];
};

/* The client gets the frames from @position on. Returns NULL if there is no memory. */
struct client *client_new(int socket, const char *name, const struct options *options,
			  uint64_t position);
/* Frees the client, with a reset unless it has left. Counts and logs what that discards. */
void client_drop(struct client *client, const struct backlog *backlog,
		 enum log_topic topic, const char *fate);

/* What to poll the client's socket for */
short client_events(const struct client *client);

/* Reads once, if the inbox is empty. */
void client_receive(struct client *client);
/* Returns how many bytes from the client wait in the socket. */
int client_unread_bytes(const struct client *client);

/* Sends as much of the backlog as the socket takes. The client must not be overrun. */
void client_send(struct client *client, const struct backlog *backlog);
/* Returns whether the backlog has overwritten frames that the client was to get. */
bool client_is_overrun(const struct client *client, const struct backlog *backlog);

#endif
