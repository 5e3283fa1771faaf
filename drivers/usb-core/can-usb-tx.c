// SPDX-License-Identifier: GPL-2.0-only
/*
 * The transmit path. A lone frame leaves at once; frames that come while a
 * transfer is under way share the next one.
 */
#include "can-usb.h"

#define CAN_USB_USUAL_TX_URBS	8

static void can_usb_tx_update_room(struct can_usb *cu)
{
	cu->adapter.tx.room = !cu->tx.backoff && (cu->tx.filling || !list_empty(&cu->tx.spare));
}

/*
 * The frames are not sent again: the adapter may have got them, and a later
 * transfer may already have overtaken them.
 */
static void can_usb_tx_failed(struct can_usb_transfer *transfer, int err)
{
	struct can_usb *cu = transfer->cu;
	struct can_usb_tx *tx = &cu->tx;

	if (tx->stopped)
		return;

	tx->short_of_ids |= can_adapter_tx_quarantine(&cu->adapter, transfer->seq);
	if (err == -ENOENT && tx->backoff)
		return;

	can_adapter_count(&cu->adapter, CAN_TX_TRANSFER_ERRORS);
	DEV_STATS_INC(cu->adapter.can.dev, tx_errors);
	if (!tx->failures)
		can_usb_log_error(cu, transfer->urb->pipe, err);

	tx->halted |= err == -EPIPE;
	tx->backoff = true;
	schedule_delayed_work(&tx->recover, can_usb_backoff(tx->failures++));
}

static void can_usb_tx_submit(struct can_usb *cu)
{
	struct can_usb_tx *tx = &cu->tx;
	struct can_usb_transfer *transfer = tx->filling;
	u32 seq = transfer->seq;
	int err;

	WRITE_ONCE(tx->filling, NULL);
	cu->adapter.tx.submitted = seq;
	err = usb_submit_urb(transfer->urb, GFP_ATOMIC);
	if (unlikely(err)) {
		/* The ids never left the host and are free, but the queue must not wake yet. */
		cu->adapter.tx.room = false;
		can_adapter_tx_drop(&cu->adapter, seq, seq, CAN_TX_DROP_TRANSFER);
		can_usb_tx_failed(transfer, err);
		list_add(&transfer->node, &tx->spare);
		return;
	}

	tx->in_flight++;
	can_adapter_count(&cu->adapter, CAN_TX_TRANSFERS);
}

/* Submits what has gathered, unless a completion is coming that will. */
static void can_usb_tx_push(struct can_usb *cu)
{
	struct can_usb_tx *tx = &cu->tx;

	if (tx->filling && !tx->in_flight && !tx->backoff &&
	    cu->adapter.state == CAN_ADAPTER_RUNNING)
		can_usb_tx_submit(cu);
	can_usb_tx_update_room(cu);
	can_adapter_tx_update_queue(&cu->adapter);
}

/*
 * Follows the completions of one NAPI poll, so that BQL and the queue are updated once. If the
 * core has done that already, it may have stopped the queue amid a burst that is still filling.
 */
void can_usb_tx_end_completions(struct can_usb *cu)
{
	unsigned long flags;

	if (!READ_ONCE(cu->adapter.tx.done_frames) && !READ_ONCE(cu->tx.filling))
		return;

	spin_lock_irqsave(&cu->adapter.lock, flags);
	can_usb_tx_push(cu);
	spin_unlock_irqrestore(&cu->adapter.lock, flags);
}

static void can_usb_tx_complete(struct urb *urb)
{
	struct can_usb_transfer *transfer = urb->context;
	struct can_usb *cu = transfer->cu;
	struct can_usb_tx *tx = &cu->tx;
	unsigned long flags;

	spin_lock_irqsave(&cu->adapter.lock, flags);
	tx->in_flight--;
	if (unlikely(urb->status)) {
		can_usb_tx_failed(transfer, urb->status);
	} else {
		WRITE_ONCE(tx->delivered, transfer->seq);
		tx->failures = 0;
	}
	list_add(&transfer->node, &tx->spare);
	can_usb_tx_push(cu);
	spin_unlock_irqrestore(&cu->adapter.lock, flags);
}

static void can_usb_tx_append(struct can_usb *cu, struct sk_buff *skb)
{
	struct can_usb_tx *tx = &cu->tx;
	struct can_usb_transfer *transfer = tx->filling;
	struct can_wire_frame frame;
	unsigned int end;
	struct urb *urb;
	u8 echo_id;

	if (!transfer) {
		transfer = list_first_entry(&tx->spare, struct can_usb_transfer, node);
		list_del(&transfer->node);
		transfer->seq = ++tx->seq;
		transfer->frames = 0;
		transfer->urb->transfer_buffer_length = 0;
		WRITE_ONCE(tx->filling, transfer);
	}
	urb = transfer->urb;

	can_adapter_tx_frame(&cu->adapter, skb, &frame);
	echo_id = can_adapter_tx_take(&cu->adapter, skb, tx->seq,
				      can_adapter_tx_cost(&cu->adapter, &frame));

	end = ALIGN(urb->transfer_buffer_length, 4);
	end += cu->ops->encode(urb->transfer_buffer + end, &frame, echo_id);
	urb->transfer_buffer_length = end;

	/* A full adapter gets no further frame, so waiting for a completion would gain nothing. */
	if (++transfer->frames >= cu->adapter.tx.max_frames || can_adapter_tx_full(&cu->adapter) ||
	    ALIGN(end, 4) + tx->message_max > tx->size)
		can_usb_tx_submit(cu);
	can_usb_tx_update_room(cu);
	if (can_adapter_tx_full(&cu->adapter) || !cu->adapter.tx.room)
		can_adapter_tx_pause(&cu->adapter);
}

netdev_tx_t can_usb_xmit(struct can_adapter *adapter, struct sk_buff *skb)
{
	struct can_usb *cu = to_can_usb(adapter);
	unsigned long flags;

	skb = can_adapter_tx_prepare(adapter, skb);

	spin_lock_irqsave(&adapter->lock, flags);
	if (likely(skb && can_adapter_tx_ready(adapter)))
		can_usb_tx_append(cu, skb);
	else if (skb)
		can_adapter_tx_refuse(adapter, skb);

	if (!netdev_xmit_more() || can_adapter_tx_full(adapter) || !adapter->tx.room ||
	    netif_queue_stopped(adapter->can.dev))
		can_usb_tx_push(cu);
	spin_unlock_irqrestore(&adapter->lock, flags);
	return NETDEV_TX_OK;
}

/* Nothing must be submitted meanwhile. */
static void can_usb_tx_kill(struct can_usb *cu)
{
	struct can_usb_aged_urb urbs[CAN_USB_MAX_URBS];
	struct can_usb_tx *tx = &cu->tx;
	unsigned int count;

	spin_lock_irq(&cu->adapter.lock);
	for (count = 0; count < tx->count; count++) {
		urbs[count].urb = tx->transfers[count].urb;
		urbs[count].age = tx->seq - tx->transfers[count].seq;
	}
	spin_unlock_irq(&cu->adapter.lock);
	can_usb_kill_urbs(urbs, count);
}

static void can_usb_tx_recover(struct work_struct *work)
{
	struct can_usb *cu = container_of(work, struct can_usb, tx.recover.work);
	struct can_usb_tx *tx = &cu->tx;
	bool cleared = false;

	if (READ_ONCE(tx->halted)) {
		can_usb_tx_kill(cu);
		cleared = !can_usb_clear_halt(cu, tx->endpoint);
	}
	if (READ_ONCE(tx->short_of_ids) || READ_ONCE(tx->failures) > CAN_USB_FAILURES_MAX)
		can_usb_schedule_reset(cu, "transfers to it keep failing; check the cable");

	spin_lock_irq(&cu->adapter.lock);
	if (tx->halted && !cleared) {
		schedule_delayed_work(&tx->recover, can_usb_backoff(tx->failures++));
	} else {
		tx->halted = false;
		tx->backoff = false;
		can_usb_tx_push(cu);
	}
	spin_unlock_irq(&cu->adapter.lock);
}

/* Return: whether the OUT endpoint takes nothing, although the adapter holds no frame. */
bool can_usb_tx_is_stuck(struct can_usb *cu)
{
	struct can_adapter *adapter = &cu->adapter;
	struct can_echo *oldest;
	bool stuck;

	spin_lock_irq(&adapter->lock);
	oldest = can_adapter_tx_oldest(adapter);
	stuck = oldest && can_seq_after(oldest->seq, cu->tx.delivered) &&
		can_ms_elapsed(oldest->queued_at, CAN_ADAPTER_TX_TIMEOUT_MS) &&
		can_ms_elapsed(adapter->tx.progress_at, CAN_ADAPTER_TX_TIMEOUT_MS);
	spin_unlock_irq(&adapter->lock);
	return stuck;
}

/* Drops the frames that have not left the host. Under the lock, while the link is not running. */
void can_usb_tx_discard_unsent(struct can_usb *cu, enum can_counter why)
{
	struct can_usb_tx *tx = &cu->tx;

	if (tx->filling) {
		list_add(&tx->filling->node, &tx->spare);
		WRITE_ONCE(tx->filling, NULL);
		can_adapter_tx_drop(&cu->adapter, tx->seq, tx->seq, why);
	}
}

void can_usb_tx_start(struct can_usb *cu)
{
	struct can_usb_tx *tx = &cu->tx;

	spin_lock_irq(&cu->adapter.lock);
	tx->stopped = false;
	tx->backoff = false;
	tx->halted = false;
	tx->short_of_ids = false;
	tx->failures = 0;
	can_usb_tx_update_room(cu);
	spin_unlock_irq(&cu->adapter.lock);
}

void can_usb_tx_stop(struct can_usb *cu)
{
	spin_lock_irq(&cu->adapter.lock);
	cu->tx.stopped = true;
	can_usb_tx_discard_unsent(cu, CAN_TX_DROP_STOPPED);
	spin_unlock_irq(&cu->adapter.lock);

	cancel_delayed_work_sync(&cu->tx.recover);
	can_usb_tx_kill(cu);
}

/* Brings the pool up to @urbs, within its limit. At open, and then in the NAPI poll. */
int can_usb_tx_grow(struct can_usb *cu, unsigned int urbs, gfp_t gfp)
{
	struct can_usb_tx *tx = &cu->tx;
	unsigned long flags;

	while (unlikely(tx->count < min(urbs, tx->limit))) {
		struct can_usb_transfer *transfer = &tx->transfers[tx->count];

		transfer->cu = cu;
		transfer->urb = can_usb_alloc_urb(cu, tx->endpoint, tx->size, can_usb_tx_complete,
						  transfer, gfp);
		if (!transfer->urb)
			return -ENOMEM;

		spin_lock_irqsave(&cu->adapter.lock, flags);
		tx->count++;
		list_add(&transfer->node, &tx->spare);
		can_usb_tx_push(cu);
		spin_unlock_irqrestore(&cu->adapter.lock, flags);
	}
	return 0;
}

/* can_usb_tx_free() also undoes a failed call. */
int can_usb_tx_alloc(struct can_usb *cu)
{
	unsigned int usual = can_usb_pool_size(cu, CAN_USB_USUAL_TX_URBS);

	cu->tx.limit = max(usual, min(can_usb_pool_limit(cu), cu->adapter.tx.depth));
	return can_usb_tx_grow(cu, usual, GFP_KERNEL);
}

void can_usb_tx_free(struct can_usb *cu)
{
	struct can_usb_tx *tx = &cu->tx;

	while (tx->count)
		usb_free_urb(tx->transfers[--tx->count].urb);
	INIT_LIST_HEAD(&tx->spare);
}

void can_usb_tx_init(struct can_usb *cu)
{
	INIT_LIST_HEAD(&cu->tx.spare);
	INIT_DELAYED_WORK(&cu->tx.recover, can_usb_tx_recover);
}
