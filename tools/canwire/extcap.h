/* SPDX-License-Identifier: GPL-2.0-only */
/* Wireshark's extcap protocol, by which it lists and starts capture programs. */
#ifndef CANWIRE_EXTCAP_H
#define CANWIRE_EXTCAP_H

#include "options.h"

bool extcap_is_caller(int argc, char **argv);
/* Answers a question and exits, or fills in the options for a capture. */
void extcap_parse(struct options *options, int argc, char **argv);

#endif
