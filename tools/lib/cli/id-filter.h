/* SPDX-License-Identifier: GPL-2.0-only */
/* A filter as ID:MASK, in hex. It passes either standard or extended frames. */
#ifndef LIB_CLI_ID_FILTER_H
#define LIB_CLI_ID_FILTER_H

#include <stdbool.h>
#include <stdint.h>

#define ID_FILTER_SEPARATORS ", \t\r\n"
#define STANDARD_ID_DIGITS 3
#define EXTENDED_ID_DIGITS 8

struct id_filter {
	uint32_t id, mask;
	bool extended;
};

/* Exits with a usage error if @text is no filter. */
struct id_filter id_filter_parse(const char *text);
/* @can_id includes CAN_EFF_FLAG. */
bool id_filter_passes(const struct id_filter *filter, uint32_t can_id);

#endif
