// SPDX-License-Identifier: GPL-2.0-only
/* Stops and wakes the queue: for the link's state, the adapter's room, BQL and the window. */
#include "can-adapter.h"

bool can_adapter_tx_ready(const struct can_adapter *adapter)
{
	return adapter->state == CAN_ADAPTER_RUNNING && adapter->tx.room &&
	       adapter->tx.held < adapter->tx.depth;
}
EXPORT_SYMBOL_GPL(can_adapter_tx_ready);

/* The window takes the place of BQL's own estimate, within the bounds that a user has set. */
static void can_adapter_set_limit(struct can_adapter *adapter)
{
	struct netdev_queue *queue = netdev_get_tx_queue(adapter->can.dev, 0);
	unsigned int limit = can_window_limit(&adapter->tx.window);

#ifdef CONFIG_BQL
	limit = min(max(limit, READ_ONCE(queue->dql.min_limit)), READ_ONCE(queue->dql.max_limit));
	queue->dql.limit = limit;
	WRITE_ONCE(queue->dql.adj_limit, limit + queue->dql.num_completed);
#endif
	adapter->tx.limit = limit;
	if (unlikely(test_bit(__QUEUE_STATE_STACK_XOFF, &queue->state)) &&
	    adapter->tx.queued <= limit) {
		clear_bit(__QUEUE_STATE_STACK_XOFF, &queue->state);
		netif_schedule_queue(queue);
	}
}

/* Return: what @frame, which is about to be taken, costs in the window. */
unsigned int can_adapter_tx_cost(struct can_adapter *adapter, const struct can_wire_frame *frame)
{
	return can_window_charge(&adapter->tx.window, can_frame_duration_ns(frame, &adapter->bit));
}
EXPORT_SYMBOL_GPL(can_adapter_tx_cost);

/* Charges @echo, which has just become pending, to BQL and the window. */
void can_adapter_queue_sent(struct can_adapter *adapter, struct can_echo *echo)
{
	struct can_adapter_tx *tx = &adapter->tx;

	if (can_window_wants_sample(&tx->window) && !tx->timed && !tx->queued) {
		atomic_set(&tx->foreign_ns, 0);
		WRITE_ONCE(tx->timed, echo);
		tx->timed_at_ns = ktime_get_ns();
	}

	tx->queued += echo->cost;
	if (tx->window.byte_ns)
		can_adapter_set_limit(adapter);
	netdev_sent_queue(adapter->can.dev, echo->cost);
}

/* The adapter or the transport has just filled up. Lets it run down, for a batch or a sample. */
void can_adapter_tx_pause(struct can_adapter *adapter)
{
	struct can_adapter_tx *tx = &adapter->tx;
	bool batching = tx->max_frames > 1 && can_adapter_tx_full(adapter);

	/* In one-shot mode, a failed frame may show only when a later one is sent. */
	if (!(adapter->can.ctrlmode & CAN_CTRLMODE_ONE_SHOT))
		tx->refill_at = can_window_refill_at(&tx->window, tx->queued, batching, tx->timed);
}
EXPORT_SYMBOL_GPL(can_adapter_tx_pause);

/* @echo is no longer pending. BQL hears of it at the next can_adapter_tx_update_queue(). */
void can_adapter_queue_done(struct can_adapter *adapter, struct can_echo *echo)
{
	struct can_adapter_tx *tx = &adapter->tx;

	if (unlikely(tx->timed == echo))
		WRITE_ONCE(tx->timed, NULL);
	tx->queued -= echo->cost;
	tx->done_cost += echo->cost;
	WRITE_ONCE(tx->done_frames, tx->done_frames + 1);
}

/*
 * The frame that was being timed has been sent. Other nodes' frames count as time on the bus,
 * like its own: waiting for them is no delay, and the window need not cover their share.
 */
void can_adapter_queue_sample(struct can_adapter *adapter)
{
	struct can_adapter_tx *tx = &adapter->tx;
	struct can_window *window = &tx->window;
	u64 bus_ns = (u64)tx->timed->cost * window->byte_ns + (u32)atomic_read(&tx->foreign_ns);

	can_window_sample(window, ktime_get_ns() - tx->timed_at_ns - bus_ns);
	adapter->frames_in_delay = window->delay / window->frame + 2;
}

/* A frame is stuck or has been overtaken: the adapter may never run down, nor its time count. */
void can_adapter_queue_end_pause(struct can_adapter *adapter)
{
	struct can_adapter_tx *tx = &adapter->tx;

	if (!tx->refill_at || tx->timed)
		can_window_skip_sample(&tx->window);
	WRITE_ONCE(tx->timed, NULL);
	tx->refill_at = CAN_WINDOW_NO_PAUSE;
}

/* Without a carrier the queue runs, so start_xmit may count frames that the kernel would not. */
void can_adapter_tx_update_queue(struct can_adapter *adapter)
{
	struct net_device *ndev = adapter->can.dev;
	struct can_adapter_tx *tx = &adapter->tx;

	lockdep_assert_held(&adapter->lock);

	if (tx->done_frames) {
		netdev_completed_queue(ndev, tx->done_frames, tx->done_cost);
		WRITE_ONCE(tx->done_frames, 0);
		tx->done_cost = 0;
		if (tx->window.byte_ns)
			can_adapter_set_limit(adapter);
	}
	if (tx->queued <= tx->refill_at)
		tx->refill_at = CAN_WINDOW_NO_PAUSE;

	if ((!can_adapter_tx_ready(adapter) || tx->queued > min(tx->limit, tx->refill_at)) &&
	    ((netif_carrier_ok(ndev) && !tx->flushing) || !netif_running(ndev)))
		netif_stop_queue(ndev);
	else if (netif_queue_stopped(ndev))
		netif_wake_queue(ndev);
}
EXPORT_SYMBOL_GPL(can_adapter_tx_update_queue);

/* Limits what the adapter holds by its time on the bus. Call this at open. */
void can_adapter_open_window(struct can_adapter *adapter)
{
	spin_lock_irq(&adapter->lock);
	can_window_init(&adapter->tx.window, adapter->bit.nominal_ns);
	can_adapter_set_limit(adapter);
	spin_unlock_irq(&adapter->lock);
	adapter->frames_in_delay = 0;
}
EXPORT_SYMBOL_GPL(can_adapter_open_window);
