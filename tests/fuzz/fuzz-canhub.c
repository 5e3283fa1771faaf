// SPDX-License-Identifier: GPL-2.0-only
/* The input is what a client sends to canhub. It is followed to the text for the other clients. */
#include <regex.h>

#include "canhub/backlog.h"
#include "canhub/inbox.h"
#include "canhub/report.h"
#include "transcript.h"

#define GOOD_FRAME ":X00080004N01;"
#define HEX "[0-9A-F]"

/* What the strictest client of each framing takes */
static struct framing {
	const char *name;
	enum gridconnect_dialect dialect;
	const char *pattern;
	regex_t strict;
	struct options options;
	struct backlog backlog;
} framings[] = {
	{ .name = "merg", .dialect = GRIDCONNECT_MERG,
	  .pattern = "^:(S" HEX "{4}|X" HEX "{3}[89AB]" HEX "{4})[NR](" HEX "{2}){0,8};$" },
	{ .name = "openlcb", .dialect = GRIDCONNECT_OPENLCB,
	  .pattern = "^:(S" HEX "{3}|X" HEX "{8})[NR](" HEX "{2}){0,8};\n$" },
	{ .name = "gridconnect", .dialect = GRIDCONNECT_VENDOR,
	  .pattern = "^:(S" HEX "{3}|X" HEX "{8})(R[0-8]|[NFH](" HEX "{2})*);$" },
};

static void set_up(struct framing *framing)
{
	framing->options.dialect = framing->dialect;
	framing->options.convention = hub_convention_of(framing->name);
	backlog_init(&framing->backlog, &framing->options);
	assert(!regcomp(&framing->strict, framing->pattern, REG_EXTENDED | REG_NOSUB));
}

static void pass_on(struct framing *framing, const struct can_wire_frame *frame, u64 *transcript)
{
	struct backlog *backlog = &framing->backlog;
	char text[GRIDCONNECT_MESSAGE_MAX + 1] = "";
	const struct backlog_entry *entry;

	assert(backlog_add(backlog, frame, 0));
	entry = backlog_at(backlog, backlog->head - 1);
	assert(sizeof(*entry) + entry->length <= backlog->entry_size);
	memcpy(text, entry->text, entry->length);
	assert(!regexec(&framing->strict, text, 0, NULL, 0));
	note_bytes(transcript, (const u8 *)text, entry->length);
}

/* Returns how many frames the bytes completed. */
static size_t receive(struct framing *framing, struct inbox *inbox, const void *bytes, size_t count,
		      u64 *transcript)
{
	size_t frames = 0;

	memcpy(inbox->bytes, bytes, count);
	for (inbox_fill(inbox, count); inbox_frame(inbox); inbox_advance(inbox), frames++)
		pass_on(framing, inbox_frame(inbox), transcript);
	assert(inbox->start == inbox->end);
	return frames;
}

static u64 transcribe(struct input stream, size_t piece_size, int variant)
{
	struct inbox *inbox = exact_block(sizeof(*inbox));
	struct framing *framing = &framings[variant];
	size_t frames = 0, count;
	u64 transcript = 0;

	memset(counters, 0, sizeof(counters));
	inbox_init(inbox, framing->dialect);
	for (size_t at = 0; at < stream.len; at += count) {
		count = min3(stream.len - at, piece_size, INBOX_BYTES);
		frames += receive(framing, inbox, stream.bytes + at, count, &transcript);
	}
	assert(counters[FROM_CLIENTS] == frames);
	assert(counters[DAMAGED] + counters[NOISE_BYTES] <= stream.len);
	note(&transcript, inbox->other_dialect);

	assert(receive(framing, inbox, GOOD_FRAME, strlen(GOOD_FRAME), &transcript) == 1);
	note(&transcript, counters[DAMAGED]);
	note(&transcript, counters[NOISE_BYTES]);
	free(inbox);
	return transcript;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	for (size_t i = 0; i < sizeof(framings) / sizeof(*framings); i++) {
		if (!framings[i].backlog.entries)
			set_up(&framings[i]);
		check_splits(transcribe, (struct input){ bytes, len }, i);
	}
	return 0;
}
