/* SPDX-License-Identifier: GPL-2.0-only */
/* What the programs that speak a GridConnect framing over TCP expect of each other. */
#ifndef LIB_HUB_CONVENTION_H
#define LIB_HUB_CONVENTION_H

#include <stdbool.h>
#include <stdint.h>

struct hub_convention {
	const char *framing;
	uint16_t port;
	/* A line feed follows each frame. */
	bool line_feed;
	/* The DNS-SD service type, or NULL if there is none */
	const char *service;
};

/* Returns NULL if no hub speaks the framing. */
const struct hub_convention *hub_convention_of(const char *framing);

/* Returns the @given port, or for 0 the usual one. Warns if another dialect is usual there. */
uint16_t hub_choose_port(const struct hub_convention *convention, uint16_t given);

#endif
