/* SPDX-License-Identifier: GPL-2.0-only */
/* Connects and reconnects to a hub without blocking. A round tries each of its addresses once. */
#ifndef CANATTACH_DIALER_H
#define CANATTACH_DIALER_H

#include <stdbool.h>
#include <stdint.h>

#include "options.h"
#include "resolver.h"

struct dialer {
	const char *target;
	struct resolver resolver;
	/* The next address to try in this round, or NULL if a new round is next */
	const struct addrinfo *next;
	/* The socket that is connecting, or -1 in the pause between two rounds */
	int socket;
	int64_t deadline_ms;
	int64_t connected_at_ms;
	int pause_ms;
	bool outage_reported;
};

/* Looks the host up. Call dialer_first_round() next. */
void dialer_init(struct dialer *dialer, const struct options *options);

/* Call dialer_step() when ->socket is writable, or after this time. */
int dialer_timeout_ms(const struct dialer *dialer);

/* Returns a connected socket, which is the caller's from then on, or -1. */
int dialer_step(struct dialer *dialer);

/* As dialer_step(), but waits a moment for the outcome of the first round. */
int dialer_first_round(struct dialer *dialer);

/* Schedules a new round after a connection was lost. */
void dialer_redial(struct dialer *dialer);

#endif
