// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>

#include "lib/cli/message.h"

#include "filters.h"

static struct id_filter parse(const char *text)
{
	if (strchr(text, '~'))
		usage_error("'%s' is inverted, but the adapter can only accept what matches", text);
	if (*text == '#')
		usage_error("'%s' selects error frames, which never pass through these filters",
			    text);
	return id_filter_parse(text);
}

static void add_one(struct filters *filters, const char *text)
{
	struct id_filter filter = parse(text);
	unsigned int of_its_kind = 0;

	for (size_t i = 0; i < filters->count; i++) {
		const struct id_filter *other = &filters->list[i];

		if (other->extended != filter.extended)
			continue;
		if (other->id == filter.id && other->mask == filter.mask)
			return;
		of_its_kind++;
	}

	if (of_its_kind == FILTERS_PER_KIND)
		usage_error("'%s' is one too many: the adapter holds %d %s filters", text,
			    FILTERS_PER_KIND, filter.extended ? "extended" : "standard");
	filters->list[filters->count++] = filter;
}

void filters_add(struct filters *filters, char *argument)
{
	char *rest, *text = strtok_r(argument, ID_FILTER_SEPARATORS, &rest);

	/* An empty argument is likely an unset shell variable, so neither list nor clear. */
	if (!text)
		usage_error("an argument holds no filter; to accept every frame, use --clear");
	for (; text; text = strtok_r(NULL, ID_FILTER_SEPARATORS, &rest))
		add_one(filters, text);
}

void filters_format(const struct filters *filters, char text[FILTERS_TEXT_SIZE])
{
	strcpy(text, "\n");
	for (size_t i = 0; i < filters->count; i++) {
		const struct id_filter *filter = &filters->list[i];
		int digits = filter->extended ? EXTENDED_ID_DIGITS : STANDARD_ID_DIGITS;

		text += sprintf(text, "%0*X:%0*X\n", digits, filter->id, digits, filter->mask);
	}
}
