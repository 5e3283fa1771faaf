// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli/command-line.h"
#include "lib/cli/message.h"
#include "lib/cli/number.h"

#include "options.h"

#define HUB_PREFIX "tcp://"
#define MAX_BITRATE 1000000

static const char help[] =
	"Usage: canattach --framing F | --adapter NAME [OPTION...] TTY | tcp://HOST[:PORT]\n"
	"Makes a CAN interface of a serial adapter or a GridConnect hub, and prints its name.\n"
	"\n"
	"  --framing F     merg, openlcb, openlcb-doubled, gridconnect,\n"
	"                  isysbus-canusb4 or isysbus\n"
	"  --adapter NAME  take the framing, speed and flow control of a known adapter\n"
	"  --list          show those adapters\n"
	"  --speed BAUD    of the serial line (default: 115200)\n"
	"  --flow FLOW     none (default), rtscts or xonxoff\n"
	"  --bitrate N     of the CAN bus, such as 250k (default: 125k)\n"
	"  --name IF       of the interface (default: the first free canN)\n"
	"  --up            bring the interface up\n"
	"  --foreground    do not become a daemon, and log to standard error\n"
	"  --help, --version\n"
	"\n"
	"The interface lasts until canattach gets SIGTERM or the adapter goes.\n";

static const struct option long_options[] = {
	{ "adapter", required_argument, NULL, 'a' },
	{ "bitrate", required_argument, NULL, 'b' },
	{ "flow", required_argument, NULL, 'c' },
	{ "foreground", no_argument, NULL, 'F' },
	{ "framing", required_argument, NULL, 'f' },
	{ "help", no_argument, NULL, 'h' },
	{ "list", no_argument, NULL, 'l' },
	{ "name", required_argument, NULL, 'n' },
	{ "speed", required_argument, NULL, 's' },
	{ "up", no_argument, NULL, 'u' },
	{ "version", no_argument, NULL, 'V' },
	{}
};

static const struct syntax syntax = {
	.help = help,
	.version = "canattach " VERSION "\n",
	.long_options = long_options,
};

/* These options are applied after all have been read, so that their order does not matter. */
struct line_options {
	const char *adapter, *framing, *speed, *flow;
};

static void read_options(struct options *options, struct line_options *line, int argc, char **argv)
{
	for (;;) {
		switch (next_option(&syntax, argc, argv)) {
		case OPTION_END:
			return;
		case OPTION_ARGUMENT:
			if (options->target)
				usage_error("'%s' is one argument too many; give one tty or hub",
					    optarg);
			options->target = optarg;
			break;
		case 'a':
			line->adapter = optarg;
			break;
		case 'f':
			line->framing = optarg;
			break;
		case 's':
			line->speed = optarg;
			break;
		case 'c':
			line->flow = optarg;
			break;
		case 'b':
			if (!parse_rate(optarg, MAX_BITRATE, &options->bitrate))
				usage_error("'%s' is no bit rate; give one up to 1M, such as 125k",
					    optarg);
			break;
		case 'n':
			options->name = checked_interface_name(optarg);
			break;
		case 'u':
			options->up = true;
			break;
		case 'F':
			options->foreground = true;
			break;
		case 'l':
			adapters_list();
			flush_stdout();
			exit(EXIT_SUCCESS);
		}
	}
}

static void resolve_line(struct options *options, const struct line_options *line)
{
	const char *framing = line->framing;

	if (line->adapter) {
		const struct adapter *adapter = adapter_named(line->adapter);

		options->line = adapter->line;
		framing = framing ?: adapter->framing;
	}
	if (!framing)
		usage_error("the framing cannot be guessed; give --framing or --adapter");
	options->framing = framing_named(framing);

	if (line->speed && !parse_rate(line->speed, INT32_MAX, &options->line.speed))
		usage_error("'%s' is no speed; give it in baud, such as 115200 or 1M", line->speed);
	if (line->flow)
		options->line.flow = flow_named(line->flow);
	if (options->line.flow != FLOW_XONXOFF || options->framing->gridconnect)
		return;
	usage_error("XON and XOFF occur in the binary data of %s; use --flow none or rtscts",
		    framing);
}

static void resolve_hub(struct options *options, const struct line_options *line)
{
	if (strncmp(options->target, HUB_PREFIX, strlen(HUB_PREFIX)) ||
	    !hub_address_parse(&options->address, options->target + strlen(HUB_PREFIX)) ||
	    !*options->address.host)
		usage_error("'%s' is no hub's address; write tcp://HOST:PORT or tcp://[IPv6]:PORT",
			    options->target);
	options->hub = hub_convention_of(options->framing->name);
	if (!options->hub)
		usage_error("no hub speaks %s; use --framing merg for CBUS, or openlcb for LCC",
			    options->framing->name);
	if (line->speed || line->flow)
		usage_error("a hub has no serial line; leave out --speed and --flow");

	options->address.port = hub_choose_port(options->hub, options->address.port);
	/* Ignore the serial settings that --adapter implies, too. */
	options->line = DEFAULT_LINE;
}

void options_parse(struct options *options, int argc, char **argv)
{
	struct line_options line = {};

	*options = (struct options){ .line = DEFAULT_LINE, .name = "" };
	read_options(options, &line, argc, argv);
	resolve_line(options, &line);

	/* The target may also follow "--". */
	if (!options->target && optind < argc)
		options->target = argv[optind++];
	if (!options->target || optind < argc)
		usage_error("give one tty, such as /dev/ttyUSB0, or one hub as tcp://HOST:PORT");
	if (strstr(options->target, "://"))
		resolve_hub(options, &line);
}
