// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keeps each frame from start_xmit until it is echoed or dropped. The skb is its own echo:
 * the CAN core's echo helpers would clone it, and hand it up out of order with the batch.
 */
#include <trace/events/can_adapter.h>

#include "can-adapter.h"

/* Describes an skb that can_adapter_tx_prepare() has let through. */
void can_adapter_tx_frame(const struct can_adapter *adapter, const struct sk_buff *skb,
			  struct can_wire_frame *frame)
{
	const struct canfd_frame *cfd = (const struct canfd_frame *)skb->data;

	frame->can_id = can_wire_id(cfd->can_id);
	frame->data = cfd->data;
	if (can_is_canfd_skb(skb)) {
		frame->can_id &= ~CAN_RTR_FLAG;
		frame->flags = CANFD_FDF | (cfd->flags & (CANFD_BRS | CANFD_ESI));
		frame->dlc = can_fd_len2dlc(cfd->len);
	} else {
		frame->flags = 0;
		frame->dlc = can_get_cc_dlc((const struct can_frame *)cfd, adapter->can.ctrlmode);
	}
	frame->len = frame->can_id & CAN_RTR_FLAG ? 0 : cfd->len;
}
EXPORT_SYMBOL_GPL(can_adapter_tx_frame);

/* Interrupts must be enabled. Return: the skb to send, or NULL if it was dropped and counted. */
struct sk_buff *can_adapter_tx_prepare(struct can_adapter *adapter, struct sk_buff *skb)
{
	struct net_device *ndev = adapter->can.dev;

	if (can_dev_dropped_skb(ndev, skb))
		goto count;

	/* Many kernels let a packet socket's XL frame, or tc's FD frame, get this far. */
	if (unlikely(skb->protocol == htons(ETH_P_CANXL) ||
		     (skb->len != CAN_MTU && !(adapter->can.ctrlmode & CAN_CTRLMODE_FD))))
		goto drop;

	/* A clone shares its timestamp with the frame that a gateway received. */
	skb = skb_share_check(skb, GFP_ATOMIC);
	if (unlikely(!skb || skb_unclone(skb, GFP_ATOMIC)))
		goto drop;

	/* This flag holds back the software stamp, so it is only set if a hardware one follows. */
	if (unlikely(skb_shinfo(skb)->tx_flags & SKBTX_HW_TSTAMP) && adapter->tx.hw_stamps)
		skb_shinfo(skb)->tx_flags |= SKBTX_IN_PROGRESS;
	skb_tx_timestamp(skb);
	return skb;

drop:
	DEV_STATS_INC(ndev, tx_dropped);
	kfree_skb(skb);
count:
	can_adapter_count(adapter, CAN_TX_DROP_INVALID);
	trace_can_adapter_tx_dropped(ndev, NULL, can_counter_names[CAN_TX_DROP_INVALID]);
	return NULL;
}
EXPORT_SYMBOL_GPL(can_adapter_tx_prepare);

/* Only if can_adapter_tx_ready(). Return: the echo id. */
u8 can_adapter_tx_take(struct can_adapter *adapter, struct sk_buff *skb, u32 seq, unsigned int cost)
{
	struct can_adapter_tx *tx = &adapter->tx;
	struct can_echo *echo = list_first_entry(&tx->idle, struct can_echo, node);

	echo->skb = skb;
	echo->seq = seq;
	echo->cost = cost;
	echo->queued_at = jiffies;
	if (!can_adapter_tx_pending(adapter)) {
		tx->progress_at = jiffies;
		can_adapter_schedule_poll(adapter, CAN_ADAPTER_STALL_MS);
	}

	list_move_tail(&echo->node, &tx->pending);
	tx->held++;
	can_adapter_queue_sent(adapter, echo);
	trace_can_adapter_tx_queued(adapter->can.dev, skb);
	return echo - tx->echoes;
}
EXPORT_SYMBOL_GPL(can_adapter_tx_take);

static void can_adapter_free_id(struct can_adapter_tx *tx, struct can_echo *echo)
{
	list_move_tail(&echo->node, &tx->idle);
	echo->skb = NULL;
	echo->quarantined = false;
	tx->held--;
}

static void can_adapter_drop_skb(struct can_adapter *adapter, struct sk_buff *skb,
				 enum can_counter why)
{
	trace_can_adapter_tx_dropped(adapter->can.dev, skb, can_counter_names[why]);
	can_adapter_count(adapter, why);
	DEV_STATS_INC(adapter->can.dev, tx_dropped);
	DEV_STATS_INC(adapter->can.dev, tx_aborted_errors);
	dev_kfree_skb_any(skb);
}

static void can_adapter_drop_echo(struct can_adapter *adapter, struct can_echo *echo,
				  enum can_counter why)
{
	can_adapter_drop_skb(adapter, echo->skb, why);
	can_adapter_queue_done(adapter, echo);
	can_adapter_free_id(&adapter->tx, echo);
}

/* Drops a prepared skb because the link is not ready for it. */
void can_adapter_tx_refuse(struct can_adapter *adapter, struct sk_buff *skb)
{
	can_adapter_drop_skb(adapter, skb, adapter->can.state == CAN_STATE_BUS_OFF ?
			     CAN_TX_DROP_BUS_OFF : CAN_TX_DROP_STOPPED);
}
EXPORT_SYMBOL_GPL(can_adapter_tx_refuse);

/*
 * Drops the frames from &can_echo.seq @first to @last, and frees their ids. So the adapter
 * must be done with them, or never have got them, or be due for a reset.
 */
void can_adapter_tx_drop(struct can_adapter *adapter, u32 first, u32 last, enum can_counter why)
{
	struct can_echo *echo, *next;

	list_for_each_entry_safe(echo, next, &adapter->tx.pending, node)
		if (echo->seq - first <= last - first)
			can_adapter_drop_echo(adapter, echo, why);
	list_for_each_entry_safe(echo, next, &adapter->tx.quarantine, node)
		if (echo->seq - first <= last - first)
			can_adapter_free_id(&adapter->tx, echo);
	can_adapter_tx_update_queue(adapter);
}
EXPORT_SYMBOL_GPL(can_adapter_tx_drop);

/*
 * Drops the frames of a transfer that has failed, but that the adapter may have got.
 * Return: whether so many ids are now out of use that the adapter should be reset.
 */
bool can_adapter_tx_quarantine(struct can_adapter *adapter, u32 seq)
{
	struct can_adapter_tx *tx = &adapter->tx;
	struct can_echo *echo, *next;
	unsigned int count = 0;

	list_for_each_entry_safe(echo, next, &tx->pending, node) {
		if (echo->seq != seq)
			continue;
		can_adapter_drop_echo(adapter, echo, CAN_TX_DROP_TRANSFER);
		list_move_tail(&echo->node, &tx->quarantine);
		echo->quarantined = true;
		tx->held++;
	}

	list_for_each_entry(echo, &tx->quarantine, node)
		count++;
	return count > tx->depth / 2;
}
EXPORT_SYMBOL_GPL(can_adapter_tx_quarantine);

/* Adds a sent frame to the batch, unless its socket has loopback off. */
static void can_adapter_echo(struct can_adapter *adapter, struct sk_buff *skb, ktime_t time)
{
	struct net_device *ndev = adapter->can.dev;

	trace_can_adapter_tx_sent(ndev, skb);
	ndev->stats.tx_packets++;
	ndev->stats.tx_bytes += can_skb_get_data_len(skb);

	skb_hwtstamps(skb)->hwtstamp = time;
	if (unlikely(skb_shinfo(skb)->tx_flags & SKBTX_IN_PROGRESS) && time)
		skb_tstamp_tx(skb, skb_hwtstamps(skb));

	if (skb->pkt_type != PACKET_LOOPBACK) {
		consume_skb(skb);
		return;
	}
	skb->pkt_type = PACKET_BROADCAST;
	can_adapter_batch_add(adapter, skb);
}

static void can_adapter_tx_progress(struct can_adapter *adapter, struct can_echo *echo)
{
	can_adapter_queue_done(adapter, echo);
	can_adapter_free_id(&adapter->tx, echo);
	adapter->tx.progress_at = jiffies;
	adapter->resets.count = 0;
}

/* Echoes the frames up to &can_echo.seq @seq. Interrupts must be enabled. */
void can_adapter_tx_sent_up_to(struct can_adapter *adapter, u32 seq, ktime_t time)
{
	struct can_echo *echo, *next;

	list_for_each_entry_safe(echo, next, &adapter->tx.pending, node) {
		if (can_seq_after(echo->seq, seq))
			break;
		can_adapter_echo(adapter, echo->skb, time);
		can_adapter_tx_progress(adapter, echo);
	}
	if (adapter->tx.done_frames)
		can_adapter_tx_update_queue(adapter);
}
EXPORT_SYMBOL_GPL(can_adapter_tx_sent_up_to);

/* Return: the pending frame that a completion is for, or NULL. */
static struct can_echo *can_adapter_find_echo(struct can_adapter *adapter, unsigned int echo_id,
					      const struct can_wire_frame *frame)
{
	struct can_adapter_tx *tx = &adapter->tx;
	struct can_wire_frame ours;
	struct can_echo *echo;

	if (unlikely(echo_id >= tx->echo_ids))
		return NULL;

	echo = &tx->echoes[echo_id];
	if (unlikely(echo->quarantined))
		can_adapter_free_id(tx, echo);
	if (unlikely(!echo->skb || can_seq_after(echo->seq, tx->submitted)))
		return NULL;
	if (!frame)
		return echo;

	can_adapter_tx_frame(adapter, echo->skb, &ours);
	return ours.can_id == frame->can_id ? echo : NULL;
}

/* An adapter that sends in order is done with all that it got before @sent. */
static void can_adapter_drop_before(struct can_adapter *adapter, struct can_echo *sent)
{
	enum can_counter why = can_adapter_no_echo_counter(adapter);
	struct can_adapter_tx *tx = &adapter->tx;

	while (unlikely(!list_is_first(&sent->node, &tx->pending)))
		can_adapter_drop_echo(adapter, can_adapter_tx_oldest(adapter), why);
	if (unlikely(!list_empty(&tx->quarantine)))
		can_adapter_tx_drop(adapter, sent->seq - S32_MAX, sent->seq - 1, why);
}

/**
 * can_adapter_tx_complete() - the adapter gives an echo id back
 * @adapter: the adapter
 * @echo_id: as the adapter gave it
 * @sent: whether the frame was on the bus
 * @frame: the frame as the adapter describes it, to be checked; or NULL
 * @time: the hardware timestamp, or 0
 *
 * The caller must follow a run of these with can_adapter_tx_update_queue().
 */
void can_adapter_tx_complete(struct can_adapter *adapter, unsigned int echo_id, bool sent,
			     const struct can_wire_frame *frame, ktime_t time)
{
	struct sk_buff *skb = NULL;
	struct can_echo *echo;
	unsigned long flags;

	spin_lock_irqsave(&adapter->lock, flags);
	echo = can_adapter_find_echo(adapter, echo_id, frame);
	if (likely(echo)) {
		if (adapter->tx.in_order)
			can_adapter_drop_before(adapter, echo);
		else if (unlikely(!list_is_first(&echo->node, &adapter->tx.pending)))
			can_adapter_queue_end_pause(adapter);
		if (unlikely(echo == adapter->tx.timed) && sent)
			can_adapter_queue_sample(adapter);
		skb = echo->skb;
		can_adapter_tx_progress(adapter, echo);
	} else {
		can_adapter_count(adapter, CAN_TX_UNKNOWN_ECHO);
		can_adapter_tx_update_queue(adapter);
	}
	spin_unlock_irqrestore(&adapter->lock, flags);

	if (likely(skb && sent))
		can_adapter_echo(adapter, skb, time);
	else if (skb)
		can_adapter_drop_skb(adapter, skb, adapter->can.state == CAN_STATE_BUS_OFF ?
				     CAN_TX_DROP_BUS_OFF : CAN_TX_DROP_NOT_SENT);
}
EXPORT_SYMBOL_GPL(can_adapter_tx_complete);
