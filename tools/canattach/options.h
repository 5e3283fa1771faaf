/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CANATTACH_OPTIONS_H
#define CANATTACH_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

#include "lib/hub/address.h"
#include "lib/hub/convention.h"

#include "adapters.h"

struct options {
	/* The tty or hub, as it was typed */
	const char *target;
	/* NULL for a tty */
	const struct hub_convention *hub;
	struct hub_address address;

	const struct framing *framing;
	struct line_settings line;
	/* A bitrate of 0 and an empty name let the driver choose. */
	uint32_t bitrate;
	const char *name;
	bool up;
	bool foreground;
};

/* Exits after a usage error, --help, --version and --list. */
void options_parse(struct options *options, int argc, char **argv);

#endif
