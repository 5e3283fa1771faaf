/* SPDX-License-Identifier: GPL-2.0-only */
/* The can-serial line discipline, as user space sees it. */
#ifndef CANATTACH_DISCIPLINE_H
#define CANATTACH_DISCIPLINE_H

#include <net/if.h>
#include <stdbool.h>

#include "options.h"

/* Returns its number, after loading the module if need be. */
int discipline_load(void);

/* Keeps a serial port from echoing what arrives while it is being opened. */
void discipline_turn_echo_off(const char *path);

/* Creates the interface on an exclusive tty, and gives its name. */
void discipline_attach(int tty, int number, const struct options *options, char name[IF_NAMESIZE]);

void discipline_set_carrier(int tty, bool carrier);

#endif
