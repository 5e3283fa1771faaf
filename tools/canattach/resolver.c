// SPDX-License-Identifier: GPL-2.0-only
#include "lib/clock.h"

#include "resolver.h"

#define ANSWER_WAIT_NS (NS_PER_SECOND / 5)

void resolver_init(struct resolver *resolver, const struct hub_address *hub)
{
	*resolver = (struct resolver){ .hub = *hub };
	resolver->addresses = hub_address_look_up(hub, &resolver->error);
}

/* A silent name server holds a lookup for many seconds, in which signals must be served. */
static void *look_up(void *argument)
{
	struct resolver *resolver = argument;

	return hub_address_look_up(&resolver->hub, &resolver->thread_error);
}

void resolver_refresh(struct resolver *resolver)
{
	const struct timespec deadline = timespec_of(clock_ns(CLOCK_REALTIME) + ANSWER_WAIT_NS);
	void *found;

	if (!resolver->busy)
		resolver->busy = !pthread_create(&resolver->thread, NULL, look_up, resolver);
	if (!resolver->busy || pthread_timedjoin_np(resolver->thread, &found, &deadline))
		return;

	resolver->busy = false;
	resolver->error = resolver->thread_error;
	if (!found)
		return;
	if (resolver->addresses)
		freeaddrinfo(resolver->addresses);
	resolver->addresses = found;
}
