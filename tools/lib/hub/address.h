/* SPDX-License-Identifier: GPL-2.0-only */
/* A hub's address, as users write it and as messages show it. */
#ifndef LIB_HUB_ADDRESS_H
#define LIB_HUB_ADDRESS_H

#include <netdb.h>
#include <stdbool.h>
#include <stdint.h>

#define ADDRESS_TEXT_SIZE sizeof("[1234:1234:1234:1234:1234:1234:1234:1234%interface-name15]:65535")

/* A part that was left out is empty, or 0. */
struct hub_address {
	char host[NI_MAXHOST];
	uint16_t port;
};

/* Takes [HOST][:PORT], with an IPv6 address in brackets. */
bool hub_address_parse(struct hub_address *address, const char *text);

/*
 * Returns the host's TCP addresses, or the loopback addresses if there is no host. These are
 * for freeaddrinfo(). On failure returns NULL, with the cause in @error.
 */
struct addrinfo *hub_address_look_up(const struct hub_address *address, const char **error);

void address_format(const struct sockaddr *address, socklen_t size, char text[ADDRESS_TEXT_SIZE]);

#endif
