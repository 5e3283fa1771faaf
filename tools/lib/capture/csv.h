/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The CSV of sigrok and of Saleae's Logic as a recording. sigrok writes a row for each sample,
 * below comments with the rate and the channels. Logic writes a time for each change.
 */
#ifndef LIB_CAPTURE_CSV_H
#define LIB_CAPTURE_CSV_H

#include "recording.h"

bool csv_open(struct recording *recording, const char *path);

#endif
