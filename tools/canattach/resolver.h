/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeps a hub's addresses fresh. A name may have none at boot, and get another from DHCP. */
#ifndef CANATTACH_RESOLVER_H
#define CANATTACH_RESOLVER_H

#include <pthread.h>
#include <stdbool.h>

#include "lib/hub/address.h"

struct resolver {
	struct hub_address hub;
	/* From the latest lookup that found any, or NULL with the cause in @error */
	struct addrinfo *addresses;
	const char *error;
	/* While @busy, @thread is looking the name up, and owns @thread_error. */
	bool busy;
	pthread_t thread;
	const char *thread_error;
};

/* Looks the name up, however long that takes. It starts no thread, so the caller may fork. */
void resolver_init(struct resolver *resolver, const struct hub_address *hub);

/* Looks the name up again, but waits only a moment. A later call takes a late answer. */
void resolver_refresh(struct resolver *resolver);

#endif
