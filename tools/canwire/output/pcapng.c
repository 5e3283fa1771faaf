// SPDX-License-Identifier: GPL-2.0-only
#include <sys/param.h>

#include <linux/can.h>

#include "lib/clock.h"

#include "describe.h"
#include "error-frame.h"
#include "notation.h"
#include "pcapng.h"

#define BLOCK_SECTION 0x0a0d0d0a
#define BLOCK_INTERFACE 1
#define BLOCK_PACKET 6
#define BYTE_ORDER_MAGIC 0x1a2b3c4d

#define OPTION_END 0
#define OPTION_COMMENT 1
#define OPTION_INTERFACE_NAME 2
#define OPTION_APPLICATION 4
#define OPTION_TIME_RESOLUTION 9

/* Older kernel headers lack it. */
#ifndef CANFD_FDF
#define CANFD_FDF 0x04
#endif

#define COMMENT_SIZE (NOTATION_SIZE + DESCRIPTION_SIZE)

/* All numbers are in the host's byte order, except a packet's CAN id. */
struct block {
	size_t count;
	uint32_t words[(COMMENT_SIZE + 256) / sizeof(uint32_t)];
};

/* The head of struct can_frame and struct canfd_frame, as the link type has it */
struct packet {
	__be32 id;
	uint8_t length, fd_flags, reserved, len8_dlc;
	uint8_t data[MAX_DATA_BYTES];
};

static void add_word(struct block *block, uint32_t word)
{
	block->words[block->count++] = word;
}

static void add_padded(struct block *block, const void *bytes, size_t length)
{
	block->words[block->count + length / sizeof(uint32_t)] = 0;
	memcpy(block->words + block->count, bytes, length);
	block->count += howmany(length, sizeof(uint32_t));
}

static void add_halves(struct block *block, uint16_t first, uint16_t second)
{
	add_padded(block, (uint16_t[]) { first, second }, sizeof(uint32_t));
}

static void add_text(struct block *block, uint16_t option, const char *text)
{
	size_t length = strnlen(text, COMMENT_SIZE);

	add_halves(block, option, length);
	add_padded(block, text, length);
}

/* The second word is the length, which write_block() fills in. */
static void begin_block(struct block *block, uint32_t type)
{
	block->words[0] = type;
	block->count = 2;
}

static void write_block(FILE *out, struct block *block)
{
	add_halves(block, OPTION_END, 0);
	block->words[1] = (block->count + 1) * sizeof(uint32_t);
	add_word(block, block->words[1]);
	fwrite(block->words, sizeof(uint32_t), block->count, out);
}

void pcapng_begin(FILE *out, const char *interface)
{
	const uint64_t unknown_length = UINT64_MAX;
	const uint8_t decimals = NS_DIGITS;
	struct block block;

	begin_block(&block, BLOCK_SECTION);
	add_word(&block, BYTE_ORDER_MAGIC);
	/* Version 1.0 */
	add_halves(&block, 1, 0);
	add_padded(&block, &unknown_length, sizeof(unknown_length));
	add_text(&block, OPTION_APPLICATION, "canwire " VERSION);
	write_block(out, &block);

	begin_block(&block, BLOCK_INTERFACE);
	add_halves(&block, LINKTYPE_CAN_SOCKETCAN, 0);
	add_word(&block, CANFD_MTU);
	add_text(&block, OPTION_INTERFACE_NAME, interface);
	add_halves(&block, OPTION_TIME_RESOLUTION, sizeof(decimals));
	add_padded(&block, &decimals, sizeof(decimals));
	write_block(out, &block);
}

static struct packet packet_of(const struct frame_content *frame)
{
	bool has_eff_flag = frame->extended && !(frame->id & CAN_ERR_FLAG);
	struct packet packet = {
		.id = htobe32(frame->id | has_eff_flag * CAN_EFF_FLAG |
			      frame->remote * CAN_RTR_FLAG),
		.length = frame->fd ? frame->length : MIN(frame->dlc, MAX_CLASSIC_BYTES),
	};

	if (frame->fd)
		packet.fd_flags = CANFD_FDF | frame->brs * CANFD_BRS | frame->esi * CANFD_ESI;
	else if (frame->dlc > MAX_CLASSIC_BYTES)
		packet.len8_dlc = frame->dlc;
	memcpy(packet.data, frame->data, frame->length);
	return packet;
}

static void write_packet(FILE *out, int64_t time_ns, const struct frame_content *frame,
			 const char *comment)
{
	struct packet packet = packet_of(frame);
	size_t size = frame->fd ? CANFD_MTU : CAN_MTU;
	struct block block;

	begin_block(&block, BLOCK_PACKET);
	/* The interface, the time, and the lengths as stored and as received */
	add_word(&block, 0);
	add_word(&block, time_ns >> 32);
	add_word(&block, time_ns);
	add_word(&block, size);
	add_word(&block, size);
	add_padded(&block, &packet, size);
	if (*comment)
		add_text(&block, OPTION_COMMENT, comment);
	write_block(out, &block);
}

void pcapng_write(FILE *out, const struct record *record)
{
	const struct wire_event *event = record->event;
	char comment[COMMENT_SIZE], *text = comment;
	struct frame_content error_frame;

	if (event_is_clean_frame(event)) {
		describe(comment, record);
		write_packet(out, record->time_ns, &event->frame, comment);
		return;
	}

	if (event_is_delivered(event))
		write_packet(out, record->time_ns, &event->frame, "");
	if (event->crc_good)
		text = stpcpy(put_frame(text, &event->frame), ": ");
	else if (event->has_id)
		text = stpcpy(put_id(text, event->frame.id, event->frame.extended), "?: ");
	describe(text, record);
	error_frame = error_frame_of(event);
	write_packet(out, record->time_ns, &error_frame, comment);
}
