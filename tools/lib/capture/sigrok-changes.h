/* SPDX-License-Identifier: GPL-2.0-only */
/* A sigrok session as a recording: finds the changes in its samples. */
#ifndef LIB_CAPTURE_SIGROK_CHANGES_H
#define LIB_CAPTURE_SIGROK_CHANGES_H

#include "recording.h"

bool sigrok_changes_open(struct recording *recording, const char *path);

#endif
