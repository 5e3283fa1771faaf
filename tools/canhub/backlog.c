// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "lib/cli/message.h"

#include "backlog.h"
#include "report.h"

static bool carries_fd(const struct options *options)
{
	return options->dialect == GRIDCONNECT_VENDOR;
}

void backlog_init(struct backlog *backlog, const struct options *options)
{
	size_t max_data = carries_fd(options) ? CANFD_MAX_DLEN : CAN_MAX_DLEN;

	*backlog = (struct backlog){
		.options = options,
		.entry_size = sizeof(struct backlog_entry) + strlen(":X12345678N;\n") +
			      2 * max_data,
	};
	backlog->entries = calloc(BACKLOG_FRAMES, backlog->entry_size);
	if (!backlog->entries)
		fail("out of memory");
}

static bool passes_filters(const struct options *options, canid_t can_id)
{
	for (size_t i = 0; i < options->filter_count; i++)
		if (id_filter_passes(&options->filters[i], can_id))
			return true;
	return !options->filter_count;
}

bool backlog_add(struct backlog *backlog, const struct can_wire_frame *frame, uint8_t sender)
{
	const struct options *options = backlog->options;
	struct backlog_entry *entry;

	if (frame->flags && !carries_fd(options)) {
		counters[NOT_CARRIED]++;
		return false;
	}
	if (!passes_filters(options, frame->can_id)) {
		counters[FILTERED]++;
		return false;
	}

	entry = backlog_at(backlog, backlog->head++);
	entry->sender = sender;
	entry->length = gridconnect_wire_encode(entry->text, frame, options->dialect, false);
	if (options->convention->line_feed)
		entry->text[entry->length++] = '\n';
	return true;
}
