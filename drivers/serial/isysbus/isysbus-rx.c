// SPDX-License-Identifier: GPL-2.0-only
/* What an iSysBus adapter says, and what to do when it stays silent. */
#include "isysbus.h"

#define ISYSBUS_PROT_ERROR	(CAN_ERR_PROT | CAN_ERR_BUSERROR)

#define ISYSBUS_SILENCE_MS	100
#define ISYSBUS_COUNTERS_MS	100
#define ISYSBUS_ANSWER_MS	1500

static const struct can_frame isysbus_bus_errors[] = {
	[ISYSBUS_ERROR_FRAME] = { .can_id = ISYSBUS_PROT_ERROR },
	[ISYSBUS_OVERLOAD_FRAME] = { .can_id = ISYSBUS_PROT_ERROR,
				     .data[2] = CAN_ERR_PROT_OVERLOAD },
	[ISYSBUS_CRC_ERROR] = { .can_id = ISYSBUS_PROT_ERROR, .data[3] = CAN_ERR_PROT_LOC_CRC_SEQ },
	[ISYSBUS_ACK_ERROR] = { .can_id = ISYSBUS_PROT_ERROR | CAN_ERR_ACK,
				.data[2] = CAN_ERR_PROT_TX, .data[3] = CAN_ERR_PROT_LOC_ACK },
	[ISYSBUS_FORM_ERROR] = { .can_id = ISYSBUS_PROT_ERROR, .data[2] = CAN_ERR_PROT_FORM },
	[ISYSBUS_BIT_ERROR] = { .can_id = ISYSBUS_PROT_ERROR,
				.data[2] = CAN_ERR_PROT_BIT | CAN_ERR_PROT_TX },
	[ISYSBUS_STUFF_ERROR] = { .can_id = ISYSBUS_PROT_ERROR, .data[2] = CAN_ERR_PROT_STUFF },
};

static void isysbus_set_counter(struct isysbus *isb, u16 *counter, u16 value)
{
	struct can_adapter *adapter = &isb->cs.adapter;
	enum can_state tx_state, rx_state;

	if (adapter->can.state >= CAN_STATE_BUS_OFF)
		return;

	isb->tx.window.errors |= value > *counter;
	if (counter == &adapter->bec.txerr && value != *counter)
		isb->tx.failing = value > *counter && value >= CAN_ERROR_PASSIVE_THRESHOLD;

	WRITE_ONCE(*counter, value);
	can_state_get_by_berr_counter(adapter->can.dev, &adapter->bec, &tx_state, &rx_state);
	can_serial_set_can_state(&isb->cs, tx_state, rx_state);
}

/* A report says only that a counter has got this far. The true values are asked for. */
static void isysbus_raise_counter(struct isysbus *isb, u16 *counter, u16 threshold)
{
	isysbus_set_counter(isb, counter, max(*counter, threshold));
}

static void isysbus_receive_bus_error(struct isysbus *isb, const struct isysbus_message *message)
{
	struct can_frame error = isysbus_bus_errors[message->code];

	if (message->outgoing)
		error.data[2] |= CAN_ERR_PROT_TX;
	if (error.data[2] & CAN_ERR_PROT_TX)
		isb->commands.tx_error_at = get_jiffies_64();
	if (isb->cs.adapter.live)
		can_adapter_bus_error(&isb->cs.adapter, &error, true);
}

static void isysbus_receive_error(struct isysbus *isb, const struct isysbus_message *message)
{
	struct can_berr_counter *bec = &isb->cs.adapter.bec;
	struct can_serial *cs = &isb->cs;

	if (cs->adapter.live) {
		can_adapter_time(&cs->adapter, message->stamp, NULL, false);
		isb->counters_stale = true;
	}
	isb->tx.window.errors = true;

	switch (message->code) {
	case ISYSBUS_ERROR_FRAME ... ISYSBUS_STUFF_ERROR:
		isysbus_receive_bus_error(isb, message);
		break;
	case ISYSBUS_RX_OVERFLOW:
		if (cs->adapter.live)
			can_adapter_overflow(&cs->adapter, CAN_ERR_CRTL_RX_OVERFLOW);
		break;
	case ISYSBUS_BUS_OFF:
		can_serial_set_can_state(cs, CAN_STATE_BUS_OFF, CAN_STATE_ERROR_ACTIVE);
		break;
	case ISYSBUS_TX_PASSIVE:
		isysbus_raise_counter(isb, &bec->txerr, CAN_ERROR_PASSIVE_THRESHOLD);
		break;
	case ISYSBUS_RX_PASSIVE:
		isysbus_raise_counter(isb, &bec->rxerr, CAN_ERROR_PASSIVE_THRESHOLD);
		break;
	case ISYSBUS_TX_WARNING:
		isysbus_raise_counter(isb, &bec->txerr, CAN_ERROR_WARNING_THRESHOLD);
		break;
	case ISYSBUS_RX_WARNING:
		isysbus_raise_counter(isb, &bec->rxerr, CAN_ERROR_WARNING_THRESHOLD);
		break;
	default:
		can_adapter_rx_bad(&cs->adapter, CAN_RX_UNKNOWN, &message->code, 1);
	}
}

static void isysbus_receive_reply(struct isysbus *isb, const struct isysbus_message *message)
{
	struct can_berr_counter *bec = &isb->cs.adapter.bec;

	if (message->code == ISYSBUS_TX_ERRORS)
		isysbus_set_counter(isb, &bec->txerr, message->data[0]);
	else if (message->code == ISYSBUS_RX_ERRORS)
		isysbus_set_counter(isb, &bec->rxerr, message->data[0]);

	if (isysbus_take_reply(isb, message))
		isysbus_tx_fenced(isb);
}

static void isysbus_receive_frame(struct isysbus *isb, const struct isysbus_message *message)
{
	struct can_serial *cs = &isb->cs;
	ktime_t time = can_adapter_time(&cs->adapter, message->stamp, NULL, false);

	isb->mode_checked_at = jiffies;
	if (message->outgoing) {
		isysbus_tx_echoed(isb, &message->frame, time);
		return;
	}

	/* In loopback, the firmware that shipped gives this copy in place of an echo. */
	if (isysbus_is_shipped(isb) && cs->adapter.live &&
	    cs->adapter.can.ctrlmode & CAN_CTRLMODE_LOOPBACK)
		isysbus_tx_echoed(isb, &message->frame, time);
	isysbus_tx_note_frame(isb, &message->frame);
	can_adapter_rx(&cs->adapter, &message->frame, time);
}

static void isysbus_receive_message(struct isysbus *isb, const struct isysbus_message *message)
{
	if (message->envelope != ISYSBUS_CHECKSUM && isb->envelope != ISYSBUS_CHECKSUM)
		isb->envelope = message->envelope;

	if (message->kind == ISYSBUS_FRAME)
		isysbus_receive_frame(isb, message);
	else if (message->kind == ISYSBUS_REPLY)
		isysbus_receive_reply(isb, message);
	else
		isysbus_receive_error(isb, message);
}

void isysbus_receive(struct can_serial *cs, const u8 *bytes, size_t count)
{
	struct isysbus *isb = to_isysbus(cs);
	struct isysbus_message message = {};
	size_t at = 0;

	if (count)
		isb->read_at = jiffies;
	isb->tx.window.bytes += count;

	for (;;) {
		size_t size = isysbus_wire_read(&isb->reader, bytes + at, count - at, &message);

		if (message.kind == ISYSBUS_NOTHING)
			break;
		if (message.kind == ISYSBUS_DAMAGED)
			can_adapter_rx_bad(&cs->adapter, CAN_RX_MALFORMED, bytes + at, size);
		else
			isysbus_receive_message(isb, &message);
		at += size;
	}

	atomic_long_set(&cs->adapter.counters[CAN_RX_NOISE_BYTES], isb->reader.noise);
	if (isb->reader.len || isb->counters_stale)
		can_adapter_schedule_poll(&cs->adapter, ISYSBUS_LATE_MS);
}

static void isysbus_skip_start(struct isysbus *isb)
{
	can_adapter_rx_bad(&isb->cs.adapter, CAN_RX_MALFORMED, isb->reader.bytes, isb->reader.len);
	isysbus_wire_skip(&isb->reader);
	isysbus_receive(&isb->cs, "", 0);
}

/* The 22-byte form has no checksum, so nothing may be completed across the gap. */
void isysbus_receive_damage(struct can_serial *cs, u8 byte)
{
	struct isysbus *isb = to_isysbus(cs);

	while (isb->reader.len)
		isysbus_skip_start(isb);
}

/* Return: whether the reader holds a partial packet that may yet be completed. */
static bool isysbus_poll_reader(struct isysbus *isb)
{
	if (!can_ms_elapsed(isb->read_at, ISYSBUS_SILENCE_MS))
		return isb->reader.len;

	/* Noise that looks like a long packet's start would keep a short one waiting. */
	while (isysbus_wire_hides_packet(&isb->reader))
		isysbus_skip_start(isb);
	return false;
}

static bool isysbus_has_failed(const struct isysbus *isb)
{
	const struct isysbus_commands *commands = &isb->commands;

	if (isb->wrong_mode)
		return true;
	/* By the specification, commands may stay unread for as long as a frame fails. */
	if (!commands->fence_open ||
	    (!isysbus_is_shipped(isb) && isb->cs.adapter.can.state != CAN_STATE_ERROR_ACTIVE))
		return false;

	/* An adapter that keeps talking destroys many queries, but not all. */
	return can_ms_elapsed(commands->asked_at, can_ms_elapsed(isb->read_at, ISYSBUS_ANSWER_MS) ?
			      ISYSBUS_ANSWER_MS : ISYSBUS_TX_TIMEOUT_MS);
}

int isysbus_poll_status(struct can_serial *cs)
{
	struct isysbus *isb = to_isysbus(cs);
	enum can_state state = cs->adapter.can.state;
	bool has_errors = state == CAN_STATE_ERROR_WARNING || state == CAN_STATE_ERROR_PASSIVE;
	bool reading = isysbus_poll_reader(isb);

	isysbus_poll_commands(isb);

	/* The adapter does not report that its error counters fall, so ask for them. */
	if (isysbus_echo_is_late(isb) ||
	    ((has_errors || isb->counters_stale) &&
	     can_ms_elapsed(isb->counters_asked_at, ISYSBUS_COUNTERS_MS))) {
		isb->commands.fences_wanted = 2;
		isb->counters_asked_at = jiffies;
		isb->counters_stale = false;
	}

	isysbus_check_mode(isb);
	if (can_adapter_is(&cs->adapter, CAN_ADAPTER_RUNNING) && isysbus_has_failed(isb))
		return -EIO;

	return has_errors || reading || isb->counters_stale || isysbus_commands_busy(isb) ||
	       can_adapter_tx_pending(&cs->adapter) ? ISYSBUS_LATE_MS : ISYSBUS_MODE_CHECK_MS / 2;
}
