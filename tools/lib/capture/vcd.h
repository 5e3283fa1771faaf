/* SPDX-License-Identifier: GPL-2.0-only */
/* A value change dump (IEEE 1364) as a recording. Its signals of one bit are the channels. */
#ifndef LIB_CAPTURE_VCD_H
#define LIB_CAPTURE_VCD_H

#include "recording.h"

/* Returns whether the text with which a file begins is that of a VCD. */
bool vcd_recognise(const char *head);
bool vcd_open(struct recording *recording, const char *path);

#endif
