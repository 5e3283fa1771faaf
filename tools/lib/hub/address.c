// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "lib/cli/number.h"

#include "address.h"

#define MAPPED_IPV4 "::ffff:"

bool hub_address_parse(struct hub_address *address, const char *text)
{
	bool bracketed = *text == '[';
	size_t length = strcspn(text + bracketed, bracketed ? "]" : ":/[]");
	const char *rest = text + bracketed + length;
	uint32_t port = 0;

	if (length >= sizeof(address->host) || (bracketed && (!length || *rest++ != ']')))
		return false;
	if (*rest && (*rest != ':' || !parse_count(rest + 1, UINT16_MAX, &port)))
		return false;

	*address = (struct hub_address){ .port = port };
	memcpy(address->host, text + bracketed, length);
	return true;
}

struct addrinfo *hub_address_look_up(const struct hub_address *address, const char **error)
{
	const struct addrinfo hints = { .ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV };
	char service[sizeof("65535")];
	struct addrinfo *found;
	int status;

	snprintf(service, sizeof(service), "%u", address->port);
	status = getaddrinfo(*address->host ? address->host : NULL, service, &hints, &found);
	if (!status)
		return found;
	*error = status == EAI_SYSTEM ? strerror(errno) : gai_strerror(status);
	return NULL;
}

void address_format(const struct sockaddr *address, socklen_t size, char text[ADDRESS_TEXT_SIZE])
{
	char host[ADDRESS_TEXT_SIZE - sizeof("[]:65535") + 1] = "?", port[sizeof("65535")] = "?";
	const char *shown = host;

	getnameinfo(address, size, host, sizeof(host), port, sizeof(port),
		    NI_NUMERICHOST | NI_NUMERICSERV);
	/* An IPv6 socket sees an IPv4 peer in this form. */
	if (!strncmp(host, MAPPED_IPV4, strlen(MAPPED_IPV4)) && strchr(host, '.'))
		shown += strlen(MAPPED_IPV4);
	snprintf(text, ADDRESS_TEXT_SIZE, strchr(shown, ':') ? "[%s]:%s" : "%s:%s", shown, port);
}
