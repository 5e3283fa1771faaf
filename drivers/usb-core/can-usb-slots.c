// SPDX-License-Identifier: GPL-2.0-only
/* Echo slots: each frame from start_xmit until it is sent or given up. */
#include <linux/slab.h>

#include "can-usb.h"

/* BQL admits this much bus time, so that an urgent frame waits in the qdisc. */
#define CAN_USB_QUEUE_US	2000
/* ...but lets a second classic frame follow the first on any bus. */
#define CAN_USB_QUEUE_MIN	17
/* Ample for a completion that comes behind that of a later frame */
#define CAN_USB_REORDER_MS	1000

/**
 * struct can_usb_slot - one echo id
 * @node: in &can_usb_tx.idle or &can_usb_tx.busy
 * @skb: the frame, or NULL while idle
 * @can_id: its identifier as sent
 * @serial: of the transfer that carries it
 * @cost: its time on the bus for BQL, in bytes at the nominal bit rate
 * @overtaken: a frame that had to wait for this one has been sent
 * @overtaken_at: when that was first heard of, in jiffies
 */
struct can_usb_slot {
	struct list_head node;
	struct sk_buff *skb;
	canid_t can_id;
	u32 serial;
	unsigned int cost;
	bool overtaken;
	unsigned long overtaken_at;
};

/* The caller has seen to it that there is room. Return: the echo id. */
u8 can_usb_slot_take(struct can_usb *cu, struct sk_buff *skb, const struct can_wire_frame *frame)
{
	struct can_usb_tx *tx = &cu->tx;
	struct can_usb_slot *slot = list_first_entry(&tx->idle, struct can_usb_slot, node);

	list_move_tail(&slot->node, &tx->busy);
	slot->skb = skb;
	slot->can_id = frame->can_id;
	slot->serial = tx->serial;
	slot->overtaken = false;
	slot->cost = can_skb_get_frame_len(skb);
	if (frame->flags & CANFD_BRS)
		slot->cost -= frame->len * tx->brs_saving / 256;
	netdev_sent_queue(cu->adapter.can.dev, slot->cost);

	if (!tx->pending++)
		tx->progress_at = jiffies;
	if (!tx->watched) {
		tx->watched = true;
		schedule_delayed_work(&cu->watch, msecs_to_jiffies(CAN_USB_STALL_MS));
	}
	return slot - tx->slots;
}

static struct sk_buff *can_usb_slot_release(struct can_usb *cu, struct can_usb_slot *slot)
{
	struct sk_buff *skb = slot->skb;

	slot->skb = NULL;
	list_move_tail(&slot->node, &cu->tx.idle);
	cu->tx.pending--;
	netdev_completed_queue(cu->adapter.can.dev, 1, slot->cost);
	return skb;
}

static void can_usb_slot_drop(struct can_usb *cu, struct can_usb_slot *slot,
			      enum can_usb_counter why)
{
	can_adapter_tx_drop(&cu->adapter, can_usb_slot_release(cu, slot));
	can_usb_count(cu, why);
}

/* Gives up the frames of the transfers @first to @last. */
void can_usb_slots_drop(struct can_usb *cu, u32 first, u32 last, enum can_usb_counter why)
{
	struct can_usb_slot *slot, *next;

	list_for_each_entry_safe(slot, next, &cu->tx.busy, node)
		if (slot->serial - first <= last - first)
			can_usb_slot_drop(cu, slot, why);
}

void can_usb_slots_drop_up_to(struct can_usb *cu, u32 last, enum can_usb_counter why)
{
	can_usb_slots_drop(cu, last - S32_MAX, last, why);
}

/* In one-shot mode, no completion is how an adapter says "not sent". */
static enum can_usb_counter can_usb_silence_means(const struct can_usb *cu)
{
	return cu->adapter.can.ctrlmode & CAN_CTRLMODE_ONE_SHOT ? CAN_USB_TX_DROP_NOT_SENT :
								  CAN_USB_TX_DROP_UNCONFIRMED;
}

/*
 * Whether an adapter sends by age or by priority, @older went before @sent. In a
 * tie it may prefer a mailbox, and so pass @older over while it has newer frames.
 */
static bool can_usb_slot_went_before(const struct can_usb_tx *tx, const struct can_usb_slot *older,
				     const struct can_usb_slot *sent)
{
	if (older->can_id == sent->can_id)
		return list_is_last(&sent->node, &tx->busy);
	return can_wire_rank(older->can_id) < can_wire_rank(sent->can_id);
}

/*
 * A frame has lost its completion if it is overtaken again, long after the first
 * time. Once proves nothing: completions can be out of order, or have a wrong id.
 */
static void can_usb_slots_overtake(struct can_usb *cu, const struct can_usb_slot *sent)
{
	struct can_usb_slot *slot, *next;

	list_for_each_entry_safe(slot, next, &cu->tx.busy, node) {
		if (likely(slot == sent))
			return;
		if (!can_usb_slot_went_before(&cu->tx, slot, sent))
			continue;

		if (!slot->overtaken) {
			slot->overtaken = true;
			slot->overtaken_at = jiffies;
		} else if (jiffies - slot->overtaken_at > msecs_to_jiffies(CAN_USB_REORDER_MS)) {
			can_usb_slot_drop(cu, slot, can_usb_silence_means(cu));
		}
	}
}

/* Return: the skb that an adapter's completion is for, or NULL. */
static struct sk_buff *can_usb_slot_complete(struct can_usb *cu, unsigned int echo_id,
					     const struct can_wire_frame *frame, bool sent)
{
	struct can_usb_tx *tx = &cu->tx;
	struct can_usb_slot *slot;
	struct sk_buff *skb;

	if (unlikely(echo_id >= cu->config.echo_ids))
		return NULL;

	slot = &tx->slots[echo_id];
	if (unlikely(!slot->skb || (frame && frame->can_id != slot->can_id) ||
		     (tx->filling && tx->filling->serial == slot->serial)))
		return NULL;

	while (cu->config.in_order && !list_is_first(&slot->node, &tx->busy))
		can_usb_slot_drop(cu, list_first_entry(&tx->busy, struct can_usb_slot, node),
				  can_usb_silence_means(cu));
	if (sent)
		can_usb_slots_overtake(cu, slot);

	skb = can_usb_slot_release(cu, slot);
	tx->progress_at = jiffies;
	can_usb_tx_update_queue(cu);
	return skb;
}

/**
 * can_usb_tx_sent() - the adapter says that a frame was sent
 * @cu: the adapter
 * @echo_id: as the adapter gave it
 * @frame: the frame as the adapter describes it, to be checked; or NULL
 * @time: the hardware timestamp, or 0
 */
void can_usb_tx_sent(struct can_usb *cu, unsigned int echo_id,
		     const struct can_wire_frame *frame, ktime_t time)
{
	unsigned long flags;
	struct sk_buff *skb;

	spin_lock_irqsave(&cu->tx.lock, flags);
	skb = can_usb_slot_complete(cu, echo_id, frame, true);
	spin_unlock_irqrestore(&cu->tx.lock, flags);

	if (likely(skb))
		can_adapter_tx_sent(&cu->adapter, skb, time);
	else
		can_usb_count(cu, CAN_USB_TX_UNKNOWN_ECHO);
}
EXPORT_SYMBOL_GPL(can_usb_tx_sent);

/* The adapter says that it has given a frame up. */
void can_usb_tx_not_sent(struct can_usb *cu, unsigned int echo_id)
{
	unsigned long flags;
	struct sk_buff *skb;
	bool bus_off;

	spin_lock_irqsave(&cu->tx.lock, flags);
	skb = can_usb_slot_complete(cu, echo_id, NULL, false);
	bus_off = cu->tx.blocked & CAN_USB_TX_BUS_OFF;
	spin_unlock_irqrestore(&cu->tx.lock, flags);

	if (skb) {
		can_adapter_tx_drop(&cu->adapter, skb);
		can_usb_count(cu, bus_off ? CAN_USB_TX_DROP_BUS_OFF : CAN_USB_TX_DROP_NOT_SENT);
	} else {
		can_usb_count(cu, CAN_USB_TX_UNKNOWN_ECHO);
	}
}
EXPORT_SYMBOL_GPL(can_usb_tx_not_sent);

/* Return: a mark for all the frames that the adapter has taken so far. */
u32 can_usb_tx_mark(struct can_usb *cu)
{
	return READ_ONCE(cu->tx.delivered);
}
EXPORT_SYMBOL_GPL(can_usb_tx_mark);

/* Return: the can_wire_rank() of the pending frame with the lowest priority, or 0. */
u32 can_usb_tx_last_rank(struct can_usb *cu)
{
	struct can_usb_slot *slot;
	u32 rank = 0;

	spin_lock_irq(&cu->tx.lock);
	list_for_each_entry(slot, &cu->tx.busy, node)
		rank = max(rank, can_wire_rank(slot->can_id));
	spin_unlock_irq(&cu->tx.lock);
	return rank;
}
EXPORT_SYMBOL_GPL(can_usb_tx_last_rank);

/**
 * can_usb_tx_expire() - give up frames that the adapter is known to be done with
 * @cu: the adapter
 * @mark: from can_usb_tx_mark()
 *
 * Return: false, with nothing done, if their completions may still be on the way.
 */
bool can_usb_tx_expire(struct can_usb *cu, u32 mark)
{
	if (!can_usb_rx_catch_up(cu))
		return false;

	spin_lock_irq(&cu->tx.lock);
	can_usb_slots_drop_up_to(cu, mark, can_usb_silence_means(cu));
	can_usb_tx_update_queue(cu);
	spin_unlock_irq(&cu->tx.lock);
	return true;
}
EXPORT_SYMBOL_GPL(can_usb_tx_expire);

/* Return: jiffies until the pending frames count as stalled. */
static unsigned long can_usb_slots_patience(const struct can_usb_tx *tx)
{
	unsigned long limit = msecs_to_jiffies(CAN_USB_STALL_MS);

	return limit - min(jiffies - tx->progress_at, limit);
}

bool can_usb_slots_stalled(struct can_usb *cu)
{
	bool stalled;

	/* A completion that waits for the poll is progress too. */
	can_usb_rx_call(cu, NULL, NULL, 0);

	spin_lock_irq(&cu->tx.lock);
	stalled = cu->tx.pending && !can_usb_slots_patience(&cu->tx);
	spin_unlock_irq(&cu->tx.lock);
	return stalled;
}

/* Schedules the next watch. An idle link needs none, unless asked for (@soon). */
void can_usb_slots_rearm(struct can_usb *cu, bool soon)
{
	unsigned long delay = msecs_to_jiffies(CAN_USB_WATCH_MS);
	struct can_usb_tx *tx = &cu->tx;

	spin_lock_irq(&tx->lock);
	if (!soon && tx->pending)
		delay = can_usb_slots_patience(tx) ?: delay;
	tx->watched = soon || tx->pending;
	if (tx->watched)
		schedule_delayed_work(&cu->watch, delay);
	spin_unlock_irq(&tx->lock);
}

static void can_usb_slots_set_limit(struct can_usb *cu)
{
	struct netdev_queue *queue = netdev_get_tx_queue(cu->adapter.can.dev, 0);
	struct can_priv *can = &cu->adapter.can;
	u32 bitrate = can->bittiming.bitrate;
	unsigned int limit;

	cu->tx.brs_saving = 0;
	if (can->ctrlmode & CAN_CTRLMODE_FD)
		cu->tx.brs_saving = 256 - div_u64(256ULL * bitrate,
						  can_fd_params(can)->data_bittiming.bitrate);

	limit = bitrate / BITS_PER_BYTE / (USEC_PER_SEC / CAN_USB_QUEUE_US);
	/* BQL also admits the frame that crosses the limit. */
	limit = max_t(int, limit - CAN_USB_QUEUE_MIN / 2, CAN_USB_QUEUE_MIN);
	netdev_queue_set_dql_min_limit(queue, limit);
	netdev_tx_reset_queue(queue);
#ifdef CONFIG_BQL
	queue->dql.max_limit = limit;
	/* A reset leaves the old limit in force until the first completion. */
	queue->dql.adj_limit = limit;
#endif
}

int can_usb_slots_alloc(struct can_usb *cu)
{
	struct can_usb_tx *tx = &cu->tx;
	unsigned int i;

	tx->slots = kcalloc(cu->config.echo_ids, sizeof(*tx->slots), GFP_KERNEL);
	if (!tx->slots)
		return -ENOMEM;

	INIT_LIST_HEAD(&tx->idle);
	INIT_LIST_HEAD(&tx->busy);
	for (i = 0; i < cu->config.echo_ids; i++)
		list_add_tail(&tx->slots[i].node, &tx->idle);

	can_usb_slots_set_limit(cu);
	return 0;
}

void can_usb_slots_free(struct can_usb *cu)
{
	kfree(cu->tx.slots);
	cu->tx.slots = NULL;
}
