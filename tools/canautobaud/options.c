// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "lib/cli/command-line.h"
#include "lib/cli/message.h"
#include "lib/cli/number.h"

#include "options.h"

#define DEFAULT_TIMEOUT_MS	60000
#define MAX_BITRATE		1000000
#define MAX_DBITRATE		20000000

static const char help[] =
	"Usage: canautobaud [--method METHOD] [--rates LIST] [--timeout SECONDS]\n"
	"                   [--up [--listen-only]] [--force] [--json] IFACE\n"
	"       canautobaud --capture FILE [--channel NAME] [--json]\n"
	"Finds the bit rate of a running CAN bus without disturbing it, and prints\n"
	"what to put after 'ip link set IFACE type can'.\n"
	"\n"
	"  --method METHOD    pulse: measure a USBtingo's logic stream\n"
	"                     sweep: try one rate after another in listen-only\n"
	"                     auto (default): pulse where the adapter has it\n"
	"  --rates LIST       sweep these, such as 250k,500k or, with data rates,\n"
	"                     500k,1M:2M,3M (default: the usual ones)\n"
	"  --timeout SECONDS  when to give up (default: 60)\n"
	"  --up               configure the interface and join the bus\n"
	"  --listen-only      with --up: stay in listen-only\n"
	"  --force            take an interface that is up off the bus meanwhile;\n"
	"                     with --up, join even if FD frames may have been missed\n"
	"  --capture FILE     read a sigrok session, VCD or CSV in place of a bus\n"
	"  --channel NAME     its CAN channel (default: search them all)\n"
	"  --json             print one JSON object, also after a failure\n"
	"  --help, --version\n"
	"\n"
	"Exit status: 0 found, 1 not found, 2 wrong call.\n";

static const struct option long_options[] = {
	{ "capture", required_argument, NULL, 'c' },
	{ "channel", required_argument, NULL, 'n' },
	{ "force", no_argument, NULL, 'f' },
	{ "help", no_argument, NULL, 'h' },
	{ "json", no_argument, NULL, 'j' },
	{ "listen-only", no_argument, NULL, 'l' },
	{ "method", required_argument, NULL, 'm' },
	{ "rates", required_argument, NULL, 'r' },
	{ "timeout", required_argument, NULL, 't' },
	{ "up", no_argument, NULL, 'u' },
	{ "version", no_argument, NULL, 'V' },
	{}
};

static const struct syntax syntax = {
	.help = help,
	.version = "canautobaud " VERSION "\n",
	.long_options = long_options,
};

static enum method method_from(const char *text)
{
	if (!strcmp(text, "sweep"))
		return METHOD_SWEEP;
	if (!strcmp(text, "pulse"))
		return METHOD_PULSE;
	if (strcmp(text, "auto"))
		usage_error("'%s' is no method; give auto, sweep or pulse", text);
	return METHOD_AUTO;
}

static int64_t timeout_from(const char *text)
{
	double seconds;

	if (!parse_seconds(text, &seconds) || seconds < 0.001)
		usage_error("'%s' is no timeout; give it in seconds, such as 10 or 0.5", text);
	return seconds * 1000;
}

static struct rate_list list_from(char *text, uint32_t rates[MAX_RATES], uint32_t max,
				  const char *what)
{
	size_t count = 0;

	while (text) {
		const char *word = strsep(&text, ",");

		if (count == MAX_RATES)
			usage_error("--rates takes at most %d of each kind", MAX_RATES);
		if (!parse_rate(word, max, &rates[count++]))
			usage_error("'%s' is no %s; give one such as 500k, up to %uM", word, what,
				    max / 1000000);
	}
	return (struct rate_list){ rates, count };
}

static void take_rates(struct options *options, const char *argument)
{
	static uint32_t bitrates[MAX_RATES], dbitrates[MAX_RATES];
	/* Split a copy, since changes to argv would show in ps. */
	char *copy = strdup(argument), *rest = copy;

	if (!copy)
		fail("out of memory");
	options->bitrates = list_from(strsep(&rest, ":"), bitrates, MAX_BITRATE, "bit rate");
	options->dbitrates = rest ? list_from(rest, dbitrates, MAX_DBITRATE, "data bit rate") :
				    usual_dbitrates;
	free(copy);
}

static void take_option(struct options *options, int option)
{
	switch (option) {
	case 'c':
		options->capture = optarg;
		break;
	case 'n':
		options->channel = optarg;
		break;
	case 'm':
		options->method = method_from(optarg);
		break;
	case 'r':
		take_rates(options, optarg);
		break;
	case 't':
		options->timeout_ms = timeout_from(optarg);
		break;
	case 'u':
		options->up = true;
		break;
	case 'l':
		options->listen_only = true;
		break;
	case 'f':
		options->force = true;
		break;
	case 'j':
		options->json = true;
		break;
	}
}

static void check_capture_call(const struct options *options)
{
	if (options->interface)
		usage_error("give either --capture or an interface, not both");
	if (options->method == METHOD_SWEEP || options->bitrates.count || options->timeout_ms ||
	    options->up || options->listen_only || options->force)
		usage_error("--capture goes only with --channel and --json");
}

static void complete_live_call(struct options *options)
{
	if (!options->interface)
		usage_error("give an interface, such as can0, or --capture FILE; see --help");
	if (options->channel)
		usage_error("--channel goes only with --capture");
	if (options->listen_only && !options->up)
		usage_error("--listen-only goes only with --up; the search always just listens");
	if (options->bitrates.count && options->method == METHOD_PULSE)
		usage_error("--rates is for the sweep; the pulse method finds any rate");

	if (options->bitrates.count) {
		options->method = METHOD_SWEEP;
	} else {
		options->bitrates = usual_bitrates;
		options->dbitrates = usual_dbitrates;
	}
	options->timeout_ms = options->timeout_ms ?: DEFAULT_TIMEOUT_MS;
}

void options_parse(struct options *options, int argc, char **argv)
{
	int option;

	*options = (struct options){};
	while ((option = next_option(&syntax, argc, argv)) != OPTION_END) {
		if (option == OPTION_ARGUMENT)
			take_interface(&options->interface, optarg);
		else
			take_option(options, option);
	}
	for (int i = optind; i < argc; i++)
		take_interface(&options->interface, argv[i]);

	if (options->capture)
		check_capture_call(options);
	else
		complete_live_call(options);
}
