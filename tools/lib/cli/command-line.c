// SPDX-License-Identifier: GPL-2.0-only
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "command-line.h"
#include "message.h"

int next_option(const struct syntax *syntax, int argc, char **argv)
{
	/* The word in which the next option is */
	const char *word = argv[optind];
	char letters[16];
	int option;

	snprintf(letters, sizeof(letters), "-:%s", syntax->short_options ?: "");
	option = getopt_long(argc, argv, letters, syntax->long_options, NULL);
	switch (option) {
	case 'h':
	case 'V':
		fputs(option == 'h' ? syntax->help : syntax->version, stdout);
		flush_stdout();
		exit(EXIT_SUCCESS);
	case ':':
		usage_error("%s needs a value; see --help", word);
	case '?':
		usage_error("there is no option '%s'; see --help", word);
	default:
		return option;
	}
}

void take_interface(const char **interface, const char *word)
{
	if (*interface)
		usage_error("'%s' is one argument too many; give one interface", word);
	*interface = word;
}

const char *checked_interface_name(const char *name)
{
	if (!*name || strlen(name) >= IF_NAMESIZE || strpbrk(name, "/: \t\n\v\f\r") ||
	    !strcmp(name, ".") || !strcmp(name, ".."))
		usage_error("'%s' is no interface name; use 1 to %d characters, no /, : or space",
			    name, IF_NAMESIZE - 1);
	return name;
}
