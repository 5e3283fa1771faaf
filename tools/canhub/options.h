/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CANHUB_OPTIONS_H
#define CANHUB_OPTIONS_H

#include "lib/cli/id-filter.h"
#include "lib/hub/address.h"
#include "lib/hub/convention.h"

#include "gridconnect.h"

#define MAX_FILTERS 64

struct options {
	const char *interface;
	const struct hub_convention *convention;
	enum gridconnect_dialect dialect;
	/* Without a host, this stands for the loopback addresses. */
	struct hub_address listen;
	/* With none, every frame passes. */
	struct id_filter filters[MAX_FILTERS];
	size_t filter_count;
	bool read_only;
	bool mdns;
};

/* Exits after a usage error, --help and --version. */
void options_parse(struct options *options, int argc, char **argv);

#endif
