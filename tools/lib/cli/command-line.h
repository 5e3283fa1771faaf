/* SPDX-License-Identifier: GPL-2.0-only */
/* What the command lines of all tools have in common. */
#ifndef LIB_CLI_COMMAND_LINE_H
#define LIB_CLI_COMMAND_LINE_H

#include <getopt.h>

#define OPTION_END	(-1)
/* An argument that is no option, in optarg. Arguments after "--" stay in argv, from optind on. */
#define OPTION_ARGUMENT	1

struct syntax {
	const char *help;
	const char *version;
	/* As for getopt_long(); may be NULL */
	const char *short_options;
	/* With --help as 'h' and --version as 'V' */
	const struct option *long_options;
};

/* Returns the next option. Exits after --help, --version or an invalid option. */
int next_option(const struct syntax *syntax, int argc, char **argv);
/* Sets *interface to an argument, or exits if there has been one already. */
void take_interface(const char **interface, const char *word);
/* Returns @name, or exits if Linux allows no interface to have it. */
const char *checked_interface_name(const char *name);

#endif
