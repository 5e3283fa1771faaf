// SPDX-License-Identifier: GPL-2.0-only
/*
 * The transmit path. A lone frame leaves at once; frames that come while a
 * transfer is under way share the next one.
 */
#include "can-usb.h"

static bool can_usb_tx_has_room(const struct can_usb *cu)
{
	const struct can_usb_tx *tx = &cu->tx;

	return !tx->blocked && tx->pending < cu->config.tx_depth &&
	       (tx->filling || !list_empty(&tx->spare));
}

void can_usb_tx_update_queue(struct can_usb *cu)
{
	struct net_device *ndev = cu->adapter.can.dev;
	struct can_usb_tx *tx = &cu->tx;

	lockdep_assert_held(&tx->lock);

	if (tx->pending <= tx->refill_at)
		tx->refill_at = UINT_MAX;

	if (!can_usb_tx_has_room(cu) || tx->pending > tx->refill_at)
		netif_stop_queue(ndev);
	else if (netif_queue_stopped(ndev))
		netif_wake_queue(ndev);
}

/*
 * The frames are not sent again: the adapter may have got them, and a later
 * transfer may already have overtaken them.
 */
static void can_usb_tx_failed(struct can_usb_transfer *transfer, int err)
{
	struct can_usb *cu = transfer->cu;
	struct can_usb_tx *tx = &cu->tx;

	if (tx->blocked & CAN_USB_TX_STOPPED)
		return;

	can_usb_slots_drop(cu, transfer->serial, transfer->serial, CAN_USB_TX_DROP_TRANSFER);
	if (err == -ENOENT && tx->blocked & CAN_USB_TX_BACKOFF)
		return;

	can_usb_count(cu, CAN_USB_TX_TRANSFER_ERRORS);
	DEV_STATS_INC(cu->adapter.can.dev, tx_errors);
	if (!tx->failures)
		can_usb_log_error(cu, "a transfer", transfer->urb->pipe, err);

	tx->halted |= err == -EPIPE;
	tx->blocked |= CAN_USB_TX_BACKOFF;
	schedule_delayed_work(&tx->recover, can_usb_backoff(tx->failures++));
}

static void can_usb_tx_submit(struct can_usb *cu)
{
	struct can_usb_tx *tx = &cu->tx;
	struct can_usb_transfer *transfer = tx->filling;
	int err;

	tx->filling = NULL;
	usb_anchor_urb(transfer->urb, &tx->anchor);
	err = usb_submit_urb(transfer->urb, GFP_ATOMIC);
	if (unlikely(err)) {
		usb_unanchor_urb(transfer->urb);
		can_usb_tx_failed(transfer, err);
		list_add(&transfer->node, &tx->spare);
		return;
	}

	tx->in_flight++;
	can_usb_count(cu, CAN_USB_TX_TRANSFERS);
}

/* Submits what has gathered, unless a completion is coming that will. */
static void can_usb_tx_push(struct can_usb *cu)
{
	struct can_usb_tx *tx = &cu->tx;

	if (tx->filling && !tx->in_flight && !tx->blocked)
		can_usb_tx_submit(cu);
	can_usb_tx_update_queue(cu);
}

static void can_usb_tx_complete(struct urb *urb)
{
	struct can_usb_transfer *transfer = urb->context;
	struct can_usb *cu = transfer->cu;
	struct can_usb_tx *tx = &cu->tx;
	unsigned long flags;

	spin_lock_irqsave(&tx->lock, flags);
	tx->in_flight--;
	if (unlikely(urb->status)) {
		can_usb_tx_failed(transfer, urb->status);
	} else {
		tx->delivered = transfer->serial;
		tx->failures = 0;
	}
	list_add(&transfer->node, &tx->spare);
	can_usb_tx_push(cu);
	spin_unlock_irqrestore(&tx->lock, flags);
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
		transfer->serial = ++tx->serial;
		transfer->frames = 0;
		transfer->urb->transfer_buffer_length = 0;
		tx->filling = transfer;
	}
	urb = transfer->urb;

	can_adapter_tx_frame(&cu->adapter, skb, &frame);
	echo_id = can_usb_slot_take(cu, skb, &frame);
	end = ALIGN(urb->transfer_buffer_length, 4);
	end += cu->ops->encode(urb->transfer_buffer + end, &frame, echo_id);
	urb->transfer_buffer_length = end;

	if (++transfer->frames >= tx->max_frames ||
	    ALIGN(end, 4) + cu->config.tx_message_max > tx->packet_size)
		can_usb_tx_submit(cu);
}

netdev_tx_t can_usb_start_xmit(struct sk_buff *skb, struct net_device *ndev)
{
	struct can_usb *cu = netdev_priv(ndev);
	unsigned long flags;
	bool full;

	skb = can_adapter_tx_hold(&cu->adapter, skb);

	spin_lock_irqsave(&cu->tx.lock, flags);
	if (unlikely(!skb)) {
		can_usb_count(cu, CAN_USB_TX_DROP_INVALID);
	} else if (likely(can_usb_tx_has_room(cu))) {
		can_usb_tx_append(cu, skb);
	} else {
		/* The queue was stopped just after the stack had looked. */
		can_adapter_tx_drop(&cu->adapter, skb);
		can_usb_count(cu, CAN_USB_TX_DROP_STOPPED);
	}

	/*
	 * Refilled slot by slot, a full adapter would take a transfer for each frame.
	 * But a failed one-shot frame may show only when a later one is sent.
	 */
	full = cu->tx.pending == cu->config.tx_depth ||
	       netif_xmit_stopped(netdev_get_tx_queue(ndev, 0));
	if (full && cu->tx.max_frames > 1 && !(cu->adapter.can.ctrlmode & CAN_CTRLMODE_ONE_SHOT))
		cu->tx.refill_at = DIV_ROUND_UP(cu->tx.pending, 2);

	if (!netdev_xmit_more() || full || !can_usb_tx_has_room(cu))
		can_usb_tx_push(cu);
	spin_unlock_irqrestore(&cu->tx.lock, flags);
	return NETDEV_TX_OK;
}
EXPORT_SYMBOL_GPL(can_usb_start_xmit);

static void can_usb_tx_recover(struct work_struct *work)
{
	struct can_usb *cu = container_of(work, struct can_usb, tx.recover.work);
	struct can_usb_tx *tx = &cu->tx;
	bool cleared = false;

	if (READ_ONCE(tx->halted)) {
		usb_kill_anchored_urbs(&tx->anchor);
		cleared = !can_usb_clear_halt(cu, tx->transfers->urb->pipe);
	}

	spin_lock_irq(&tx->lock);
	if (tx->halted && !cleared) {
		schedule_delayed_work(&tx->recover, can_usb_backoff(tx->failures++));
	} else {
		tx->halted = false;
		tx->blocked &= ~CAN_USB_TX_BACKOFF;
		can_usb_tx_push(cu);
	}
	spin_unlock_irq(&tx->lock);
}

static void can_usb_tx_change_blocked(struct can_usb *cu, unsigned int clear, unsigned int set)
{
	unsigned long flags;

	spin_lock_irqsave(&cu->tx.lock, flags);
	cu->tx.blocked = (cu->tx.blocked & ~clear) | set;
	can_usb_tx_push(cu);
	spin_unlock_irqrestore(&cu->tx.lock, flags);
}

void can_usb_tx_block(struct can_usb *cu, unsigned int reasons)
{
	can_usb_tx_change_blocked(cu, 0, reasons);
}

void can_usb_tx_unblock(struct can_usb *cu, unsigned int reasons)
{
	can_usb_tx_change_blocked(cu, reasons, 0);
}

/* Keeps frames in the qdisc while the adapter cannot send. A start ends it. */
void can_usb_tx_hold(struct can_usb *cu, bool hold)
{
	if (hold)
		can_usb_tx_block(cu, CAN_USB_TX_HELD);
	else
		can_usb_tx_unblock(cu, CAN_USB_TX_HELD);
}
EXPORT_SYMBOL_GPL(can_usb_tx_hold);

/* Gives up the frames that have not left the host. The path must be blocked. */
void can_usb_tx_abort_unsent(struct can_usb *cu, enum can_usb_counter why)
{
	struct can_usb_tx *tx = &cu->tx;
	unsigned long flags;

	spin_lock_irqsave(&tx->lock, flags);
	if (tx->filling) {
		list_add(&tx->filling->node, &tx->spare);
		can_usb_slots_drop(cu, tx->serial, tx->serial, why);
	}
	tx->filling = NULL;
	spin_unlock_irqrestore(&tx->lock, flags);
}

/* The same for every frame that has no completion yet. */
void can_usb_tx_abort(struct can_usb *cu, enum can_usb_counter why)
{
	struct can_usb_tx *tx = &cu->tx;
	unsigned long flags;

	can_usb_tx_abort_unsent(cu, why);
	spin_lock_irqsave(&tx->lock, flags);
	can_usb_slots_drop_up_to(cu, tx->serial, why);
	spin_unlock_irqrestore(&tx->lock, flags);
}

/* Forgets the last run. The path stays blocked by CAN_USB_TX_STOPPED. */
void can_usb_tx_start(struct can_usb *cu)
{
	struct can_usb_tx *tx = &cu->tx;

	spin_lock_irq(&tx->lock);
	tx->blocked = CAN_USB_TX_STOPPED;
	tx->failures = 0;
	tx->halted = false;
	tx->watched = false;
	spin_unlock_irq(&tx->lock);
}

void can_usb_tx_stop(struct can_usb *cu)
{
	can_usb_tx_block(cu, CAN_USB_TX_STOPPED);
	cancel_delayed_work_sync(&cu->tx.recover);
	usb_kill_anchored_urbs(&cu->tx.anchor);
}

/* can_usb_tx_free() also undoes a failed call. */
int can_usb_tx_alloc(struct can_usb *cu)
{
	unsigned int i;

	for (i = 0; i < CAN_USB_TX_URBS; i++) {
		struct can_usb_transfer *transfer = &cu->tx.transfers[i];

		transfer->cu = cu;
		transfer->urb = can_usb_alloc_urb(cu, cu->config.out, cu->config.out_size,
						  can_usb_tx_complete, transfer);
		if (!transfer->urb)
			return -ENOMEM;
		list_add(&transfer->node, &cu->tx.spare);
	}
	return can_usb_slots_alloc(cu);
}

void can_usb_tx_free(struct can_usb *cu)
{
	unsigned int i;

	for (i = 0; i < CAN_USB_TX_URBS; i++) {
		usb_free_urb(cu->tx.transfers[i].urb);
		cu->tx.transfers[i].urb = NULL;
	}
	INIT_LIST_HEAD(&cu->tx.spare);
	can_usb_slots_free(cu);
}

void can_usb_tx_init(struct can_usb *cu)
{
	struct can_usb_tx *tx = &cu->tx;

	spin_lock_init(&tx->lock);
	tx->blocked = CAN_USB_TX_STOPPED;
	tx->packet_size = cu->config.out_size ?: usb_endpoint_maxp(cu->config.out);
	tx->max_frames = cu->config.batches ? cu->config.tx_depth : 1;
	INIT_LIST_HEAD(&tx->spare);
	init_usb_anchor(&tx->anchor);
	INIT_DELAYED_WORK(&tx->recover, can_usb_tx_recover);
}
