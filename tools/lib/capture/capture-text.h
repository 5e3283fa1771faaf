/* SPDX-License-Identifier: GPL-2.0-only */
/* Texts that all kinds of capture file have: channel names and sample rates. */
#ifndef LIB_CAPTURE_CAPTURE_TEXT_H
#define LIB_CAPTURE_CAPTURE_TEXT_H

#include <stdint.h>

#define MAX_CHANNELS 64
#define CHANNEL_NAME_SIZE 64

/* Truncates a name to fit, and makes it safe to print. */
void copy_channel_name(char name[CHANNEL_NAME_SIZE], const char *text);
/* Takes "500 kHz", "1.5 MHz", "40000000 Hz" and "24000000". Returns 0 for anything else. */
uint64_t parse_sample_rate(const char *text);

#endif
