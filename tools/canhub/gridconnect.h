/* SPDX-License-Identifier: GPL-2.0-only */
/* The driver's GridConnect parser and encoder, which need the stand-ins first. */
#ifndef CANHUB_GRIDCONNECT_H
#define CANHUB_GRIDCONNECT_H

#include "lib/wire/kernel.h"

#include "serial/gridconnect/gridconnect-wire.h"

#endif
