// SPDX-License-Identifier: GPL-2.0-only
#include <sys/param.h>

#include "lib/clock.h"

#include "notation.h"

#define FLAG_BRS 1
#define FLAG_ESI 2

static const char hex_digits[] = "0123456789ABCDEF";

char *put_hex(char *text, uint32_t value, unsigned int digits)
{
	while (digits--)
		*text++ = hex_digits[value >> 4 * digits & 0xf];
	*text = '\0';
	return text;
}

char *put_decimal(char *text, uint64_t value, unsigned int min_digits)
{
	char reversed[sizeof("18446744073709551615")];
	unsigned int count = 0;

	for (; value || count < min_digits; value /= 10)
		reversed[count++] = '0' + value % 10;
	while (count)
		*text++ = reversed[--count];
	*text = '\0';
	return text;
}

char *put_time(char *text, int64_t ns, unsigned int decimals)
{
	text = put_decimal(text, ns / NS_PER_SECOND, 1);
	*text++ = '.';
	put_decimal(text, ns % NS_PER_SECOND, NS_DIGITS);
	text[decimals] = '\0';
	return text + decimals;
}

char *put_id(char *text, uint32_t id, bool extended)
{
	return put_hex(text, id, extended ? 8 : 3);
}

char *put_data(char *text, const uint8_t *data, size_t length, bool spaced)
{
	for (size_t i = 0; i < length; i++) {
		uint8_t byte = data[i];

		*text = ' ';
		text += spaced;
		*text++ = hex_digits[byte >> 4];
		*text++ = hex_digits[byte & 0xf];
	}
	*text = '\0';
	return text;
}

char *put_frame(char *text, const struct frame_content *frame)
{
	text = put_id(text, frame->id, frame->extended);
	text = stpcpy(text, frame->fd ? "##" : frame->remote ? "#R" : "#");
	if (frame->fd)
		text = put_hex(text, frame->brs * FLAG_BRS | frame->esi * FLAG_ESI, 1);
	else if (frame->remote && frame->dlc)
		text = put_hex(text, MIN(frame->dlc, MAX_CLASSIC_BYTES), 1);

	text = put_data(text, frame->data, frame->length, false);
	if (!frame->fd && frame->dlc > MAX_CLASSIC_BYTES)
		text = put_hex(stpcpy(text, "_"), frame->dlc, 1);
	return text;
}

static uint32_t id_of(uint32_t value, bool extended)
{
	uint32_t base = value >> (EXTENDED_ID_BITS + 1);

	return extended ? base << EXTENDED_ID_BITS | (value & EXTENSION_MASK) : base;
}

struct id_range id_range_of(struct id_prefix prefix)
{
	uint32_t unknown = (1U << (ID_PREFIX_BITS - prefix.bits)) - 1;
	bool extended = prefix.value >> EXTENDED_ID_BITS & 1;

	return (struct id_range) {
		.first = id_of(prefix.value, extended),
		.last = id_of(prefix.value | unknown, extended),
		.extended = extended,
	};
}
