// SPDX-License-Identifier: GPL-2.0-only
/* From the USBtingo's bytes to frames and back. */
#include <asm/byteorder.h>
#include <linux/bitfield.h>
#include <linux/bits.h>
#include <linux/can/length.h>
#include <linux/math64.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "usbtingo-wire.h"

#define USBTINGO_TYPE_TX		0x01
#define USBTINGO_TYPE_SKIP		0x80
#define USBTINGO_TYPE_RX		0x81
#define USBTINGO_TYPE_TX_EVENT		0x82
#define USBTINGO_TYPE_STATUS		0x80

#define USBTINGO_HEADER_TYPE		GENMASK(7, 0)
#define USBTINGO_HEADER_WORDS		GENMASK(15, 8)

/* The id and control words are those of the M_CAN's message RAM. */
#define USBTINGO_ID_ESI			BIT(31)
#define USBTINGO_ID_XTD			BIT(30)
#define USBTINGO_ID_RTR			BIT(29)
#define USBTINGO_ID_EXTENDED		GENMASK(28, 0)
#define USBTINGO_ID_STANDARD		GENMASK(28, 18)

#define USBTINGO_CONTROL_MARKER		GENMASK(31, 24)
#define USBTINGO_CONTROL_WANT_EVENT	BIT(23)
#define USBTINGO_CONTROL_EVENT_TYPE	GENMASK(23, 22)
#define USBTINGO_CONTROL_FDF		BIT(21)
#define USBTINGO_CONTROL_BRS		BIT(20)
#define USBTINGO_CONTROL_DLC		GENMASK(19, 16)
#define USBTINGO_CONTROL_TIME_HIGH	GENMASK(15, 12)
#define USBTINGO_CONTROL_TIME_LOW	GENMASK(11, 0)

#define USBTINGO_EVENT_SENT		1
#define USBTINGO_EVENT_SENT_ONE_SHOT	2

#define USBTINGO_TICKS_COARSE		GENMASK_ULL(43, 12)

#define USBTINGO_REPORT_MODE		GENMASK(15, 8)
#define USBTINGO_REPORT_RXOVF		BIT(16)
#define USBTINGO_REPORT_TXEOVF		BIT(17)

#define USBTINGO_ECR_CEL		GENMASK(23, 16)
#define USBTINGO_ECR_RP			BIT(15)
#define USBTINGO_ECR_REC		GENMASK(14, 8)
#define USBTINGO_ECR_TEC		GENMASK(7, 0)

#define USBTINGO_PSR_TDCV		GENMASK(22, 16)
#define USBTINGO_PSR_DLEC		GENMASK(10, 8)
#define USBTINGO_PSR_BO			BIT(7)
#define USBTINGO_PSR_ACT		GENMASK(4, 3)
#define USBTINGO_PSR_ACT_IDLE		1
#define USBTINGO_PSR_LEC		GENMASK(2, 0)

struct usbtingo_wire_in {
	__le32 header;
	__le32 firmware_time;
	__le32 id;
	__le32 control;
	u8 data[];
};

struct usbtingo_wire_out {
	__le32 header;
	__le32 id;
	__le32 control;
	u8 data[];
};

struct usbtingo_wire_status {
	__le32 header;
	__le32 firmware_time;
	__le32 ecr;
	__le32 psr;
	__le32 traffic[USBTINGO_TRAFFIC_KINDS];
};

/*
 * The M_CAN stamps a frame with bits 15..0 of the clock. The firmware adds bits 43..12 when
 * it handles the frame, so later. The four bits that both have tell by how much it lagged.
 */
static u64 usbtingo_wire_ticks(u32 firmware_time, u32 control)
{
	u32 lag = (firmware_time - FIELD_GET(USBTINGO_CONTROL_TIME_HIGH, control)) % 16;

	return FIELD_PREP(USBTINGO_TICKS_COARSE, (u32)(firmware_time - lag)) |
	       FIELD_GET(USBTINGO_CONTROL_TIME_LOW, control);
}

static inline bool usbtingo_wire_parse_frame(const struct usbtingo_wire_in *in,
					     struct usbtingo_message *message)
{
	struct can_wire_frame *frame = &message->frame;
	u32 control = le32_to_cpu(in->control);
	u32 id = le32_to_cpu(in->id);

	if (id & USBTINGO_ID_XTD)
		frame->can_id = FIELD_GET(USBTINGO_ID_EXTENDED, id) | CAN_EFF_FLAG;
	else
		frame->can_id = FIELD_GET(USBTINGO_ID_STANDARD, id);
	frame->dlc = FIELD_GET(USBTINGO_CONTROL_DLC, control);
	frame->data = in->data;
	message->ticks = usbtingo_wire_ticks(le32_to_cpu(in->firmware_time), control);

	if (control & USBTINGO_CONTROL_FDF) {
		frame->flags = CANFD_FDF | (control & USBTINGO_CONTROL_BRS ? CANFD_BRS : 0) |
			       (id & USBTINGO_ID_ESI ? CANFD_ESI : 0);
		frame->len = can_fd_dlc2len(frame->dlc);
		/* The RTR bit holds RRS here, which a receiver must accept at either level. */
		return true;
	}

	frame->flags = 0;
	frame->len = can_cc_dlc2len(frame->dlc);
	if (id & USBTINGO_ID_RTR) {
		frame->can_id |= CAN_RTR_FLAG;
		frame->len = 0;
	}
	return !(control & USBTINGO_CONTROL_BRS);
}

/* Accept surplus words: it is not documented how many the firmware sends for a remote frame. */
static bool usbtingo_wire_parse_rx(const struct usbtingo_wire_in *in, unsigned int size,
				   struct usbtingo_message *message)
{
	return size >= sizeof(*in) && size <= sizeof(*in) + CANFD_MAX_DLEN &&
	       usbtingo_wire_parse_frame(in, message) && size >= sizeof(*in) + message->frame.len;
}

static bool usbtingo_wire_parse_event(const struct usbtingo_wire_in *in, unsigned int size,
				      struct usbtingo_message *message)
{
	u32 type;

	if (size != sizeof(*in) || !usbtingo_wire_parse_frame(in, message))
		return false;

	message->frame.len = 0;
	message->marker = le32_get_bits(in->control, USBTINGO_CONTROL_MARKER);
	type = le32_get_bits(in->control, USBTINGO_CONTROL_EVENT_TYPE);
	return type == USBTINGO_EVENT_SENT || type == USBTINGO_EVENT_SENT_ONE_SHOT;
}

/**
 * usbtingo_wire_parse() - read the next message of a packet
 * @buf: the rest of the packet
 * @len: its length, not 0
 * @message: the result
 *
 * Return: the bytes to step over, 1 to @len.
 */
unsigned int usbtingo_wire_parse(const void *buf, unsigned int len,
				 struct usbtingo_message *message)
{
	const struct usbtingo_wire_in *in = buf;
	unsigned int size = sizeof(in->header);

	if (len >= size)
		size += le32_get_bits(in->header, USBTINGO_HEADER_WORDS) * sizeof(__le32);
	if (len < size) {
		message->kind = USBTINGO_MESSAGE_TRUNCATED;
		return len;
	}

	message->followed = size < len && ((const u8 *)buf)[size] != USBTINGO_TYPE_SKIP;
	switch (le32_get_bits(in->header, USBTINGO_HEADER_TYPE)) {
	case USBTINGO_TYPE_RX:
		message->kind = usbtingo_wire_parse_rx(in, size, message) ?
				USBTINGO_MESSAGE_FRAME : USBTINGO_MESSAGE_MALFORMED;
		break;
	case USBTINGO_TYPE_TX_EVENT:
		message->kind = usbtingo_wire_parse_event(in, size, message) ?
				USBTINGO_MESSAGE_TX_EVENT : USBTINGO_MESSAGE_MALFORMED;
		break;
	case USBTINGO_TYPE_SKIP:
		message->kind = USBTINGO_MESSAGE_PADDING;
		break;
	default:
		message->kind = USBTINGO_MESSAGE_UNKNOWN;
	}
	return size;
}

/* Return: the bytes written, at most USBTINGO_TX_MESSAGE_MAX. */
unsigned int usbtingo_wire_encode(void *buf, const struct can_wire_frame *frame, u8 marker)
{
	unsigned int len = frame->flags ? can_fd_dlc2len(frame->dlc) : frame->len;
	unsigned int words = (len + sizeof(__le32) - 1) / sizeof(__le32);
	struct usbtingo_wire_out *out = buf;
	u32 id, control;

	if (frame->can_id & CAN_EFF_FLAG)
		id = FIELD_PREP(USBTINGO_ID_EXTENDED, frame->can_id & CAN_EFF_MASK) |
		     USBTINGO_ID_XTD;
	else
		id = FIELD_PREP(USBTINGO_ID_STANDARD, frame->can_id & CAN_SFF_MASK);
	if (frame->can_id & CAN_RTR_FLAG)
		id |= USBTINGO_ID_RTR;
	if (frame->flags & CANFD_ESI)
		id |= USBTINGO_ID_ESI;

	control = FIELD_PREP(USBTINGO_CONTROL_MARKER, marker) | USBTINGO_CONTROL_WANT_EVENT |
		  FIELD_PREP(USBTINGO_CONTROL_DLC, frame->dlc);
	if (frame->flags & CANFD_FDF)
		control |= USBTINGO_CONTROL_FDF;
	if (frame->flags & CANFD_BRS)
		control |= USBTINGO_CONTROL_BRS;

	out->header = cpu_to_le32(FIELD_PREP(USBTINGO_HEADER_TYPE, USBTINGO_TYPE_TX) |
				  FIELD_PREP(USBTINGO_HEADER_WORDS, 2 + words));
	out->id = cpu_to_le32(id);
	out->control = cpu_to_le32(control);
	memcpy_and_pad(out->data, words * sizeof(__le32), frame->data, frame->len, 0);
	return sizeof(*out) + words * sizeof(__le32);
}

static enum usbtingo_error_code usbtingo_wire_error_code(u32 code)
{
	return code == USBTINGO_ERROR_UNCHANGED ? USBTINGO_ERROR_NONE : code;
}

/* Return: whether these bytes can be the start of a status report, and are not all of it. */
bool usbtingo_wire_status_is_partial(const u8 *buf, unsigned int len)
{
	return len && len < USBTINGO_STATUS_SIZE && buf[0] == USBTINGO_TYPE_STATUS;
}

/* Return: false if this is no status report. */
bool usbtingo_wire_parse_status(const void *buf, unsigned int len, struct usbtingo_status *status)
{
	const struct usbtingo_wire_status *report = buf;
	u32 header, ecr, psr;
	unsigned int i;

	if (len < sizeof(*report))
		return false;

	header = le32_to_cpu(report->header);
	if (FIELD_GET(USBTINGO_HEADER_TYPE, header) != USBTINGO_TYPE_STATUS)
		return false;
	status->mode = FIELD_GET(USBTINGO_REPORT_MODE, header);
	status->rx_overflow = header & USBTINGO_REPORT_RXOVF;
	status->event_overflow = header & USBTINGO_REPORT_TXEOVF;

	ecr = le32_to_cpu(report->ecr);
	status->ecr = ecr;
	status->tec = FIELD_GET(USBTINGO_ECR_TEC, ecr);
	status->rec = ecr & USBTINGO_ECR_RP ? 128 : FIELD_GET(USBTINGO_ECR_REC, ecr);
	status->cel = FIELD_GET(USBTINGO_ECR_CEL, ecr);

	psr = le32_to_cpu(report->psr);
	status->psr = psr;
	status->bus_off = psr & USBTINGO_PSR_BO;
	status->idle = FIELD_GET(USBTINGO_PSR_ACT, psr) == USBTINGO_PSR_ACT_IDLE;
	status->lec = usbtingo_wire_error_code(FIELD_GET(USBTINGO_PSR_LEC, psr));
	status->dlec = usbtingo_wire_error_code(FIELD_GET(USBTINGO_PSR_DLEC, psr));
	status->ssp = FIELD_GET(USBTINGO_PSR_TDCV, psr);

	for (i = 0; i < USBTINGO_TRAFFIC_KINDS; i++)
		status->traffic[i] = le32_to_cpu(report->traffic[i]);
	return status->mode <= USBTINGO_MODE_LISTEN_ONLY;
}

/* How long @traffic kept the bus busy, by the vendor's estimate with stuff bits. */
u64 usbtingo_wire_bus_time_us(const u32 *traffic, u32 bitrate, u32 data_bitrate)
{
	u64 bits = 50ULL * traffic[USBTINGO_TRAFFIC_STANDARD_FRAMES] +
		   70ULL * traffic[USBTINGO_TRAFFIC_EXTENDED_FRAMES] +
		   9ULL * traffic[USBTINGO_TRAFFIC_BYTES];
	u64 fast_bits = 9ULL * traffic[USBTINGO_TRAFFIC_BRS_BYTES];

	return div_u64(bits * USEC_PER_SEC, bitrate) +
	       div_u64(fast_bits * USEC_PER_SEC, data_bitrate ? data_bitrate : bitrate);
}
