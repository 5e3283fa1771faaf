// SPDX-License-Identifier: GPL-2.0-only
#include "inbox.h"
#include "report.h"

#define MERG_STANDARD_DIGITS 4

void inbox_init(struct inbox *inbox, enum gridconnect_dialect dialect)
{
	*inbox = (struct inbox){ .reader.dialect = dialect };
}

/*
 * CBUS writes a standard id with four digits, and the others with three. Every id of LCC is
 * extended and starts with 1, unlike those of CBUS's only extended frames, the bootloader's.
 */
static bool is_other_dialect(const struct gridconnect_reader *reader, bool is_frame)
{
	const char *text = reader->text;
	unsigned int digits = 0;

	if (reader->dialect == GRIDCONNECT_MERG && !is_frame)
		return false;
	/* After a message that was cut off, the text is already the next one's. */
	if (reader->place != GRIDCONNECT_BETWEEN || reader->len < 2)
		return false;
	if (text[0] != 'S')
		return reader->dialect == GRIDCONNECT_MERG && text[1] == '1';

	while (1 + digits < reader->len && hex_to_bin(text[1 + digits]) >= 0)
		digits++;
	if (reader->dialect == GRIDCONNECT_MERG)
		return digits < MERG_STANDARD_DIGITS;
	return !is_frame && digits == MERG_STANDARD_DIGITS;
}

void inbox_advance(struct inbox *inbox)
{
	struct gridconnect_reader *reader = &inbox->reader;

	inbox->next.kind = GRIDCONNECT_NOTHING;
	while (!inbox_frame(inbox) && inbox->start < inbox->end) {
		inbox->start += gridconnect_wire_read(reader, inbox->bytes + inbox->start,
						      inbox->end - inbox->start, &inbox->next);
		if (inbox->next.kind == GRIDCONNECT_NOTHING)
			break;
		counters[inbox_frame(inbox) ? FROM_CLIENTS : DAMAGED]++;
		inbox->other_dialect |= is_other_dialect(reader, inbox_frame(inbox));
	}
	counters[NOISE_BYTES] += reader->noise;
	reader->noise = 0;
}

void inbox_fill(struct inbox *inbox, size_t count)
{
	inbox->start = 0;
	inbox->end = count;
	inbox_advance(inbox);
}

unsigned int inbox_discard(struct inbox *inbox)
{
	unsigned int frames = 0;

	for (; inbox_frame(inbox); inbox_advance(inbox))
		frames++;
	return frames;
}

void inbox_end(struct inbox *inbox)
{
	/* The start of a message makes the reader give up the one before. */
	inbox->bytes[0] = ':';
	inbox_fill(inbox, 1);
}
