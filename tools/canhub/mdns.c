// SPDX-License-Identifier: GPL-2.0-only
#include "mdns.h"

#ifdef HAVE_AVAHI

#include <ifaddrs.h>
#include <net/if.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include <avahi-client/client.h>
#include <avahi-client/publish.h>
#include <avahi-common/alternative.h>
#include <avahi-common/domain.h>
#include <avahi-common/error.h>
#include <avahi-common/malloc.h>
#include <avahi-common/simple-watch.h>

#include "lib/cli/message.h"

#define RETRY_SECONDS 5
#define MAX_RENAMES 100

struct announcer {
	const struct options *options;
	const struct listeners *listeners;
	char name[AVAHI_LABEL_MAX];
	AvahiSimplePoll *loop;
	AvahiEntryGroup *group;
	bool trouble_reported;
};

static void report_trouble(struct announcer *announcer, int error)
{
	if (!announcer->trouble_reported)
		warn_that("cannot announce the hub, but will keep trying: %s; %s",
			  avahi_strerror(error), "is avahi-daemon running?");
	announcer->trouble_reported = true;
}

static void start_again(struct announcer *announcer, int error)
{
	report_trouble(announcer, error);
	avahi_simple_poll_quit(announcer->loop);
}

static bool is_same_host(const struct sockaddr *one, const struct sockaddr_storage *other)
{
	if (!one || one->sa_family != other->ss_family)
		return false;
	if (one->sa_family == AF_INET)
		return ((const struct sockaddr_in *)one)->sin_addr.s_addr ==
		       ((const struct sockaddr_in *)other)->sin_addr.s_addr;
	return IN6_ARE_ADDR_EQUAL(&((const struct sockaddr_in6 *)one)->sin6_addr,
				  &((const struct sockaddr_in6 *)other)->sin6_addr);
}

static bool is_loopback(const struct sockaddr_storage *address)
{
	if (address->ss_family == AF_INET6)
		return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
	return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> IN_CLASSA_NSHIFT ==
	       IN_LOOPBACKNET;
}

/* Returns the interface that has the address, or AVAHI_IF_UNSPEC for a wildcard. */
static int interface_of(const struct sockaddr_storage *address)
{
	unsigned int index = is_loopback(address) ? if_nametoindex("lo") : 0;
	struct ifaddrs *all;

	if (!index && !getifaddrs(&all)) {
		for (const struct ifaddrs *entry = all; entry && !index; entry = entry->ifa_next)
			if (is_same_host(entry->ifa_addr, address))
				index = if_nametoindex(entry->ifa_name);
		freeifaddrs(all);
	}
	return index ? (int)index : AVAHI_IF_UNSPEC;
}

/* Announces the hub only where it listens. Returns 0 or an error of Avahi's. */
static int add_services(struct announcer *announcer)
{
	const struct listeners *listeners = announcer->listeners;

	for (size_t i = 0; i < listeners->count; i++) {
		const struct sockaddr_storage *address = &listeners->list[i].address;
		int interface = interface_of(address), error;
		int protocol = avahi_af_to_proto(address->ss_family);

		if (interface == AVAHI_IF_UNSPEC && address->ss_family == AF_INET6)
			protocol = AVAHI_PROTO_UNSPEC;
		error = avahi_entry_group_add_service(announcer->group, interface, protocol, 0,
						      announcer->name,
						      announcer->options->convention->service, NULL,
						      NULL, announcer->options->listen.port, NULL);
		/* A later listener may be on the same interface as an earlier one. */
		if (error && !(i && error == AVAHI_ERR_COLLISION))
			return error;
	}
	return avahi_entry_group_commit(announcer->group);
}

static void take_another_name(struct announcer *announcer)
{
	char *name = avahi_alternative_service_name(announcer->name);

	if (name)
		snprintf(announcer->name, sizeof(announcer->name), "%s", name);
	avahi_free(name);
}

static void publish(struct announcer *announcer)
{
	int error = AVAHI_ERR_COLLISION;

	for (int i = 0; i < MAX_RENAMES && error == AVAHI_ERR_COLLISION; i++) {
		if (i)
			take_another_name(announcer);
		avahi_entry_group_reset(announcer->group);
		error = add_services(announcer);
	}
	if (error)
		start_again(announcer, error);
}

static void follow_group(AvahiEntryGroup *group, AvahiEntryGroupState state, void *context)
{
	struct announcer *announcer = context;

	if (state == AVAHI_ENTRY_GROUP_ESTABLISHED) {
		inform("announced as '%s' of the type %s", announcer->name,
		       announcer->options->convention->service);
		announcer->trouble_reported = false;
	} else if (state == AVAHI_ENTRY_GROUP_COLLISION) {
		take_another_name(announcer);
		publish(announcer);
	} else if (state == AVAHI_ENTRY_GROUP_FAILURE) {
		start_again(announcer, avahi_client_errno(avahi_entry_group_get_client(group)));
	}
}

static void follow_client(AvahiClient *client, AvahiClientState state, void *context)
{
	struct announcer *announcer = context;

	switch (state) {
	case AVAHI_CLIENT_S_RUNNING:
		if (!announcer->group)
			announcer->group = avahi_entry_group_new(client, follow_group, announcer);
		if (announcer->group)
			publish(announcer);
		else
			start_again(announcer, avahi_client_errno(client));
		break;
	case AVAHI_CLIENT_S_REGISTERING:
	case AVAHI_CLIENT_S_COLLISION:
		/* The host's name is changing, and the service's records contain it. */
		if (announcer->group)
			avahi_entry_group_reset(announcer->group);
		break;
	case AVAHI_CLIENT_CONNECTING:
		report_trouble(announcer, AVAHI_ERR_NO_DAEMON);
		break;
	case AVAHI_CLIENT_FAILURE:
		start_again(announcer, avahi_client_errno(client));
		break;
	}
}

/* Returns when the connection to the daemon has failed. */
static void run_client(struct announcer *announcer)
{
	AvahiClient *client;
	int error;

	announcer->group = NULL;
	announcer->loop = avahi_simple_poll_new();
	if (!announcer->loop)
		return;

	client = avahi_client_new(avahi_simple_poll_get(announcer->loop), AVAHI_CLIENT_NO_FAIL,
				  follow_client, announcer, &error);
	if (client) {
		avahi_simple_poll_loop(announcer->loop);
		avahi_client_free(client);
	} else {
		report_trouble(announcer, error);
	}
	avahi_simple_poll_free(announcer->loop);
}

/* Avahi's calls wait for the daemon's answer, and frames must not. */
static void *keep_announced(void *announcer)
{
	for (;;) {
		run_client(announcer);
		sleep(RETRY_SECONDS);
	}
	return NULL;
}

void mdns_announce(const struct options *options, const struct listeners *listeners)
{
	static struct announcer announcer;
	char host[HOST_NAME_MAX + 1] = "";
	pthread_t thread;
	int error;

	if (is_loopback(&listeners->list[0].address))
		warn_that("only this machine can find the hub; for others, give --listen too");

	announcer = (struct announcer){ .options = options, .listeners = listeners };
	gethostname(host, sizeof(host) - 1);
	host[strcspn(host, ".")] = '\0';
	snprintf(announcer.name, sizeof(announcer.name), "%.15s on %.40s", options->interface,
		 host);
	error = pthread_create(&thread, NULL, keep_announced, &announcer);
	if (error)
		fail("cannot start a thread for --mdns: %s", strerror(error));
}

bool mdns_is_built_in(void)
{
	return true;
}

#else

void mdns_announce(const struct options *options, const struct listeners *listeners)
{
	(void)options;
	(void)listeners;
}

bool mdns_is_built_in(void)
{
	return false;
}

#endif
