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
#define CAN_SERIAL_FINISH_MS		200

static bool can_serial_reached(u32 position, u32 mark)
{
	return (s32)(position - mark) >= 0;
}

static unsigned int can_serial_tx_unwritten(const struct can_serial_tx *tx)
{
	return tx->queued - tx->written;
}

static struct can_serial_slot *can_serial_slot(struct can_serial_tx *tx, unsigned int count)
{
	return &tx->slots[count % CAN_SERIAL_TX_SLOTS];
}

static bool can_serial_tx_has_room(struct can_serial *cs)
{
	const struct can_serial_tx *tx = &cs->tx;

	return !tx->blocked && tx->head - tx->tail < CAN_SERIAL_TX_SLOTS &&
	       can_serial_tx_unwritten(tx) + CAN_SERIAL_MESSAGE_MAX + CAN_SERIAL_COMMAND_BYTES <=
	       CAN_SERIAL_TX_BYTES && (!cs->ops->has_room || cs->ops->has_room(cs));
}

static void can_serial_tx_update_queue(struct can_serial *cs)
{
	struct net_device *ndev = cs->adapter.can.dev;

	if (!can_serial_tx_has_room(cs))
		netif_stop_queue(ndev);
	else if (netif_queue_stopped(ndev))
		netif_wake_queue(ndev);
}

static bool can_serial_tx_echo_is_due(struct can_serial_tx *tx)
{
	return tx->head != tx->tail &&
	       can_serial_reached(tx->done, can_serial_slot(tx, tx->tail)->end);
}

/* Echoes the frames up to &can_serial_tx.done; one that ends just there gets @time. */
static void can_serial_tx_echo_at(struct can_serial *cs, ktime_t time)
{
	struct can_serial_tx *tx = &cs->tx;
	unsigned int frames = 0, bytes = 0;

	while (can_serial_tx_echo_is_due(tx)) {
		struct can_serial_slot *slot = can_serial_slot(tx, tx->tail++);

		can_adapter_tx_sent(&cs->adapter, slot->skb, slot->end == tx->done ? time : 0);
		bytes += slot->len;
		frames++;
	}
	netdev_completed_queue(cs->adapter.can.dev, frames, bytes);
	can_serial_tx_update_queue(cs);
}

void can_serial_tx_echo(struct can_serial *cs)
{
	can_serial_tx_echo_at(cs, 0);
}

/**
 * can_serial_tx_confirm() - the adapter says that it has sent a frame
 * @cs: the adapter
 * @frame: as the adapter describes it
 * @time: the hardware timestamp
 *
 * Return: false if that is not the oldest pending frame.
 */
bool can_serial_tx_confirm(struct can_serial *cs, const struct can_wire_frame *frame, ktime_t time)
{
	struct can_serial_tx *tx = &cs->tx;
	struct can_serial_slot *slot = can_serial_slot(tx, tx->tail);
	struct can_wire_frame sent;

	if (!can_serial_tx_pending(cs) || !can_serial_reached(tx->written, slot->end))
		return false;

	can_adapter_tx_frame(&cs->adapter, slot->skb, &sent);
	if (sent.can_id != frame->can_id || sent.dlc != frame->dlc ||
	    memcmp(sent.data, frame->data, sent.len))
		return false;

	tx->done = slot->end;
	can_serial_tx_echo_at(cs, time);
	return true;
}

/* Gives up the frames that are not due for their echo. */
void can_serial_tx_drop_pending(struct can_serial *cs, enum can_serial_counter why)
{
	struct can_serial_tx *tx = &cs->tx;

	for (; can_serial_tx_pending(cs); tx->head--) {
		struct can_serial_slot *slot = can_serial_slot(tx, tx->head - 1);

		if (can_serial_reached(tx->done, slot->end))
			break;
		netdev_completed_queue(cs->adapter.can.dev, 1, slot->len);
		can_adapter_tx_drop(&cs->adapter, slot->skb);
		cs->counters[why]++;
	}
}

/*
 * usb-serial may have kept some of the bytes, so writing them again could double
 * a frame. It also sits on those until the next write.
 */
static void can_serial_tx_write_failed(struct can_serial *cs)
{
	cs->tx.written = cs->tx.queued;
	cs->counters[CAN_SERIAL_TX_WRITE_ERRORS]++;
	can_serial_tx_drop_pending(cs, CAN_SERIAL_TX_DROP_WRITE);
}

/* Return: the unwritten bytes, but of no more frames than may share a write. */
static unsigned int can_serial_tx_next_write(struct can_serial_tx *tx)
{
	unsigned int count, frames = 0;

	if (likely(tx->head - tx->tail <= tx->max_frames))
		return can_serial_tx_unwritten(tx);

	for (count = tx->tail; count != tx->head; count++) {
		u32 end = can_serial_slot(tx, count)->end;

		if (!can_serial_reached(tx->written, end) && ++frames == tx->max_frames)
			return min(end - tx->written, can_serial_tx_unwritten(tx));
	}
	return can_serial_tx_unwritten(tx);
}

static void can_serial_tx_write_tty(struct can_serial *cs)
{
	struct can_serial_tx *tx = &cs->tx;
	unsigned int len = can_serial_tx_next_write(tx);
	ssize_t taken;

	/* hvc would sleep over more than fits. Even a full usb-serial needs the call. */
	taken = cs->tty->ops->write(cs->tty, tx->bytes, min(len, tty_write_room(cs->tty) ?: 1));
	tx->failed = taken < 0;
	if (tx->failed)
		can_serial_tx_write_failed(cs);
	if (taken <= 0)
		return;

	taken = min_t(size_t, taken, len);
	memmove(tx->bytes, tx->bytes + taken, can_serial_tx_unwritten(tx) - taken);
	tx->written += taken;
	cs->counters[CAN_SERIAL_TX_WRITES]++;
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

	lockdep_assert_held(&cs->lock);

	if (cs->ops->before_write)
		cs->ops->before_write(cs);

	while ((can_serial_tx_unwritten(tx) || can_serial_tx_pending(cs)) &&
	       (tx->failed || !tty_chars_in_buffer(cs->tty))) {
		u32 before = tx->written;

		if (!cs->ops->confirms)
			tx->done = tx->written;
		if (can_serial_tx_unwritten(tx) && can_serial_tty_takes_bytes(cs->tty))
			can_serial_tx_write_tty(cs);
		if (tx->written == before)
			break;
	}

	/* A tty driver whose transfer failed may never wake us. */
	if (can_serial_tx_unwritten(tx) || can_serial_tx_pending(cs))
		can_serial_watch(cs);
	can_serial_tx_update_queue(cs);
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
	struct can_serial_slot *slot = can_serial_slot(tx, tx->head);
	struct can_wire_frame frame;

	can_adapter_tx_frame(&cs->adapter, skb, &frame);
	slot->len = cs->ops->encode(cs, tx->bytes + can_serial_tx_unwritten(tx), &frame);
	tx->queued += slot->len;
	slot->end = tx->queued;
	slot->skb = skb;
	tx->head++;
	netdev_sent_queue(cs->adapter.can.dev, slot->len);
}

netdev_tx_t can_serial_start_xmit(struct sk_buff *skb, struct net_device *ndev)
{
	struct can_serial *cs = netdev_priv(ndev);

	spin_lock(&cs->lock);
	if (unlikely(!cs->tx.blocked && !can_serial_tx_has_room(cs))) {
		/* A framing's command took the room just after the stack had looked. */
		can_serial_tx_write(cs);
		spin_unlock(&cs->lock);
		return NETDEV_TX_BUSY;
	}

	skb = can_adapter_tx_hold(&cs->adapter, skb);
	if (unlikely(!skb)) {
		cs->counters[CAN_SERIAL_TX_DROP_INVALID]++;
	} else if (likely(!cs->tx.blocked)) {
		can_serial_tx_take(cs, skb);
	} else {
		can_adapter_tx_drop(&cs->adapter, skb);
		cs->counters[CAN_SERIAL_TX_DROP_STOPPED]++;
	}

	if (!netdev_xmit_more() || !can_serial_tx_has_room(cs) ||
	    netif_xmit_stopped(netdev_get_tx_queue(ndev, 0))) {
		can_serial_tx_write(cs);
		if (can_serial_tx_echo_is_due(&cs->tx))
			schedule_work(&cs->tx.work);
	}
	spin_unlock(&cs->lock);
	return NETDEV_TX_OK;
}

/* Takes back the frames of which no byte has been written. */
static void can_serial_tx_retract(struct can_serial_tx *tx)
{
	unsigned int count;

	for (count = tx->tail; count != tx->head; count++) {
		const struct can_serial_slot *slot = can_serial_slot(tx, count);

		if (can_serial_reached(slot->end - slot->len, tx->written)) {
			tx->queued = slot->end - slot->len;
			return;
		}
	}
}

/*
 * Stops taking frames, and gives up those that are pending. The rest of a half
 * written one stays in the buffer: without it, the next could overrun an adapter.
 */
void can_serial_tx_block(struct can_serial *cs, unsigned int reason)
{
	enum can_serial_counter why = reason == CAN_SERIAL_TX_BUS_OFF ? CAN_SERIAL_TX_DROP_BUS_OFF :
									CAN_SERIAL_TX_DROP_STOPPED;
	struct can_serial_tx *tx = &cs->tx;

	tx->blocked |= reason;

	/* A framing that confirms has its own commands among the frames. */
	if (!cs->ops->confirms) {
		can_serial_tx_retract(tx);
		tx->done = tx->written;
	}
	can_serial_tx_echo(cs);
	can_serial_tx_drop_pending(cs, why);
}

void can_serial_tx_unblock(struct can_serial *cs, unsigned int reasons)
{
	cs->tx.blocked &= ~reasons;
	can_serial_tx_update_queue(cs);
}

/* The last chance for what is left in the buffer. A closing discipline gets no wake-ups. */
void can_serial_tx_finish(struct can_serial *cs)
{
	unsigned long deadline = jiffies + msecs_to_jiffies(CAN_SERIAL_FINISH_MS);
	bool finished;

	for (;;) {
		spin_lock_bh(&cs->lock);
		if (!cs->hung_up && can_serial_tx_unwritten(&cs->tx) &&
		    (cs->tx.failed || tty_write_room(cs->tty)))
			can_serial_tx_write_tty(cs);
		finished = cs->hung_up || !can_serial_tx_unwritten(&cs->tx);
		spin_unlock_bh(&cs->lock);

		if (finished || time_is_before_jiffies(deadline))
			return;
		msleep(20);
	}
}

static void can_serial_tx_work(struct work_struct *work)
{
	struct can_serial *cs = container_of(work, struct can_serial, tx.work);

	can_serial_begin_batch(cs);
	can_serial_end_batch(cs);
}

void can_serial_tx_init(struct can_serial *cs)
{
	cs->tx.blocked = CAN_SERIAL_TX_STOPPED;
	cs->tx.max_frames = CAN_SERIAL_TX_SLOTS;
	INIT_WORK(&cs->tx.work, can_serial_tx_work);
}
