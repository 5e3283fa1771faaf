// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include <linux/can.h>

#include "lib/cli/command-line.h"
#include "lib/cli/message.h"
#include "lib/cli/number.h"

#include "options.h"

#define MIN_RATE 1000
#define MAX_RATE 20000000
#define MIN_SAMPLE_POINT 0.3
#define MAX_SAMPLE_POINT 0.95
#define DEFAULT_WINDOW_SECONDS 0.01
#define STANDARD_ID_DIGITS 3
#define EXTENDED_ID_DIGITS 8

static const char help[] =
	"Usage: canwire [OPTION...] IFACE\n"
	"       canwire [OPTION...] --capture FILE [--channel NAME]\n"
	"Decodes the frames and errors on a CAN bus from its logic levels, with a\n"
	"USBtingo or from a file. It never transmits.\n"
	"\n"
	"  --capture FILE       read a sigrok session, a VCD, or sigrok's or Saleae's CSV\n"
	"  --channel NAME       its CAN channel (default: search them all)\n"
	"  --rate HZ            the USBtingo's samples per second (default: 40M)\n"
	"  --bitrate B, --dbitrate B\n"
	"                       such as 500k (default: the interface's, else the signal's)\n"
	"  --sample-point P, --dsample-point P\n"
	"                       such as 0.875: read each bit there and nowhere else\n"
	"\n"
	"  -L, --log            print a candump log of the good frames\n"
	"  --json               print one JSON object a line\n"
	"  -w, --write FILE     write pcapng, to standard output for -\n"
	"  --report             at the end, print a table by id, and findings\n"
	"  --errors             leave out the frames that have no error\n"
	"  --time SECONDS       stop after so much of the signal\n"
	"  --count N            stop after so many lines\n"
	"\n"
	"  --trigger error|ID[:MASK]\n"
	"                       save the samples around the first such event, and stop\n"
	"  --before SECONDS, --after SECONDS\n"
	"                       how much to save (default: 0.01 each)\n"
	"  -o, --output FILE    the sigrok session to save them in\n"
	"  --help, --version\n"
	"\n"
	"Exit status: 0 done, 1 failed or not triggered, 2 wrong call.\n";

static const struct option long_options[] = {
	{ "after", required_argument, NULL, 'A' },
	{ "before", required_argument, NULL, 'B' },
	{ "bitrate", required_argument, NULL, 'b' },
	{ "capture", required_argument, NULL, 'c' },
	{ "channel", required_argument, NULL, 'n' },
	{ "count", required_argument, NULL, 'N' },
	{ "dbitrate", required_argument, NULL, 'd' },
	{ "dsample-point", required_argument, NULL, 'P' },
	{ "errors", no_argument, NULL, 'e' },
	{ "help", no_argument, NULL, 'h' },
	{ "json", no_argument, NULL, 'j' },
	{ "log", no_argument, NULL, 'L' },
	{ "output", required_argument, NULL, 'o' },
	{ "rate", required_argument, NULL, 's' },
	{ "report", no_argument, NULL, 'r' },
	{ "sample-point", required_argument, NULL, 'p' },
	{ "time", required_argument, NULL, 't' },
	{ "trigger", required_argument, NULL, 'T' },
	{ "version", no_argument, NULL, 'V' },
	{ "write", required_argument, NULL, 'w' },
	{}
};

static const struct syntax syntax = {
	.help = help,
	.version = "canwire " VERSION "\n",
	.short_options = "Lo:w:",
	.long_options = long_options,
};

uint32_t options_bitrate(const char *text)
{
	uint32_t rate;

	if (!parse_rate(text, MAX_RATE, &rate) || rate < MIN_RATE)
		usage_error("'%s' is no bit rate; give one such as 500k, from 1k to %uM", text,
			    MAX_RATE / 1000000);
	return rate;
}

/* Takes 0.875 as ip does, and 87.5 as data sheets do. */
static double sample_point_from(const char *text)
{
	char *rest;
	double point = strtod(text, &rest);

	if (point > 1)
		point /= 100;
	if ((*rest && strcmp(rest, "%")) ||
	    !(point >= MIN_SAMPLE_POINT && point <= MAX_SAMPLE_POINT))
		usage_error("'%s' is no sample point; give one from %.2f to %.2f", text,
			    MIN_SAMPLE_POINT, MAX_SAMPLE_POINT);
	return point;
}

static double seconds_from(const char *text, bool may_be_zero)
{
	double seconds = 0;

	if (may_be_zero && *text == '0' && !text[strspn(text, "0.")])
		return 0;
	if (!parse_seconds(text, &seconds))
		usage_error("'%s' is no time; give it in seconds, such as 10 or 0.5", text);
	return seconds;
}

/* Returns the number of digits, or 0 if there is no number. */
static size_t take_hex(const char **text, uint32_t *value)
{
	size_t digits;

	if (!strncasecmp(*text, "0x", 2))
		*text += 2;
	digits = strspn(*text, "0123456789abcdefABCDEF");
	*value = strtoul(*text, NULL, 16);
	*text += digits;
	return digits <= EXTENDED_ID_DIGITS ? digits : 0;
}

static void take_trigger(struct trigger_options *trigger, const char *argument)
{
	const char *text = argument;
	size_t digits;

	trigger->on_error = !strcmp(text, "error");
	if (trigger->on_error)
		return;

	digits = take_hex(&text, &trigger->id);
	trigger->extended = digits > STANDARD_ID_DIGITS;
	trigger->mask = CAN_EFF_MASK;
	if (*text == ':') {
		text++;
		if (!take_hex(&text, &trigger->mask))
			digits = 0;
	}
	if (!digits || *text || trigger->id > (trigger->extended ? CAN_EFF_MASK : CAN_SFF_MASK))
		usage_error("'%s' is no trigger; give error, or a hex id such as 120:7F0",
			    argument);
}

static void take_format(struct options *options, enum format format)
{
	if (options->format && options->format != format)
		usage_error("give only one of -L, --json, -w and --report");
	options->format = format;
}

static void take_option(struct options *options, int option)
{
	switch (option) {
	case OPTION_ARGUMENT:
		take_interface(&options->interface, optarg);
		break;
	case 'c':
		options->capture = optarg;
		break;
	case 'n':
		options->channel = optarg;
		break;
	case 's':
		if (!parse_rate(optarg, UINT32_MAX, &options->sample_rate))
			usage_error("'%s' is no sample rate; give one such as 500k or 20M", optarg);
		break;
	case 'b':
		options->rates.bitrate = options_bitrate(optarg);
		break;
	case 'd':
		options->rates.dbitrate = options_bitrate(optarg);
		break;
	case 'p':
		options->rates.sample_point = sample_point_from(optarg);
		break;
	case 'P':
		options->rates.dsample_point = sample_point_from(optarg);
		break;
	case 'L':
		take_format(options, FORMAT_LOG);
		break;
	case 'j':
		take_format(options, FORMAT_JSON);
		break;
	case 'w':
		take_format(options, FORMAT_PCAPNG);
		options->pcapng = optarg;
		break;
	case 'r':
		take_format(options, FORMAT_REPORT);
		break;
	case 'e':
		options->errors_only = true;
		break;
	case 't':
		options->seconds = seconds_from(optarg, false);
		break;
	case 'N':
		if (!parse_count(optarg, UINT32_MAX, &options->count))
			usage_error("'%s' is no count; give a number from 1 on", optarg);
		break;
	case 'T':
		take_trigger(&options->trigger, optarg);
		break;
	case 'B':
		options->trigger.before = seconds_from(optarg, true);
		break;
	case 'A':
		options->trigger.after = seconds_from(optarg, true);
		break;
	case 'o':
		options->trigger.output = optarg;
		break;
	}
}

static void check_source(const struct options *options)
{
	if (!options->interface == !options->capture)
		usage_error(options->capture ? "give either --capture or an interface, not both" :
			    "give the interface of a USBtingo, such as can0, or --capture FILE; see --help");
	if (options->channel && !options->capture)
		usage_error("--channel goes only with --capture");
	if (options->sample_rate && options->capture)
		usage_error("--rate goes only with an interface; a file has its own");
	if (options->rates.dbitrate && options->rates.dbitrate < options->rates.bitrate)
		usage_error("--dbitrate must be at least --bitrate");
}

static void check_trigger(const struct options *options, bool has_trigger, bool has_window)
{
	const char *output = options->trigger.output;

	if (!has_trigger && (output || has_window))
		usage_error("-o, --before and --after go only with --trigger; -w writes pcapng");
	if (has_trigger && (!output || !*output || !strcmp(output, "-")))
		usage_error("--trigger needs a file to write, as in -o event.sr");
	if (has_trigger && options->count)
		usage_error("--trigger stops by itself, so it does not go with --count");
}

void options_parse(struct options *options, int argc, char **argv)
{
	bool has_trigger = false, has_window = false;
	int option;

	*options = (struct options) {
		.trigger = { .before = DEFAULT_WINDOW_SECONDS, .after = DEFAULT_WINDOW_SECONDS },
	};
	while ((option = next_option(&syntax, argc, argv)) != OPTION_END) {
		take_option(options, option);
		has_trigger |= option == 'T';
		has_window |= option == 'A' || option == 'B';
	}
	while (optind < argc)
		take_interface(&options->interface, argv[optind++]);

	check_source(options);
	check_trigger(options, has_trigger, has_window);
}
