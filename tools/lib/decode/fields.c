// SPDX-License-Identifier: GPL-2.0-only
#include <sys/param.h>

#include "crc.h"
#include "fields.h"

#define DLC_BITS 4
#define MAX_CRC_17_BYTES 16
#define STUFF_COUNT_BITS 4
#define FIXED_STUFF_PERIOD 4
#define WORD_BITS 32

static uint64_t low_bits(uint64_t value, unsigned int bits)
{
	return value & ((1ULL << bits) - 1);
}

static unsigned int highest_bit(uint32_t value)
{
	return WORD_BITS - 1 - __builtin_clz(value);
}

void fields_start(struct field_reader *reader,
		  void (*refill)(struct field_reader *reader, unsigned int wanted))
{
	*reader = (struct field_reader) { .refill = refill, .flipped_bit = -1 };
	wire_start(&reader->wire);
}

static void fail_here(struct field_reader *reader, enum frame_error fault)
{
	reader->fault = fault;
	reader->place.wire_bit = reader->position;
}

/* Returns how many of the next bits are there. None at all is a fault. */
static unsigned int fetch(struct field_reader *reader, unsigned int bits)
{
	if (reader->fault)
		return 0;
	if (reader->wire.count < reader->position + bits)
		reader->refill(reader, reader->position + bits);
	if (reader->wire.count == reader->position)
		fail_here(reader, FRAME_OUT_OF_BITS);
	return MIN(bits, reader->wire.count - reader->position);
}

/* Steps over bits of the field that is being read. */
static void advance(struct field_reader *reader, unsigned int bits)
{
	struct bit_place *place = &reader->place;

	if (!bits)
		return;
	place->field_bit = place->field == reader->reading && reader->position ?
			   place->field_bit + bits : bits - 1;
	place->field = reader->reading;
	reader->position += bits;
	place->wire_bit = reader->position - 1;
}

/* Returns a mask of those among the next bits that follow five equal bits. */
static uint32_t stuff_bits_among(const struct wire_bits *wire, int first, unsigned int bits)
{
	uint64_t window = wire_peek(wire, first - MAX_RUN_BITS, bits + MAX_RUN_BITS);
	uint64_t pairs = ~(window ^ window >> 1), triples = pairs & (pairs >> 1);

	return low_bits((triples >> 1) & (triples >> 3), bits);
}

static void read_stuff_bit(struct field_reader *reader, enum frame_error fault)
{
	unsigned int pair;

	if (!fetch(reader, 1))
		return;
	pair = wire_peek(&reader->wire, reader->position - 1, 2);
	if (pair == 0 || pair == 3)
		fail_here(reader, fault);
	else
		reader->position++;
}

/* Reads up to 32 bits of a field, and skips the stuff bits among them. */
static uint32_t read_field(struct field_reader *reader, enum field field, unsigned int bits)
{
	unsigned int left = bits, taken;
	uint64_t value = 0;

	reader->reading = field;
	while (left && (taken = fetch(reader, left))) {
		uint32_t stuffed = stuff_bits_among(&reader->wire, reader->position, taken);

		if (stuffed)
			taken -= highest_bit(stuffed) + 1;
		if (taken)
			value = value << taken | wire_peek(&reader->wire, reader->position, taken);
		advance(reader, taken);
		left -= taken;
		if (stuffed) {
			read_stuff_bit(reader, FRAME_ERROR_STUFF);
			reader->stuff_bits++;
		}
	}

	value <<= left;
	reader->any_recessive |= value;
	if (!reader->frame.fd && field != FIELD_CRC)
		reader->classic_crc = crc_update(&crc_15, reader->classic_crc, value, bits);
	return value;
}

bool fields_read_header(struct field_reader *reader)
{
	struct frame_content *frame = &reader->frame;

	read_field(reader, FIELD_SOF, 1);
	frame->id = read_field(reader, FIELD_ID, BASE_ID_BITS);
	frame->remote = read_field(reader, FIELD_BASE_RTR, 1);
	frame->extended = read_field(reader, FIELD_IDE, 1);
	if (frame->extended) {
		frame->id = frame->id << EXTENDED_ID_BITS |
			    read_field(reader, FIELD_EXTENDED_ID, EXTENDED_ID_BITS);
		frame->remote = read_field(reader, FIELD_EXTENDED_RTR, 1);
	}
	reader->arbitration_end = reader->position;

	frame->fd = read_field(reader, FIELD_FDF, 1);
	if (frame->fd) {
		frame->remote = false;
		/* A recessive res bit announces CAN XL. */
		if (read_field(reader, FIELD_RES, 1))
			reader->fault = FRAME_ERROR_FORM;
		frame->brs = read_field(reader, FIELD_BRS, 1);
	} else if (frame->extended) {
		read_field(reader, FIELD_RES, 1);
	}
	return !reader->fault;
}

bool fields_read_data(struct field_reader *reader)
{
	static const uint8_t fd_bytes[] = {
		0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64
	};
	struct frame_content *frame = &reader->frame;

	if (frame->fd)
		frame->esi = read_field(reader, FIELD_ESI, 1);
	frame->dlc = read_field(reader, FIELD_DLC, DLC_BITS);
	if (reader->fault)
		return false;

	if (frame->fd)
		frame->length = fd_bytes[frame->dlc];
	else if (!frame->remote)
		frame->length = MIN(frame->dlc, MAX_CLASSIC_BYTES);
	reader->data_start = reader->position - reader->stuff_bits;

	for (unsigned int i = 0; i < frame->length && !reader->fault; i += sizeof(uint32_t)) {
		unsigned int bits = MIN(8 * (frame->length - i), WORD_BITS);
		uint32_t word = htobe32(read_field(reader, FIELD_DATA, bits) << (WORD_BITS - bits));

		memcpy(frame->data + i, &word, sizeof(word));
	}
	return !reader->fault;
}

unsigned int fields_bits_before(const struct field_reader *reader, unsigned int wire_bit)
{
	unsigned int bits = wire_bit;

	for (unsigned int first = 0; first < wire_bit; first += WORD_BITS)
		bits -= __builtin_popcount(stuff_bits_among(&reader->wire, first,
							    MIN(wire_bit - first, WORD_BITS)));
	return bits;
}

/* Returns where on the wire the bit is that has so many bits before it, stuff bits aside. */
static unsigned int wire_bit_of(const struct field_reader *reader, unsigned int bits_before)
{
	unsigned int wire_bit = bits_before;

	while (fields_bits_before(reader, wire_bit + 1) <= bits_before)
		wire_bit++;
	return wire_bit;
}

static bool read_classic_crc(struct field_reader *reader)
{
	unsigned int message_bits = reader->position - reader->stuff_bits, wrong;
	uint32_t difference = read_field(reader, FIELD_CRC, crc_15.width) ^ reader->classic_crc;
	int flipped;

	if (!reader->fault && stuff_bits_among(&reader->wire, reader->position, 1))
		read_stuff_bit(reader, FRAME_ERROR_STUFF);
	if (reader->fault || !difference)
		return !reader->fault;

	wrong = crc_15.width - 1 - highest_bit(difference);
	reader->wrong_crc = (struct bit_place) {
		FIELD_CRC, wrong, wire_bit_of(reader, message_bits + wrong)
	};
	flipped = crc_locate(&crc_15, difference, message_bits);
	if (flipped >= 0)
		reader->flipped_bit = wire_bit_of(reader, flipped);
	return false;
}

/* The stuff count of ISO CAN FD: three bits of Gray code, and an even parity bit */
static unsigned int stuff_count_field(unsigned int stuff_bits)
{
	unsigned int count = stuff_bits % 8;

	return (count ^ count >> 1) << 1 | count % 2;
}

/* If a dynamic stuff bit is due before the field, the first fixed stuff bit replaces it. */
static uint32_t read_fixed_stuffed(struct field_reader *reader, enum field field, unsigned int bits)
{
	uint32_t value = 0;

	reader->reading = field;
	/* One refill for the field is much cheaper than one for each stuff bit. */
	if (bits)
		fetch(reader, bits + howmany(bits, FIXED_STUFF_PERIOD));
	for (unsigned int done = 0, taken; done < bits; done += taken) {
		unsigned int in_period = done % FIXED_STUFF_PERIOD;

		if (!in_period)
			read_stuff_bit(reader, FRAME_ERROR_FORM);
		taken = fetch(reader, MIN(bits - done, FIXED_STUFF_PERIOD - in_period));
		if (!taken)
			break;
		value = value << taken | wire_peek(&reader->wire, reader->position, taken);
		advance(reader, taken);
	}
	return value;
}

/* Returns the first wrong bit of a field with fixed stuff bits that begins at a wire bit. */
static struct bit_place first_difference(enum field field, unsigned int start, unsigned int bits,
					 uint32_t difference)
{
	unsigned int wrong = bits - 1 - highest_bit(difference);

	return (struct bit_place) { field, wrong, start + 1 + wrong + wrong / FIXED_STUFF_PERIOD };
}

static bool read_fd_crc(struct field_reader *reader, bool non_iso)
{
	const struct crc_code *code = reader->frame.length > MAX_CRC_17_BYTES ? &crc_21 : &crc_17;
	unsigned int count_bits = non_iso ? 0 : STUFF_COUNT_BITS, data_end = reader->position;
	uint32_t count = read_fixed_stuffed(reader, FIELD_STUFF_COUNT, count_bits);
	uint32_t wrong_count = non_iso ? 0 : count ^ stuff_count_field(reader->stuff_bits);
	uint32_t crc = non_iso ? 0 : 1U << (code->width - 1), difference;
	unsigned int crc_start = reader->position;

	difference = read_fixed_stuffed(reader, FIELD_CRC, code->width);
	if (reader->fault)
		return false;

	for (unsigned int first = 0; first < data_end; first += WORD_BITS) {
		unsigned int bits = MIN(data_end - first, WORD_BITS);

		crc = crc_update(code, crc, wire_peek(&reader->wire, first, bits), bits);
	}
	difference ^= crc_update(code, crc, count, count_bits);

	if (wrong_count) {
		reader->wrong_crc = first_difference(FIELD_STUFF_COUNT, data_end, count_bits,
						     wrong_count);
	} else if (difference) {
		reader->wrong_crc = first_difference(FIELD_CRC, crc_start, code->width, difference);
		reader->flipped_bit = crc_locate(code, difference, data_end + count_bits);
		if (reader->flipped_bit >= (int)data_end)
			reader->flipped_bit = -1;
	}
	return !wrong_count && !difference;
}

bool fields_read_crc(struct field_reader *reader, bool non_iso)
{
	return reader->frame.fd ? read_fd_crc(reader, non_iso) : read_classic_crc(reader);
}

bool fields_read_crc_delimiter(struct field_reader *reader)
{
	reader->reading = FIELD_CRC_DELIMITER;
	if (!fetch(reader, 1))
		return false;
	advance(reader, 1);
	if (!wire_peek(&reader->wire, reader->position - 1, 1))
		reader->fault = FRAME_ERROR_FORM;
	return !reader->fault;
}
