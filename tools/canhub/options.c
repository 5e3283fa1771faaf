// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "lib/cli/command-line.h"
#include "lib/cli/message.h"
#include "lib/util.h"

#include "mdns.h"
#include "options.h"

static const char help[] =
	"Usage: canhub --framing F [OPTION...] IFACE\n"
	"Shares a CAN interface with programs that speak GridConnect over TCP.\n"
	"\n"
	"  --framing F               merg (CBUS), openlcb (LCC) or gridconnect\n"
	"  --listen [ADDRESS][:PORT] where clients connect (default: loopback, and port 5550\n"
	"                            for merg or 12021); [::] is every address\n"
	"  --filter ID:MASK,...      send clients only the frames that match\n"
	"  --read-only               discard what clients send\n"
	"  --mdns                    announce the hub through Avahi\n"
	"  --help, --version\n"
	"\n"
	"Whoever can connect can send on the bus: there is no authentication.\n"
	"SIGUSR1 prints the counters.\n";

static const struct option long_options[] = {
	{ "filter", required_argument, NULL, 'i' },
	{ "framing", required_argument, NULL, 'f' },
	{ "help", no_argument, NULL, 'h' },
	{ "listen", required_argument, NULL, 'l' },
	{ "mdns", no_argument, NULL, 'm' },
	{ "read-only", no_argument, NULL, 'r' },
	{ "version", no_argument, NULL, 'V' },
	{}
};

static const struct syntax syntax = {
	.help = help,
	.version = "canhub " VERSION "\n",
	.long_options = long_options,
};

static const struct {
	const char *name;
	enum gridconnect_dialect dialect;
} framings[] = {
	{ "merg", GRIDCONNECT_MERG },
	{ "openlcb", GRIDCONNECT_OPENLCB },
	{ "gridconnect", GRIDCONNECT_VENDOR },
};

static void set_framing(struct options *options, const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(framings); i++) {
		if (strcmp(name, framings[i].name))
			continue;
		options->dialect = framings[i].dialect;
		options->convention = hub_convention_of(name);
		return;
	}
	usage_error("canhub has no framing '%s'; use merg for CBUS, openlcb for LCC or gridconnect",
		    name);
}

static void set_listen(struct options *options, const char *text)
{
	/* The resolver would take a lone number for an IPv4 address. */
	if (!text[strspn(text, "0123456789")] || !hub_address_parse(&options->listen, text))
		usage_error("cannot listen on '%s'; write ADDRESS, :PORT or both, as in %s", text,
			    "192.168.1.5:5550 or [::]:5550");
}

static void add_filters(struct options *options, const char *list)
{
	char *copy = strdupa(list), *rest, *text = strtok_r(copy, ID_FILTER_SEPARATORS, &rest);

	if (!text)
		usage_error("--filter holds no filter; to pass every frame, leave it out");
	for (; text; text = strtok_r(NULL, ID_FILTER_SEPARATORS, &rest)) {
		if (options->filter_count == MAX_FILTERS)
			usage_error("'%s' is one too many; give up to %d filters", text,
				    MAX_FILTERS);
		options->filters[options->filter_count++] = id_filter_parse(text);
	}
}

static void read_options(struct options *options, int argc, char **argv)
{
	for (;;) {
		switch (next_option(&syntax, argc, argv)) {
		case OPTION_END:
			return;
		case OPTION_ARGUMENT:
			take_interface(&options->interface, optarg);
			break;
		case 'f':
			set_framing(options, optarg);
			break;
		case 'l':
			set_listen(options, optarg);
			break;
		case 'i':
			add_filters(options, optarg);
			break;
		case 'r':
			options->read_only = true;
			break;
		case 'm':
			options->mdns = true;
			break;
		}
	}
}

void options_parse(struct options *options, int argc, char **argv)
{
	*options = (struct options){};
	read_options(options, argc, argv);
	while (optind < argc)
		take_interface(&options->interface, argv[optind++]);

	if (!options->convention)
		usage_error("give the framing: --framing merg for CBUS, or openlcb for LCC");
	if (!options->interface)
		usage_error("give the interface, such as can0");
	checked_interface_name(options->interface);
	if (options->mdns && !options->convention->service)
		usage_error("mDNS has no service type for the framing %s; leave out --mdns",
			    options->convention->framing);
	if (options->mdns && !mdns_is_built_in())
		usage_error("this canhub was built without Avahi; leave out --mdns, or %s",
			    "install libavahi-client-dev and build it again");
	options->listen.port = hub_choose_port(options->convention, options->listen.port);
}
