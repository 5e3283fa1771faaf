// SPDX-License-Identifier: GPL-2.0-only
#include <getopt.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/cli/message.h"
#include "lib/link/usbtingo-sysfs.h"

#include "extcap.h"
#include "output/pcapng.h"

#define OPTION_PREFIX "--extcap-"
/* Wireshark has the interface itself under its plain name. */
#define INTERFACE_PREFIX "canwire-"

static const struct option long_options[] = {
	{ "bitrate", required_argument, NULL, 'b' },
	{ "capture", no_argument, NULL, 'c' },
	{ "dbitrate", required_argument, NULL, 'd' },
	{ "errors", no_argument, NULL, 'e' },
	{ "extcap-capture-filter", required_argument, NULL, 'F' },
	{ "extcap-config", no_argument, NULL, 'C' },
	{ "extcap-dlts", no_argument, NULL, 'D' },
	{ "extcap-interface", required_argument, NULL, 'i' },
	{ "extcap-interfaces", no_argument, NULL, 'I' },
	{ "fifo", required_argument, NULL, 'f' },
	{}
};

bool extcap_is_caller(int argc, char **argv)
{
	for (int i = 1; i < argc; i++) {
		if (!strncmp(argv[i], OPTION_PREFIX, strlen(OPTION_PREFIX)))
			return true;
	}
	return false;
}

static void list_interfaces(void)
{
	struct if_nameindex *interfaces = if_nameindex();

	puts("extcap {version=" VERSION "}");
	if (!interfaces)
		fail("cannot list the interfaces: %m");
	for (const struct if_nameindex *entry = interfaces; entry->if_name; entry++) {
		int folder = usbtingo_sysfs_open_device(entry->if_name);

		if (folder < 0)
			continue;
		close(folder);
		printf("interface {value=" INTERFACE_PREFIX "%s}{display=CAN wire of %s}\n",
		       entry->if_name, entry->if_name);
	}
	if_freenameindex(interfaces);
}

static void list_settings(void)
{
	static const char rate[] =
		"{type=string}{tooltip=Such as 500k; by default that of the interface or bus}";

	printf("arg {number=0}{call=--bitrate}{display=Bit rate}%s\n", rate);
	printf("arg {number=1}{call=--dbitrate}{display=Data bit rate}%s\n", rate);
	puts("arg {number=2}{call=--errors}{display=Only errors}{type=boolflag}");
}

static _Noreturn void answer(int question, bool has_filter)
{
	if (question == 'I')
		list_interfaces();
	else if (question == 'C')
		list_settings();
	else if (question == 'D')
		printf("dlt {number=%d}{name=CAN_SOCKETCAN}{display=SocketCAN}\n",
		       LINKTYPE_CAN_SOCKETCAN);
	else if (has_filter)
		puts("canwire takes no capture filter; use a display filter");
	flush_stdout();
	exit(EXIT_SUCCESS);
}

void extcap_parse(struct options *options, int argc, char **argv)
{
	const char *interface = "";
	int option, request = 0;
	bool has_filter = false;

	*options = (struct options) { .format = FORMAT_PCAPNG };
	/* Wireshark shows any message as an error. Newer versions add options of their own. */
	messages_only_of_trouble();
	opterr = 0;
	while ((option = getopt_long(argc, argv, "", long_options, NULL)) != -1) {
		if (option == 'b' && *optarg)
			options->rates.bitrate = options_bitrate(optarg);
		else if (option == 'd' && *optarg)
			options->rates.dbitrate = options_bitrate(optarg);
		else if (option == 'e')
			options->errors_only = true;
		else if (option == 'f')
			options->pcapng = optarg;
		else if (option == 'F')
			has_filter = *optarg;
		else if (option == 'i')
			interface = optarg;
		else if (strchr("cCDI", option))
			request = option;
	}
	if (request != 'c')
		answer(request, has_filter);

	if (strncmp(interface, INTERFACE_PREFIX, strlen(INTERFACE_PREFIX)) || !options->pcapng)
		usage_error("a capture needs --fifo, and an interface from --extcap-interfaces");
	if (has_filter)
		usage_error("there are no capture filters; use a display filter");
	options->interface = interface + strlen(INTERFACE_PREFIX);
}
