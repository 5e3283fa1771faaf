// SPDX-License-Identifier: GPL-2.0-only
/*
 * The transmit path. The tty is written to only when it has run empty: a lone
 * frame leaves at once, frames that come meanwhile share the next write, and the
 * backlog stays in the qdisc.
 */
#include <linux/delay.h>

#include "can-serial.h"

/* Frames leave this much of the buffer to a framing's commands. */
#define CAN_SERIAL_COMMAND_BYTES	128
#define CAN_SERIAL_RETRY_MS		100
#define CAN_SERIAL_FINISH_MS		200

static unsigned int can_serial_tx_unwritten(const struct can_serial_tx *tx)
{
	return tx->queued - tx->written;
}

static bool can_serial_tx_update_room(struct can_serial *cs)
{
	cs->adapter.tx.room = can_serial_tx_unwritten(&cs->tx) <=
		CAN_SERIAL_TX_BYTES - CAN_SERIAL_MESSAGE_MAX - CAN_SERIAL_COMMAND_BYTES &&
		(!cs->ops->has_room || cs->ops->has_room(cs));
	return can_adapter_tx_ready(&cs->adapter);
}

/* Return: the unwritten bytes, but of no more frames than may share a write. */
static unsigned int can_serial_tx_next_write(struct can_serial *cs)
{
	const struct can_adapter_tx *frames = &cs->adapter.tx;
	const struct can_serial_tx *tx = &cs->tx;
	const struct can_echo *echo;
	unsigned int count = 0;

	if (unlikely(frames->held > frames->max_frames))
		list_for_each_entry(echo, &frames->pending, node)
			if (can_seq_after(echo->seq, tx->written) && ++count == frames->max_frames)
				return min(echo->seq - tx->written, can_serial_tx_unwritten(tx));
	return can_serial_tx_unwritten(tx);
}

static void can_serial_tx_write_tty(struct can_serial *cs)
{
	unsigned int len = can_serial_tx_next_write(cs);
	struct can_serial_tx *tx = &cs->tx;
	ssize_t taken;

	/* hvc sleeps if it gets more than fits, but a full usb-serial restarts only on a write. */
	taken = cs->tty->ops->write(cs->tty, tx->bytes, min(len, tty_write_room(cs->tty) ?: 1));
	if (taken < 0 && !tx->failed && !READ_ONCE(*cs->hung_up) && net_ratelimit())
		netdev_warn(cs->adapter.can.dev, "cannot write to the tty: %pe\n", ERR_PTR(taken));
	tx->failed = taken < 0;
	if (tx->failed) {
		/* usb-serial may have kept some bytes, so a second try could double a frame. */
		tx->written = tx->queued;
		can_adapter_count(&cs->adapter, CAN_TX_WRITE_ERRORS);
		can_adapter_tx_drop(&cs->adapter, tx->done + 1, tx->done + S32_MAX,
				    CAN_TX_DROP_WRITE);
	}
	if (taken <= 0)
		return;

	taken = min_t(size_t, taken, len);
	memmove(tx->bytes, tx->bytes + taken, can_serial_tx_unwritten(tx) - taken);
	tx->written += taken;
	can_adapter_count(&cs->adapter, CAN_TX_WRITES);
}

/* A closing tty drains and shuts down, which would cut off whatever came later. */
static bool can_serial_tty_takes_bytes(const struct tty_struct *tty)
{
	return !READ_ONCE(tty->flow.stopped) && !READ_ONCE(tty->closing);
}

/* Writes what has gathered, unless a wake-up is coming that will. */
void can_serial_tx_write(struct can_serial *cs)
{
	struct can_serial_tx *tx = &cs->tx;

	lockdep_assert_held(&cs->adapter.lock);

	if (cs->ops->before_write)
		cs->ops->before_write(cs);

	while ((can_serial_tx_unwritten(tx) || can_adapter_tx_pending(&cs->adapter)) &&
	       (tx->failed || !tty_chars_in_buffer(cs->tty))) {
		u32 before = tx->written;

		tx->done = tx->written;
		if (can_serial_tx_unwritten(tx) && can_serial_tty_takes_bytes(cs->tty))
			can_serial_tx_write_tty(cs);
		if (tx->written == before)
			break;
	}

	if (can_serial_tx_unwritten(tx))
		can_adapter_schedule_poll(&cs->adapter, CAN_SERIAL_RETRY_MS);
	can_serial_tx_update_room(cs);
	can_adapter_tx_update_queue(&cs->adapter);
}

void can_serial_begin_batch(struct can_serial *cs)
	__acquires(&cs->batch_lock) __acquires(&cs->adapter.lock)
{
	spin_lock_bh(&cs->batch_lock);
	spin_lock(&cs->adapter.lock);
	can_adapter_begin_batch(&cs->adapter);
	can_adapter_note_arrival(&cs->adapter, &cs->adapter.arrival);
}

void can_serial_end_batch(struct can_serial *cs)
	__releases(&cs->adapter.lock) __releases(&cs->batch_lock)
{
	can_serial_tx_write(cs);
	if (!cs->ops->confirms)
		can_adapter_tx_sent_up_to(&cs->adapter, cs->tx.done, 0);
	spin_unlock(&cs->adapter.lock);
	can_adapter_flush(&cs->adapter);
	spin_unlock_bh(&cs->batch_lock);
}

/* Queues a framing's command. One that does not fit is like one lost on the line. */
void can_serial_tx_append(struct can_serial *cs, const u8 *bytes, unsigned int len)
{
	struct can_serial_tx *tx = &cs->tx;

	if (len > sizeof(tx->bytes) - can_serial_tx_unwritten(tx))
		return;

	memcpy(tx->bytes + can_serial_tx_unwritten(tx), bytes, len);
	tx->queued += len;
}

static void can_serial_tx_take(struct can_serial *cs, struct sk_buff *skb)
{
	struct can_serial_tx *tx = &cs->tx;
	struct can_wire_frame frame;
	unsigned int len;

	can_adapter_tx_frame(&cs->adapter, skb, &frame);
	len = cs->ops->encode(cs, tx->bytes + can_serial_tx_unwritten(tx), &frame);
	tx->queued += len;
	can_adapter_tx_take(&cs->adapter, skb, tx->queued, len);
}

netdev_tx_t can_serial_xmit(struct can_adapter *adapter, struct sk_buff *skb)
{
	struct can_serial *cs = to_can_serial(adapter);
	struct net_device *ndev = adapter->can.dev;
	struct can_echo *oldest;
	bool ready;

	spin_lock(&adapter->lock);
	ready = can_serial_tx_update_room(cs);
	if (unlikely(!ready && netif_carrier_ok(ndev) && !adapter->tx.flushing)) {
		/* A command or a reset took the room just after the stack had looked. */
		can_serial_tx_write(cs);
		spin_unlock(&adapter->lock);
		return NETDEV_TX_BUSY;
	}

	skb = can_adapter_tx_prepare(adapter, skb);
	if (likely(skb && ready))
		can_serial_tx_take(cs, skb);
	else if (skb)
		can_adapter_tx_refuse(adapter, skb);

	if (!netdev_xmit_more() || !can_serial_tx_update_room(cs) ||
	    netif_xmit_stopped(netdev_get_tx_queue(ndev, 0))) {
		can_serial_tx_write(cs);

		/* Only a batch can hand an echo up. */
		oldest = can_adapter_tx_oldest(adapter);
		if (oldest && !cs->ops->confirms && !can_seq_after(oldest->seq, cs->tx.done))
			schedule_work(&cs->tx.work);
	}
	spin_unlock(&adapter->lock);
	return NETDEV_TX_OK;
}

/*
 * Drops the pending frames of a link that has stopped running. The rest of a half written
 * one stays in the buffer: without it, the next frame could overrun an adapter.
 */
void can_serial_tx_abort(struct can_serial *cs, enum can_counter why)
{
	struct can_serial_tx *tx = &cs->tx;
	struct can_echo *echo;

	/* A framing that confirms has its own commands among the frames, so all bytes stay. */
	if (!cs->ops->confirms) {
		can_adapter_tx_sent_up_to(&cs->adapter, tx->written, 0);
		list_for_each_entry_reverse(echo, &cs->adapter.tx.pending, node)
			if (!can_seq_after(tx->written, echo->seq - echo->cost))
				tx->queued = echo->seq - echo->cost;
	}
	can_adapter_tx_drop(&cs->adapter, 0, U32_MAX, why);
}

/* The last chance for what is left in the buffer. A closing discipline gets no wake-ups. */
void can_serial_tx_finish(struct can_serial *cs)
{
	unsigned long since = jiffies;
	bool finished;

	while (!READ_ONCE(*cs->hung_up)) {
		spin_lock_bh(&cs->adapter.lock);
		if (can_serial_tx_unwritten(&cs->tx) && (cs->tx.failed || tty_write_room(cs->tty)))
			can_serial_tx_write_tty(cs);
		finished = !can_serial_tx_unwritten(&cs->tx);
		spin_unlock_bh(&cs->adapter.lock);

		if (finished || can_ms_elapsed(since, CAN_SERIAL_FINISH_MS))
			return;
		msleep(20);
	}
}
