// SPDX-License-Identifier: GPL-2.0-only
#include <linux/can.h>
#include <linux/can/error.h>

#include "error-frame.h"

/* Bytes of an error frame */
#define CONTROLLER 1
#define TYPE 2
#define LOCATION 3

static uint8_t location_of(const struct wire_event *event)
{
	static const uint8_t locations[FIELDS] = {
		[FIELD_SOF] = CAN_ERR_PROT_LOC_SOF,
		[FIELD_BASE_RTR] = CAN_ERR_PROT_LOC_SRTR,
		[FIELD_IDE] = CAN_ERR_PROT_LOC_IDE,
		[FIELD_EXTENDED_RTR] = CAN_ERR_PROT_LOC_RTR,
		[FIELD_RES] = CAN_ERR_PROT_LOC_RES0,
		[FIELD_DLC] = CAN_ERR_PROT_LOC_DLC,
		[FIELD_DATA] = CAN_ERR_PROT_LOC_DATA,
		[FIELD_STUFF_COUNT] = CAN_ERR_PROT_LOC_CRC_SEQ,
		[FIELD_CRC] = CAN_ERR_PROT_LOC_CRC_SEQ,
		[FIELD_CRC_DELIMITER] = CAN_ERR_PROT_LOC_CRC_DEL,
		[FIELD_ACK] = CAN_ERR_PROT_LOC_ACK,
		[FIELD_ACK_DELIMITER] = CAN_ERR_PROT_LOC_ACK_DEL,
		[FIELD_EOF] = CAN_ERR_PROT_LOC_EOF,
	};
	unsigned int bit = event->place.field_bit;

	switch (event->place.field) {
	case FIELD_ID:
		return bit < 8 ? CAN_ERR_PROT_LOC_ID28_21 : CAN_ERR_PROT_LOC_ID20_18;
	case FIELD_EXTENDED_ID:
		if (bit < 5)
			return CAN_ERR_PROT_LOC_ID17_13;
		return bit < 13 ? CAN_ERR_PROT_LOC_ID12_05 : CAN_ERR_PROT_LOC_ID04_00;
	case FIELD_FDF:
		return event->frame.extended ? CAN_ERR_PROT_LOC_RES1 : CAN_ERR_PROT_LOC_RES0;
	default:
		return locations[event->place.field];
	}
}

struct frame_content error_frame_of(const struct wire_event *event)
{
	struct frame_content frame = {
		.id = CAN_ERR_FLAG,
		.extended = true,
		.dlc = CAN_ERR_DLC,
		.length = CAN_ERR_DLC,
	};

	if (event_is_error(event))
		frame.id |= CAN_ERR_PROT | CAN_ERR_BUSERROR;

	switch (event->type) {
	case EVENT_FRAME:
		frame.data[LOCATION] = location_of(event);
		if (event->error == FRAME_ERROR_ACK)
			frame.id |= CAN_ERR_ACK;
		else if (event->error == FRAME_ERROR_STUFF)
			frame.data[TYPE] = CAN_ERR_PROT_STUFF;
		else if (event->error == FRAME_ERROR_FORM)
			frame.data[TYPE] = CAN_ERR_PROT_FORM;
		break;
	case EVENT_OVERLOAD:
		frame.id |= CAN_ERR_PROT;
		frame.data[TYPE] = CAN_ERR_PROT_OVERLOAD;
		break;
	case EVENT_STUCK:
	case EVENT_NOISE:
		break;
	case EVENT_GLITCH:
	case EVENT_RELEASED:
		frame.id |= CAN_ERR_TRX;
		break;
	default:
		/* The trouble is the listener's, and not that of the bus. */
		frame.id |= CAN_ERR_CRTL;
		if (event->type == EVENT_GAP)
			frame.data[CONTROLLER] = CAN_ERR_CRTL_RX_OVERFLOW;
	}
	return frame;
}
