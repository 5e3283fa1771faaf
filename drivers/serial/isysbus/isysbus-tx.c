// SPDX-License-Identifier: GPL-2.0-only
/*
 * Sending, one frame at a time.
 *
 * The firmware that shipped builds its own packets in its parser's buffer, so whatever
 * it says destroys a packet that is then arriving. An echo would destroy the next frame
 * of a burst. A received frame can destroy any, and only the missing echo tells.
 *
 * But an echo is also missing while its frame waits for the bus, and when it did not fit
 * the adapter's buffer. So a frame is never sent again, and never echoed on a timeout. It
 * is counted as unconfirmed once the bus has had room for it.
 */
#include "isysbus.h"

#define ISYSBUS_UART_BYTE_BITS	10

#define ISYSBUS_FULL_PERCENT	85
/* In a window this long, 15 % of idle time is room for two frames. */
#define ISYSBUS_WINDOW_BITS	2500
/* A window is begun anew after this many such lengths, so that old load is forgotten. */
#define ISYSBUS_WINDOW_LENGTHS	16

bool isysbus_has_room(struct can_serial *cs)
{
	const struct isysbus *isb = to_isysbus(cs);

	return !can_adapter_tx_pending(&cs->adapter) && !isysbus_commands_busy(isb) &&
	       !isb->wrong_mode;
}

unsigned int isysbus_encode(struct can_serial *cs, u8 *buf, const struct can_wire_frame *frame)
{
	struct isysbus *isb = to_isysbus(cs);
	unsigned int len = isysbus_wire_encode(buf, frame, isb->envelope);
	struct isysbus_tx *tx = &isb->tx;

	tx->unechoed++;
	tx->give_up_at = jiffies + msecs_to_jiffies(ISYSBUS_TX_TIMEOUT_MS);
	tx->rank = can_wire_rank(frame->can_id);
	tx->failing = false;
	tx->heard_node = false;
	tx->window.open = false;
	can_adapter_schedule_poll(&cs->adapter, ISYSBUS_LATE_MS);
	return isysbus_is_shipped(isb) ? isysbus_wire_pad(buf, len) : len;
}

static bool isysbus_is_pending(struct can_serial *cs, const struct can_wire_frame *frame)
{
	const struct can_echo *echo = can_adapter_tx_oldest(&cs->adapter);
	struct can_wire_frame sent;

	if (!echo || can_seq_after(echo->seq, cs->tx.written))
		return false;

	can_adapter_tx_frame(&cs->adapter, echo->skb, &sent);
	return sent.can_id == frame->can_id && sent.dlc == frame->dlc &&
	       !memcmp(sent.data, frame->data, sent.len);
}

void isysbus_tx_echoed(struct isysbus *isb, const struct can_wire_frame *frame, ktime_t time)
{
	WRITE_ONCE(isb->cs.adapter.tx.hw_stamps, true);
	if (isb->tx.unechoed)
		isb->tx.unechoed--;
	if (isysbus_is_pending(&isb->cs, frame))
		can_adapter_tx_sent_up_to(&isb->cs.adapter, isb->cs.tx.written, time);
	else
		can_adapter_count(&isb->cs.adapter, CAN_TX_UNKNOWN_ECHO);

	/* Read the counters now, or this frame's errors would be charged to the next frame. */
	if (isb->cs.adapter.bec.txerr >= CAN_ERROR_WARNING_THRESHOLD)
		isb->commands.fences_wanted = 2;
}

/* Another node's frame was on the bus. */
void isysbus_tx_note_frame(struct isysbus *isb, const struct can_wire_frame *frame)
{
	struct isysbus_window *window = &isb->tx.window;

	/* That node can acknowledge. */
	isb->tx.failing = false;
	isb->tx.heard_node = true;

	if (can_wire_rank(frame->can_id) > isb->tx.rank)
		window->overtakes++;
	else
		window->rival_bits += can_wire_max_bits(frame->can_id & CAN_EFF_FLAG, frame->len);
}

static bool isysbus_fills(u64 bits, u32 rate, unsigned int ms)
{
	return bits * MSEC_PER_SEC * 100 >= (u64)rate * ms * ISYSBUS_FULL_PERCENT;
}

/* Whether the pending frame can have waited through a window of at least @ms */
static bool isysbus_may_have_waited(struct isysbus *isb, unsigned int ms)
{
	const struct isysbus_window *window = &isb->tx.window;
	u64 line_bits = window->bytes * ISYSBUS_UART_BYTE_BITS;
	struct can_serial *cs = &isb->cs;

	if (window->errors)
		return true;
	/* One frame of lower priority may have begun before the window, but not two. */
	if (window->overtakes > 1)
		return false;

	/* Behind a full line, the adapter drops frames and does not say so. */
	return isysbus_fills(window->rival_bits, cs->adapter.can.bittiming.bitrate, ms) ||
	       isysbus_fills(line_bits, tty_get_baud_rate(cs->tty), ms);
}

/* Whether a fault that raises no counter any further may be keeping the frame off the bus */
static bool isysbus_may_be_blocked(const struct isysbus *isb)
{
	const struct can_berr_counter *bec = &isb->cs.adapter.bec;

	/* On a stuck bus, the RX counter is all that shows. */
	if (bec->rxerr >= CAN_ERROR_PASSIVE_THRESHOLD)
		return true;
	/* Missing acknowledgements do not raise the TX counter of a passive adapter. */
	return isb->tx.failing ||
	       (bec->txerr >= CAN_ERROR_PASSIVE_THRESHOLD && !isb->tx.heard_node);
}

/* A fault that ends within the window would leave a silence that looks like room on the bus. */
static void isysbus_open_window(struct isysbus *isb)
{
	isb->tx.window = (struct isysbus_window){
		.open = true,
		.since = jiffies,
		.errors = isysbus_may_be_blocked(isb),
	};
}

/*
 * The window runs from one reply to another, so it has all that the adapter said between
 * them. Its length is taken from the first reply to the second query: a host that is slow
 * makes the bus look fuller, never emptier.
 */
static void isysbus_check_pending(struct isysbus *isb)
{
	struct can_adapter *adapter = &isb->cs.adapter;
	struct isysbus_tx *tx = &isb->tx;
	unsigned int least_ms, ms;

	/* A frame that nobody acknowledges waits for any length of time. */
	if (tx->failing) {
		tx->give_up_at = jiffies + msecs_to_jiffies(ISYSBUS_TX_TIMEOUT_MS);
		tx->window.open = false;
	}
	if (!tx->window.open) {
		isysbus_open_window(isb);
		return;
	}

	/* Subtract a jiffy, so that the window's length is never overestimated. */
	if (!time_after(isb->commands.asked_at, tx->window.since))
		return;
	ms = jiffies_to_msecs(isb->commands.asked_at - tx->window.since - 1);
	least_ms = max_t(u32, ISYSBUS_LATE_MS, DIV_ROUND_UP(ISYSBUS_WINDOW_BITS * MSEC_PER_SEC,
							    adapter->can.bittiming.bitrate));
	if (ms < least_ms)
		return;

	if (!isysbus_may_have_waited(isb, ms) || time_is_before_jiffies(tx->give_up_at))
		can_adapter_tx_drop(adapter, 0, U32_MAX, CAN_TX_DROP_UNCONFIRMED);
	else if (tx->window.errors || ms > least_ms * ISYSBUS_WINDOW_LENGTHS)
		isysbus_open_window(isb);
}

/* A fence has been answered. No frame is sent while one is open, so it came behind the frame. */
void isysbus_tx_fenced(struct isysbus *isb)
{
	struct can_serial *cs = &isb->cs;

	if (!can_adapter_tx_pending(&cs->adapter))
		return;

	/* The specification promises no echo. Without one, a frame is sent once it is read. */
	if (!isysbus_has_echoes(isb))
		can_adapter_tx_sent_up_to(&cs->adapter, cs->tx.written, 0);
	else if (isb->commands.fence == ISYSBUS_TX_ERRORS)
		isysbus_check_pending(isb);

	/* The poll checks the mode only between frames, which a steady sender would prevent. */
	isysbus_check_mode(isb);
}
