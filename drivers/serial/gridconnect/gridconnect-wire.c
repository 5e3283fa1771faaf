// SPDX-License-Identifier: GPL-2.0-only
/* From GridConnect text to frames and back. The parser accepts more than the encoder writes. */
#include <linux/bitfield.h>
#include <linux/can/length.h>
#include <linux/hex.h>
#include <linux/string.h>

#include "gridconnect-wire.h"

/* SIDH and SIDL of a PIC, and then EIDH and EIDL */
#define MERG_STANDARD_ID	GENMASK(15, 5)
#define MERG_EXTENDED_BASE	GENMASK(31, 21)
#define MERG_EXIDE		BIT(19)

#define GRIDCONNECT_ID_BASE	GENMASK(28, 18)
#define GRIDCONNECT_ID_EXTENSION GENMASK(17, 0)

#define GRIDCONNECT_STAMP_DIGITS 4

static unsigned int gridconnect_id_digits(enum gridconnect_dialect dialect, bool extended)
{
	if (extended)
		return 8;
	return dialect == GRIDCONNECT_MERG ? 4 : 3;
}

/* Return: the characters used, or 0. */
static unsigned int gridconnect_parse_id(const char *text, enum gridconnect_dialect dialect,
					 canid_t *can_id)
{
	bool extended = text[0] == 'X';
	unsigned int digits;
	u32 id;

	if (!extended && text[0] != 'S')
		return 0;

	digits = can_wire_parse_hex(text + 1, gridconnect_id_digits(dialect, extended), &id);
	if (dialect == GRIDCONNECT_MERG && extended)
		id = FIELD_PREP(GRIDCONNECT_ID_BASE, FIELD_GET(MERG_EXTENDED_BASE, id)) |
		     (id & GRIDCONNECT_ID_EXTENSION);
	else if (dialect == GRIDCONNECT_MERG)
		id = FIELD_GET(MERG_STANDARD_ID, id);

	if (!digits || id > (extended ? CAN_EFF_MASK : CAN_SFF_MASK))
		return 0;
	*can_id = extended ? id | CAN_EFF_FLAG : id;
	return 1 + digits;
}

static bool gridconnect_parse_bytes(u8 *data, const char *text, unsigned int len)
{
	int byte;

	for (; len--; text += 2) {
		byte = can_wire_hex_value(text[0]) * 16 | can_wire_hex_value(text[1]);
		if (byte < 0)
			return false;
		*data++ = byte;
	}
	return true;
}

static bool gridconnect_parse_payload(const char *text, unsigned int digits,
				      struct gridconnect_message *message)
{
	struct can_wire_frame *frame = &message->frame;
	bool remote = frame->can_id & CAN_RTR_FLAG;
	unsigned int len = digits / 2;

	frame->data = message->data;
	frame->len = remote ? 0 : len;

	/* A remote frame's length is one digit, or that many bytes of filler. */
	if (remote && digits == 1) {
		frame->dlc = text[0] - '0';
		return frame->dlc <= CAN_MAX_DLC;
	}

	if (digits % 2 || len > (frame->flags ? CANFD_MAX_DLEN : CAN_MAX_DLEN))
		return false;
	frame->dlc = frame->flags ? can_fd_len2dlc(len) : len;
	if (frame->flags && can_fd_dlc2len(frame->dlc) != len)
		return false;
	return gridconnect_parse_bytes(message->data, text, len);
}

static bool gridconnect_parse_frame(const char *text, unsigned int len,
				    enum gridconnect_dialect dialect,
				    struct gridconnect_message *message)
{
	bool vendor = dialect == GRIDCONNECT_VENDOR;
	struct can_wire_frame *frame = &message->frame;
	const char *end = text + len, *at;
	unsigned int used;
	char type;
	u32 stamp;

	used = gridconnect_parse_id(text, dialect, &frame->can_id);
	if (!used)
		return false;

	type = text[used];
	frame->flags = 0;
	if (type == 'R')
		frame->can_id |= CAN_RTR_FLAG;
	else if (vendor && (type == 'F' || type == 'H'))
		frame->flags = type == 'H' ? CANFD_FDF | CANFD_BRS : CANFD_FDF;
	else if (type != 'N')
		return false;
	text += used + 1;

	at = vendor ? memchr(text, '@', end - text) : NULL;
	message->stamped = at;
	if (at) {
		used = can_wire_parse_hex(at + 1, GRIDCONNECT_STAMP_DIGITS, &stamp);
		if (!used || at + 1 + used != end)
			return false;
		message->stamp = stamp;
		end = at;
	}
	return gridconnect_parse_payload(text, end - text, message);
}

static bool gridconnect_parse_state(const char *text, unsigned int len, enum can_state *state)
{
	static const char letters[] = {
		[CAN_STATE_ERROR_ACTIVE] = 'A',
		[CAN_STATE_ERROR_WARNING] = 'W',
		[CAN_STATE_ERROR_PASSIVE] = 'P',
		[CAN_STATE_BUS_OFF] = 'B',
	};
	const char *letter;

	if (len != 2 || text[0] != 'E')
		return false;

	letter = memchr(letters, text[1], sizeof(letters));
	if (letter)
		*state = letter - letters;
	return letter;
}

static bool gridconnect_undouble(struct gridconnect_reader *reader)
{
	unsigned int i;

	if (reader->len % 2)
		return false;

	reader->len /= 2;
	for (i = 0; i < reader->len; i++) {
		if (reader->text[2 * i] != reader->text[2 * i + 1])
			return false;
		reader->text[i] = reader->text[2 * i];
	}
	return true;
}

static enum gridconnect_kind gridconnect_end(struct gridconnect_reader *reader,
					     struct gridconnect_message *message)
{
	enum gridconnect_place place = reader->place;

	reader->place = place == GRIDCONNECT_IN_DOUBLED ? GRIDCONNECT_DISCARDING :
							  GRIDCONNECT_BETWEEN;
	if (place == GRIDCONNECT_DISCARDING)
		return GRIDCONNECT_NOTHING;
	if (place == GRIDCONNECT_BETWEEN ||
	    (place == GRIDCONNECT_IN_DOUBLED && !gridconnect_undouble(reader)))
		return GRIDCONNECT_DAMAGED;

	reader->text[reader->len] = '\0';
	if (gridconnect_parse_frame(reader->text, reader->len, reader->dialect, message))
		return GRIDCONNECT_FRAME;
	if (reader->dialect == GRIDCONNECT_VENDOR &&
	    gridconnect_parse_state(reader->text, reader->len, &message->state))
		return GRIDCONNECT_STATE;
	return GRIDCONNECT_DAMAGED;
}

static bool gridconnect_is_inside(const struct gridconnect_reader *reader)
{
	return reader->place == GRIDCONNECT_IN_PLAIN || reader->place == GRIDCONNECT_IN_DOUBLED;
}

/* Drops the unfinished text: as damage if it began like a frame, else as noise, e.g. a banner. */
static enum gridconnect_kind gridconnect_abandon(struct gridconnect_reader *reader,
						 enum gridconnect_place place)
{
	unsigned int len = gridconnect_is_inside(reader) ? reader->len : 0;

	reader->place = place;
	reader->len = 0;
	if (len && (reader->text[0] == 'S' || reader->text[0] == 'X'))
		return GRIDCONNECT_DAMAGED;
	reader->noise += len;
	return GRIDCONNECT_NOTHING;
}

static enum gridconnect_kind gridconnect_step(struct gridconnect_reader *reader, u8 byte,
					      struct gridconnect_message *message)
{
	bool inside = gridconnect_is_inside(reader);

	if (byte == ':')
		return gridconnect_abandon(reader, GRIDCONNECT_IN_PLAIN);
	if (byte == '!' && reader->dialect == GRIDCONNECT_DOUBLED)
		return gridconnect_abandon(reader, GRIDCONNECT_IN_DOUBLED);

	/* '!' ends a one-shot frame, which a hub may pass on from its other clients. */
	if (byte == ';' || (byte == '!' && reader->dialect == GRIDCONNECT_VENDOR && inside))
		return gridconnect_end(reader, message);

	if (!inside)
		reader->noise += byte != '\r' && byte != '\n';
	else if (reader->len < sizeof(reader->text) - 1)
		reader->text[reader->len++] = byte;
	else
		return gridconnect_abandon(reader, GRIDCONNECT_DISCARDING);
	return GRIDCONNECT_NOTHING;
}

/* Fast path: copies the bytes that gridconnect_step() would only append to the text. */
static size_t gridconnect_keep_text(struct gridconnect_reader *reader, const u8 *bytes,
				    size_t count)
{
	static const bool delimiters[256] = { [':'] = true, [';'] = true, ['!'] = true };
	size_t room = sizeof(reader->text) - 1 - reader->len, i;
	char *text = reader->text + reader->len;

	if (count > room)
		count = room;
	for (i = 0; i < count && !delimiters[bytes[i]]; i++)
		text[i] = bytes[i];
	reader->len += i;
	return i;
}

/**
 * gridconnect_wire_read() - read up to the end of the next message
 * @reader: carries a message over from one call to the next
 * @bytes: the next piece of the stream
 * @count: its length, not 0
 * @message: the result
 *
 * Return: the bytes used, 1 to @count.
 */
size_t gridconnect_wire_read(struct gridconnect_reader *reader, const u8 *bytes, size_t count,
			     struct gridconnect_message *message)
{
	enum gridconnect_kind kind = GRIDCONNECT_NOTHING;
	size_t used = 0;

	while (used < count && kind == GRIDCONNECT_NOTHING) {
		kind = gridconnect_step(reader, bytes[used++], message);
		if (gridconnect_is_inside(reader))
			used += gridconnect_keep_text(reader, bytes + used, count - used);
	}
	message->kind = kind;
	return used;
}

static char *gridconnect_put_id(char *out, canid_t can_id, enum gridconnect_dialect dialect)
{
	bool extended = can_id & CAN_EFF_FLAG;
	unsigned int digits = gridconnect_id_digits(dialect, extended), i;
	u32 id = can_id & CAN_EFF_MASK;

	if (dialect == GRIDCONNECT_MERG && extended)
		id = FIELD_PREP(MERG_EXTENDED_BASE, FIELD_GET(GRIDCONNECT_ID_BASE, id)) |
		     MERG_EXIDE | (id & GRIDCONNECT_ID_EXTENSION);
	else if (dialect == GRIDCONNECT_MERG)
		id = FIELD_PREP(MERG_STANDARD_ID, id);

	*out++ = extended ? 'X' : 'S';
	for (i = digits; i--; id /= 16)
		out[i] = hex_asc_upper_lo(id);
	return out + digits;
}

static char *gridconnect_put_payload(char *out, const struct can_wire_frame *frame,
				     enum gridconnect_dialect dialect)
{
	unsigned int len = frame->flags ? can_fd_dlc2len(frame->dlc) : can_cc_dlc2len(frame->dlc);
	bool remote = frame->can_id & CAN_RTR_FLAG;
	unsigned int given = len < frame->len ? len : frame->len, i;
	const u8 *data = frame->data;

	if (frame->flags)
		*out++ = frame->flags & CANFD_BRS ? 'H' : 'F';
	else
		*out++ = remote ? 'R' : 'N';

	if (remote && dialect == GRIDCONNECT_VENDOR) {
		*out++ = '0' + len;
		return out;
	}

	for (i = 0; i < given; i++)
		out = hex_byte_pack_upper(out, data[i]);
	for (; i < len; i++)
		out = hex_byte_pack_upper(out, 0);
	return out;
}

/* Return: the length. Only the vendor's dialect may be given FD or @one_shot. */
unsigned int gridconnect_wire_encode(char *buf, const struct can_wire_frame *frame,
				     enum gridconnect_dialect dialect, bool one_shot)
{
	unsigned int len, i;
	char *out = buf;

	*out++ = dialect == GRIDCONNECT_DOUBLED ? '!' : ':';
	out = gridconnect_put_id(out, frame->can_id, dialect);
	out = gridconnect_put_payload(out, frame, dialect);
	*out++ = one_shot ? '!' : ';';

	len = out - buf;
	if (dialect != GRIDCONNECT_DOUBLED)
		return len;

	for (i = 2 * len; i--;)
		buf[i] = buf[i / 2];
	return 2 * len;
}
