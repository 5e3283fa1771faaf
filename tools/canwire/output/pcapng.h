/* SPDX-License-Identifier: GPL-2.0-only */
/* -w: pcapng with one SocketCAN interface. The caller checks the stream for errors. */
#ifndef CANWIRE_OUTPUT_PCAPNG_H
#define CANWIRE_OUTPUT_PCAPNG_H

#include "record.h"

#define LINKTYPE_CAN_SOCKETCAN 227

void pcapng_begin(FILE *out, const char *interface);
/* Writes the frame if a listener would receive it, and an error frame if anything is wrong. */
void pcapng_write(FILE *out, const struct record *record);

#endif
