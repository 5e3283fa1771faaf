// SPDX-License-Identifier: GPL-2.0-only
/* Passes a UCAN adapter's frames, error reports and completions to the core. */
#include "ucan3.h"

#define UCAN3_ERR_EVENTS	(CAN_ERR_PROT | CAN_ERR_ACK | CAN_ERR_BUSERROR | \
				 CAN_ERR_TX_TIMEOUT | CAN_ERR_LOSTARB | CAN_ERR_TRX)
#define UCAN3_CRTL_STATE	(CAN_ERR_CRTL_ACTIVE | \
				 CAN_ERR_CRTL_RX_WARNING | CAN_ERR_CRTL_TX_WARNING | \
				 CAN_ERR_CRTL_RX_PASSIVE | CAN_ERR_CRTL_TX_PASSIVE)

static enum can_state ucan3_state_of(u8 crtl, u8 warning, u8 passive)
{
	if (crtl & passive)
		return CAN_STATE_ERROR_PASSIVE;
	return crtl & warning ? CAN_STATE_ERROR_WARNING : CAN_STATE_ERROR_ACTIVE;
}

static void ucan3_receive_state(struct can_usb *cu, u8 crtl, bool restarted)
{
	enum can_state tx = ucan3_state_of(crtl, CAN_ERR_CRTL_TX_WARNING, CAN_ERR_CRTL_TX_PASSIVE);
	enum can_state rx = ucan3_state_of(crtl, CAN_ERR_CRTL_RX_WARNING, CAN_ERR_CRTL_RX_PASSIVE);

	/* After RESTART, the adapter fails every frame until it reports that it has recovered. */
	if (can_adapter_is(&cu->adapter, CAN_ADAPTER_RECOVERING)) {
		if (!(crtl & CAN_ERR_CRTL_ACTIVE) && !restarted)
			return;
		can_adapter_event(&cu->adapter, CAN_EVENT_READY);
	}
	can_usb_set_can_state(cu, tx, rx);
}

/* One error frame can tell several things, of which the user may want only some. */
static void ucan3_receive_error(struct can_usb *cu, const struct can_wire_frame *frame)
{
	struct can_frame error = { .can_id = frame->can_id };
	struct can_adapter *adapter = &cu->adapter;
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
		can_adapter_overflow(adapter, CAN_ERR_CRTL_RX_OVERFLOW);
	if (crtl & CAN_ERR_CRTL_TX_OVERFLOW)
		can_adapter_overflow(adapter, CAN_ERR_CRTL_TX_OVERFLOW);

	if (error.can_id & CAN_ERR_BUSOFF)
		can_usb_set_can_state(cu, CAN_STATE_BUS_OFF, CAN_STATE_ERROR_ACTIVE);
	else if (crtl & UCAN3_CRTL_STATE || error.can_id & CAN_ERR_RESTARTED)
		ucan3_receive_state(cu, crtl, error.can_id & CAN_ERR_RESTARTED);

	error.can_id &= UCAN3_ERR_EVENTS;
	error.data[1] = 0;
	if (error.can_id)
		can_adapter_bus_error(adapter, &error, true);
}

static void ucan3_receive_completions(struct can_usb *cu, const struct ucan3_message *message)
{
	const struct ucan3_completion *completion = message->completions;

	for (; completion < message->completions + message->completion_count; completion++)
		can_adapter_tx_complete(&cu->adapter, completion->echo_id,
					completion->flags & UCAN3_COMPLETION_SENT, NULL, 0);
}

void ucan3_receive(struct can_usb *cu, const void *data, unsigned int len)
{
	struct can_adapter *adapter = &cu->adapter;
	struct ucan3_message message;
	unsigned int size;

	for (; len; data += size, len -= size) {
		size = ucan3_wire_parse(data, len, &message);
		if (message.kind == UCAN3_MESSAGE_FRAME)
			can_adapter_rx_now(adapter, &message.frame, 0);
		else if (message.kind == UCAN3_MESSAGE_COMPLETIONS && adapter->live)
			ucan3_receive_completions(cu, &message);
		else if (message.kind == UCAN3_MESSAGE_ERROR && adapter->live)
			ucan3_receive_error(cu, &message.frame);
		else if (message.kind == UCAN3_MESSAGE_TRUNCATED)
			can_adapter_rx_bad(adapter, CAN_RX_TRUNCATED, data, size);
		else if (message.kind == UCAN3_MESSAGE_MALFORMED)
			can_adapter_rx_bad(adapter, CAN_RX_MALFORMED, data, size);
		else if (message.kind == UCAN3_MESSAGE_UNKNOWN)
			can_adapter_rx_bad(adapter, CAN_RX_UNKNOWN, data, size);
	}
}
