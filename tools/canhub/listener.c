// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <netinet/in.h>
#include <string.h>
#include <unistd.h>

#include "lib/cli/message.h"
#include "lib/hub/connection.h"

#include "listener.h"

/* A client that the bus holds back should notice, and not have the hub queue for it. */
#define RECEIVE_BUFFER_BYTES 16384

/* An accepted socket inherits all of these. */
static void configure(int socket)
{
	const int on = 1, off = 0, buffer = RECEIVE_BUFFER_BYTES;
	/* MMC reconnects only after a reset. This way it gets one even if the hub is killed. */
	const struct linger reset = { .l_onoff = 1 };

	connection_configure(socket);
	setsockopt(socket, SOL_SOCKET, SO_LINGER, &reset, sizeof(reset));
	setsockopt(socket, SOL_SOCKET, SO_RCVBUF, &buffer, sizeof(buffer));
	setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
	/* [::] includes IPv4, whatever the system's default. */
	setsockopt(socket, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof(off));
}

/* Returns 0 or an errno. */
static int listen_on(struct listener *listener, const struct addrinfo *address)
{
	int error;

	listener->socket = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC,
				  0);
	if (listener->socket < 0)
		return errno;

	configure(listener->socket);
	if (!bind(listener->socket, address->ai_addr, address->ai_addrlen) &&
	    !listen(listener->socket, LISTEN_QUEUE))
		return 0;
	error = errno;
	close(listener->socket);
	return error;
}

static bool is_repeated(const struct listeners *listeners, const struct listener *listener)
{
	for (const struct listener *other = listeners->list; other < listener; other++)
		if (!strcmp(other->name, listener->name))
			return true;
	return false;
}

static _Noreturn void fail_to_listen(const struct listener *listener, int error)
{
	const char *cure = "choose another --listen";

	if (error == EADDRINUSE)
		cure = "stop the other hub, such as JMRI's or MMC's, or give --listen :PORT";
	else if (error == EADDRNOTAVAIL)
		cure = "give an address of this machine, as 'ip address' shows them";
	else if (error == EAFNOSUPPORT)
		cure = "this machine has no IPv6, so give an IPv4 address such as 0.0.0.0";
	fail("cannot listen on %s: %s; %s", listener->name, strerror(error), cure);
}

void listeners_open(struct listeners *listeners, const struct hub_address *address)
{
	const char *cause;
	struct addrinfo *found = hub_address_look_up(address, &cause);
	int error = 0;

	if (!found)
		fail("cannot find the host %s: %s; give --listen an address of this machine",
		     address->host, cause);

	*listeners = (struct listeners){};
	for (const struct addrinfo *next = found; next && listeners->count < MAX_LISTENERS;
	     next = next->ai_next) {
		struct listener *listener = &listeners->list[listeners->count];

		memcpy(&listener->address, next->ai_addr, next->ai_addrlen);
		address_format(next->ai_addr, next->ai_addrlen, listener->name);
		if (is_repeated(listeners, listener))
			continue;

		error = listen_on(listener, next);
		if (!error)
			listeners->count++;
		/* A machine with IPv6 turned off has no ::1. */
		else if (error != EAFNOSUPPORT && error != EADDRNOTAVAIL)
			fail_to_listen(listener, error);
	}
	freeaddrinfo(found);
	if (!listeners->count)
		fail_to_listen(listeners->list, error);
}

int listener_accept(const struct listener *listener, char peer[ADDRESS_TEXT_SIZE])
{
	struct sockaddr_storage address;
	socklen_t size = sizeof(address);
	int socket = accept4(listener->socket, (struct sockaddr *)&address, &size,
			     SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (socket >= 0)
		address_format((struct sockaddr *)&address, size, peer);
	return socket;
}
