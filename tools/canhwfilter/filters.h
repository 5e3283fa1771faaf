/* SPDX-License-Identifier: GPL-2.0-only */
/* Filters in candump's notation, checked as the driver will check them. */
#ifndef CANHWFILTER_FILTERS_H
#define CANHWFILTER_FILTERS_H

#include <stddef.h>

#include "lib/cli/id-filter.h"

#define FILTERS_PER_KIND 32
#define FILTERS_TEXT_SIZE (2 * FILTERS_PER_KIND * sizeof("12345678:12345678") + 1)

struct filters {
	struct id_filter list[2 * FILTERS_PER_KIND];
	size_t count;
};

/* Adds the filters in one argument, which it modifies. Exits with a usage error at a bad one. */
void filters_add(struct filters *filters, char *argument);
/*
 * Formats the filters for sysfs. The text is never empty: an empty write would not
 * reach the driver.
 */
void filters_format(const struct filters *filters, char text[FILTERS_TEXT_SIZE]);

#endif
