/* SPDX-License-Identifier: GPL-2.0-only */
/* Turns the spool into a sigrok session. */
#ifndef CANLOGIC_SESSION_H
#define CANLOGIC_SESSION_H

#include "capture.h"

/* Returns false if the user interrupts the writing, and exits on a write error. */
bool session_write(FILE *file, const struct capture *capture, enum bit_order order);

#endif
