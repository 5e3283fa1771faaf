/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads a frame's fields as ISO 11898-1 defines them, from the SOF to the CRC delimiter. */
#ifndef LIB_DECODE_FIELDS_H
#define LIB_DECODE_FIELDS_H

#include "wire-bits.h"

#define BASE_ID_BITS 11
#define EXTENDED_ID_BITS 18
#define EXTENSION_MASK ((1U << EXTENDED_ID_BITS) - 1)
#define MAX_CLASSIC_BYTES 8
#define MAX_DATA_BYTES 64

enum field {
	FIELD_SOF,
	FIELD_ID,
	/* SRR in an extended frame */
	FIELD_BASE_RTR,
	FIELD_IDE,
	FIELD_EXTENDED_ID,
	FIELD_EXTENDED_RTR,
	FIELD_FDF,
	FIELD_RES,
	FIELD_BRS,
	FIELD_ESI,
	FIELD_DLC,
	FIELD_DATA,
	FIELD_STUFF_COUNT,
	FIELD_CRC,
	FIELD_CRC_DELIMITER,
	FIELD_ACK,
	FIELD_ACK_DELIMITER,
	FIELD_EOF,
	FIELDS
};

enum frame_error {
	FRAME_ERROR_NONE,
	FRAME_ERROR_STUFF,
	FRAME_ERROR_FORM,
	FRAME_ERROR_CRC,
	FRAME_ERROR_ACK,
	/* No error of the bus: there are no more bits to read. */
	FRAME_OUT_OF_BITS,
};

#define FRAME_ERRORS FRAME_OUT_OF_BITS

/* Bits that were not read are zero. */
struct frame_content {
	uint32_t id;
	bool extended, remote, fd, brs, esi;
	uint8_t dlc, length;
	uint8_t data[MAX_DATA_BYTES];
};

/* A stuff bit belongs to the field, and the bit of that field, which it follows. */
struct bit_place {
	enum field field;
	unsigned int field_bit, wire_bit;
};

struct field_reader {
	/* Appends to the wire until it has this many bits, or as far as the signal goes. */
	void (*refill)(struct field_reader *reader, unsigned int wanted);
	/* The field whose bits refill() is asked for */
	enum field reading;
	struct wire_bits wire;
	/* The next wire bit, and the first one after the arbitration field */
	unsigned int position, arbitration_end;
	unsigned int stuff_bits;
	/* Not counting stuff bits: where the data field begins */
	unsigned int data_start;
	uint32_t classic_crc;
	struct frame_content frame;
	/* Some bit was recessive. The CRC of an all-zero frame is zero, and so proves little. */
	bool any_recessive;

	/* What has stopped the reading. A wrong CRC does not. */
	enum frame_error fault;
	/* The bit with the fault, or else the last one read */
	struct bit_place place;
	/* After a wrong CRC: its first wrong bit, and the only wire bit to explain it, or -1 */
	struct bit_place wrong_crc;
	int flipped_bit;
};

void fields_start(struct field_reader *reader,
		  void (*refill)(struct field_reader *reader, unsigned int wanted));
/* Reads a classic frame up to before its DLC, or an FD frame up to and including BRS. */
bool fields_read_header(struct field_reader *reader);
/* Reads from the end of the header to the end of the data field. */
bool fields_read_data(struct field_reader *reader);
/* Returns whether the CRC is right. reader->fault is set if the CRC field could not be read. */
bool fields_read_crc(struct field_reader *reader, bool non_iso);
bool fields_read_crc_delimiter(struct field_reader *reader);

/* Returns how many bits come before a wire bit that was read, not counting stuff bits. */
unsigned int fields_bits_before(const struct field_reader *reader, unsigned int wire_bit);

#endif
