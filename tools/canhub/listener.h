/* SPDX-License-Identifier: GPL-2.0-only */
/* The sockets on which clients connect. */
#ifndef CANHUB_LISTENER_H
#define CANHUB_LISTENER_H

#include <stddef.h>

#include "lib/hub/address.h"

#define MAX_LISTENERS 8
/* Connections that may wait for the hub to accept them, on each address */
#define LISTEN_QUEUE 128

struct listener {
	int socket;
	struct sockaddr_storage address;
	char name[ADDRESS_TEXT_SIZE];
};

struct listeners {
	struct listener list[MAX_LISTENERS];
	size_t count;
};

/* Listens on each of the addresses that this machine has. Exits if there is none. */
void listeners_open(struct listeners *listeners, const struct hub_address *address);

/* Returns a client's socket, whose close() sends a reset, or -1 if nobody waits. */
int listener_accept(const struct listener *listener, char peer[ADDRESS_TEXT_SIZE]);

#endif
