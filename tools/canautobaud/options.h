/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CANAUTOBAUD_OPTIONS_H
#define CANAUTOBAUD_OPTIONS_H

#include <stdbool.h>

#include "lib/pulse/rates.h"

#define MAX_RATES 64

enum method {
	METHOD_AUTO,
	METHOD_SWEEP,
	METHOD_PULSE,
};

struct options {
	/* Exactly one of interface and capture is set. */
	const char *interface, *capture, *channel;
	enum method method;
	struct rate_list bitrates, dbitrates;
	int64_t timeout_ms;
	bool up, listen_only, force, json;
};

/* Exits after a usage error, --help and --version. */
void options_parse(struct options *options, int argc, char **argv);

#endif
