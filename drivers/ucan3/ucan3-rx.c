// SPDX-License-Identifier: GPL-2.0-only
/* What a UCAN adapter says. */
#include "ucan3.h"

#define UCAN3_ERR_BUS		(CAN_ERR_PROT | CAN_ERR_ACK | CAN_ERR_BUSERROR)
#define UCAN3_ERR_OTHER		(CAN_ERR_TX_TIMEOUT | CAN_ERR_LOSTARB | CAN_ERR_TRX)
#define UCAN3_CRTL_STATE	(CAN_ERR_CRTL_ACTIVE | \
				 CAN_ERR_CRTL_RX_WARNING | CAN_ERR_CRTL_TX_WARNING | \
				 CAN_ERR_CRTL_RX_PASSIVE | CAN_ERR_CRTL_TX_PASSIVE)

static enum can_state ucan3_state_of(u8 crtl, u8 warning, u8 passive)
{
	if (crtl & passive)
		return CAN_STATE_ERROR_PASSIVE;
	return crtl & warning ? CAN_STATE_ERROR_WARNING : CAN_STATE_ERROR_ACTIVE;
}

static void ucan3_receive_state(struct ucan3 *ucan, const struct can_frame *error, u8 crtl)
{
	struct can_usb *cu = &ucan->cu;

	/* Nothing is sent during a recovery, so no bus-off in it is new. */
	if (error->can_id & CAN_ERR_BUSOFF) {
		if (!ucan->recovering)
			can_usb_set_state(cu, CAN_STATE_BUS_OFF, CAN_STATE_ERROR_ACTIVE);
		return;
	}

	if (!(crtl & UCAN3_CRTL_STATE) && !(error->can_id & CAN_ERR_RESTARTED))
		return;

	if (ucan->recovering) {
		if (!(crtl & CAN_ERR_CRTL_ACTIVE) && !(error->can_id & CAN_ERR_RESTARTED))
			return;
		WRITE_ONCE(ucan->recovering, false);
		can_usb_tx_hold(cu, false);
	}
	can_usb_set_state(cu,
			  ucan3_state_of(crtl, CAN_ERR_CRTL_TX_WARNING, CAN_ERR_CRTL_TX_PASSIVE),
			  ucan3_state_of(crtl, CAN_ERR_CRTL_RX_WARNING, CAN_ERR_CRTL_RX_PASSIVE));
}

static void ucan3_receive_bus_error(struct ucan3 *ucan, struct can_frame *error)
{
	struct can_adapter *adapter = &ucan->cu.adapter;

	error->can_id &= UCAN3_ERR_BUS | UCAN3_ERR_OTHER;
	error->data[1] = 0;
	if (!error->can_id)
		return;

	if (error->can_id & CAN_ERR_LOSTARB)
		adapter->can.can_stats.arbitration_lost++;
	if (error->can_id & (CAN_ERR_ACK | CAN_ERR_LOSTARB) || error->data[2] & CAN_ERR_PROT_TX)
		WRITE_ONCE(ucan->tx_trouble, ucan->tx_trouble + 1);

	if (error->can_id & UCAN3_ERR_BUS)
		can_adapter_bus_error(adapter, error);
	else if (adapter->can.ctrlmode & CAN_CTRLMODE_BERR_REPORTING)
		can_adapter_rx_error(adapter, error);
}

/* One error frame can tell several things, of which the user may want only some. */
static void ucan3_receive_error(struct ucan3 *ucan, const struct can_wire_frame *frame)
{
	struct can_adapter *adapter = &ucan->cu.adapter;
	struct can_frame error = { .can_id = frame->can_id };
	u8 crtl;

	memcpy(error.data, frame->data, frame->len);
	crtl = error.can_id & CAN_ERR_CRTL ? error.data[1] : 0;

	/* The protocol is older than the flag that marks the counters as valid. */
	if (!(error.can_id & CAN_ERR_BUSOFF) &&
	    (error.can_id & CAN_ERR_CNT || crtl & UCAN3_CRTL_STATE ||
	     error.data[6] || error.data[7])) {
		WRITE_ONCE(adapter->bec.txerr, error.data[6]);
		WRITE_ONCE(adapter->bec.rxerr, error.data[7]);
	}

	if (crtl & CAN_ERR_CRTL_RX_OVERFLOW)
		can_adapter_rx_overflow(adapter);
	if (crtl & CAN_ERR_CRTL_TX_OVERFLOW)
		can_adapter_tx_overflow(adapter);
	ucan3_receive_state(ucan, &error, crtl);
	ucan3_receive_bus_error(ucan, &error);
}

static void ucan3_receive_frame(struct ucan3 *ucan, const struct can_wire_frame *frame)
{
	unsigned int bits = can_wire_max_bits(frame->can_id & CAN_EFF_FLAG, frame->len);

	if (can_wire_rank(frame->can_id) > READ_ONCE(ucan->marked_rank))
		WRITE_ONCE(ucan->lesser_bits, ucan->lesser_bits + bits);
	else
		WRITE_ONCE(ucan->rival_bits, ucan->rival_bits + bits);
	can_adapter_rx(&ucan->cu.adapter, frame, 0);
}

static void ucan3_receive_completions(struct can_usb *cu, const struct ucan3_message *message)
{
	const struct ucan3_completion *completion = message->completions;

	for (; completion < message->completions + message->completion_count; completion++) {
		if (completion->flags & UCAN3_COMPLETION_SENT)
			can_usb_tx_sent(cu, completion->echo_id, NULL, 0);
		else
			can_usb_tx_not_sent(cu, completion->echo_id);
	}
}

static void ucan3_receive_message(struct can_usb *cu, const struct ucan3_message *message)
{
	switch (message->kind) {
	case UCAN3_MESSAGE_FRAME:
		if (can_usb_rx_live(cu))
			ucan3_receive_frame(to_ucan3(cu), &message->frame);
		else
			can_usb_count(cu, CAN_USB_RX_STALE);
		break;
	case UCAN3_MESSAGE_ERROR:
		if (can_usb_rx_live(cu))
			ucan3_receive_error(to_ucan3(cu), &message->frame);
		break;
	case UCAN3_MESSAGE_COMPLETIONS:
		if (can_usb_rx_live(cu))
			ucan3_receive_completions(cu, message);
		break;
	case UCAN3_MESSAGE_TRUNCATED:
		can_usb_rx_bad(cu, CAN_USB_RX_TRUNCATED);
		break;
	case UCAN3_MESSAGE_MALFORMED:
		can_usb_rx_bad(cu, CAN_USB_RX_MALFORMED);
		break;
	case UCAN3_MESSAGE_UNKNOWN:
		can_usb_rx_bad(cu, CAN_USB_RX_UNKNOWN);
		break;
	}
}

void ucan3_receive(struct can_usb *cu, const void *data, unsigned int len)
{
	struct ucan3_message message;
	unsigned int at = 0;

	while (at < len) {
		at += ucan3_wire_parse(data + at, len - at, &message);
		ucan3_receive_message(cu, &message);
		can_adapter_flush(&cu->adapter);
	}
}
