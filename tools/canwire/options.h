/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CANWIRE_OPTIONS_H
#define CANWIRE_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

enum format {
	FORMAT_TEXT,
	FORMAT_LOG,
	FORMAT_JSON,
	FORMAT_PCAPNG,
	FORMAT_REPORT,
};

/* Zero stands for a value that is not known. Sample points are fractions of a bit. */
struct bus_rates {
	uint32_t bitrate, dbitrate;
	double sample_point, dsample_point;
	bool non_iso;
};

struct trigger_options {
	/* The file to write, or NULL for no trigger */
	const char *output;
	bool on_error, extended;
	uint32_t id, mask;
	double before, after;
};

/* Zero stands for an option that was not given. */
struct options {
	/* Exactly one of interface and capture is set. */
	const char *interface, *capture, *channel;
	struct bus_rates rates;
	uint32_t sample_rate;
	enum format format;
	const char *pcapng;
	bool errors_only;
	double seconds;
	uint32_t count;
	struct trigger_options trigger;
};

/* Exits after a usage error, --help and --version. */
void options_parse(struct options *options, int argc, char **argv);
/* Parses the value of --bitrate or --dbitrate, or exits. */
uint32_t options_bitrate(const char *text);

#endif
