/* SPDX-License-Identifier: GPL-2.0-only */
/* Announces the hub through Avahi, if canhub was built with it. */
#ifndef CANHUB_MDNS_H
#define CANHUB_MDNS_H

#include "listener.h"
#include "options.h"

bool mdns_is_built_in(void);

/*
 * Keeps the hub announced until the process ends, whenever the Avahi daemon runs. The
 * arguments must last as long.
 */
void mdns_announce(const struct options *options, const struct listeners *listeners);

#endif
