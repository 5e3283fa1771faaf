// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include <linux/can.h>

#include "id-filter.h"
#include "message.h"

#define HEX_DIGITS "0123456789abcdefABCDEF"

static bool is_hex_field(const char *text, char end)
{
	size_t digits = strspn(text, HEX_DIGITS);

	return digits && digits <= EXTENDED_ID_DIGITS && text[digits] == end;
}

struct id_filter id_filter_parse(const char *text)
{
	size_t id_digits = strcspn(text, ":");
	struct id_filter filter = { .extended = id_digits == EXTENDED_ID_DIGITS };
	uint32_t width = filter.extended ? CAN_EFF_MASK : CAN_SFF_MASK;

	if (!is_hex_field(text, ':') || !is_hex_field(text + id_digits + 1, '\0'))
		usage_error("'%s' is no filter; write ID:MASK in hex, such as 123:7FF", text);
	if (!filter.extended && id_digits > STANDARD_ID_DIGITS)
		usage_error("'%s' has an id of %zu digits; write up to 3, or 8 for an extended one",
			    text, id_digits);

	/* Users of candump spell the flag out, as in 80000000:80000000. */
	filter.id = strtoul(text, NULL, 16) & ~CAN_EFF_FLAG;
	if (filter.id > width)
		usage_error("'%s' has an id above %X, the highest %s one", text, width,
			    filter.extended ? "extended" : "standard");

	filter.mask = strtoul(text + id_digits + 1, NULL, 16) & width;
	filter.id &= filter.mask;
	return filter;
}

bool id_filter_passes(const struct id_filter *filter, uint32_t can_id)
{
	return filter->extended == !!(can_id & CAN_EFF_FLAG) &&
	       (can_id & filter->mask) == filter->id;
}
