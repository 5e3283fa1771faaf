// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "lib/cli/command-line.h"
#include "lib/cli/message.h"
#include "lib/cli/number.h"

#include "options.h"

static const char help[] =
	"Usage: canlogic [--rate HZ] [--time SECONDS] [--bit-order ORDER] -o FILE.sr IFACE\n"
	"Records the CAN RX line of a USBtingo, for PulseView and sigrok-cli.\n"
	"\n"
	"  -o, --output FILE  the sigrok session to write\n"
	"  --rate HZ          samples per second, from 471k to 40M\n"
	"                     (default: ten to the fastest configured bit)\n"
	"  --time SECONDS     how much to record, such as 0.5 (default: until Ctrl-C)\n"
	"  --bit-order ORDER  msb, lsb, or auto (default) to tell it from the data\n"
	"  --help, --version\n"
	"\n"
	"Ctrl-C ends the capture and saves it. A second Ctrl-C discards it.\n";

static const struct option long_options[] = {
	{ "bit-order", required_argument, NULL, 'b' },
	{ "help", no_argument, NULL, 'h' },
	{ "output", required_argument, NULL, 'o' },
	{ "rate", required_argument, NULL, 'r' },
	{ "time", required_argument, NULL, 't' },
	{ "version", no_argument, NULL, 'V' },
	{}
};

static const struct syntax syntax = {
	.help = help,
	.version = "canlogic " VERSION "\n",
	.short_options = "o:",
	.long_options = long_options,
};

static enum bit_order order_from(const char *text)
{
	if (!strcmp(text, "msb"))
		return BIT_ORDER_MSB;
	if (!strcmp(text, "lsb"))
		return BIT_ORDER_LSB;
	if (strcmp(text, "auto"))
		usage_error("'%s' is no bit order; give msb, lsb or auto", text);
	return BIT_ORDER_UNKNOWN;
}

static void take_option(struct options *options, int option)
{
	switch (option) {
	case OPTION_ARGUMENT:
		take_interface(&options->interface, optarg);
		break;
	case 'o':
		options->output = optarg;
		break;
	case 'r':
		if (!parse_rate(optarg, UINT32_MAX, &options->rate))
			usage_error("'%s' is no sample rate; give one such as 500k or 20M", optarg);
		break;
	case 't':
		if (!parse_seconds(optarg, &options->seconds))
			usage_error("'%s' is no time; give it in seconds, such as 10 or 0.5",
				    optarg);
		break;
	case 'b':
		options->order = order_from(optarg);
		break;
	}
}

void options_parse(struct options *options, int argc, char **argv)
{
	int option;

	*options = (struct options){};
	while ((option = next_option(&syntax, argc, argv)) != OPTION_END)
		take_option(options, option);
	while (optind < argc)
		take_interface(&options->interface, argv[optind++]);

	if (!options->interface)
		usage_error("give the interface of a USBtingo, such as can0; see --help");
	if (!options->output || !*options->output)
		usage_error("give the file to write, as in -o capture.sr");
	if (!strcmp(options->output, "-"))
		usage_error("a sigrok session cannot go to standard output; give -o a file's name");
}
