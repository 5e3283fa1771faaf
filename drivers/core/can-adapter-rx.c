// SPDX-License-Identifier: GPL-2.0-only
/* Turns what an adapter reports into frames, error frames, CAN states and statistics. */
#include <linux/ktime.h>
#include <trace/events/can_adapter.h>

#include "can-adapter.h"

void can_adapter_begin_batch(struct can_adapter *adapter)
{
	__skb_queue_head_init(&adapter->batch);
	adapter->batch_len = 0;
}
EXPORT_SYMBOL_GPL(can_adapter_begin_batch);

/*
 * Hands up the batch so far, without &can_adapter.lock; more may be added.
 * CAN gains nothing from lists.
 */
void can_adapter_flush(struct can_adapter *adapter)
{
	struct sk_buff *skb;

	while ((skb = __skb_dequeue(&adapter->batch)))
		netif_receive_skb(skb);
}
EXPORT_SYMBOL_GPL(can_adapter_flush);

/* The adapter's counter starts from 0 at about this time. */
void can_adapter_restart_clock(struct can_adapter *adapter)
{
	can_stamp_restart(&adapter->stamp, 0, ktime_get_raw_ns());
}
EXPORT_SYMBOL_GPL(can_adapter_restart_clock);

/**
 * can_adapter_time() - the hardware timestamp for a message
 * @adapter: the adapter
 * @ticks: the message's counter value
 * @starting: the frame at whose start the adapter took @ticks, or NULL if not at a start
 * @followed: a later stamped message has arrived with it, so that it need not steer the clock
 *
 * Return: 0 if the link is not live.
 */
ktime_t can_adapter_time(struct can_adapter *adapter, u64 ticks,
			 const struct can_wire_frame *starting, bool followed)
{
	struct can_stamp *stamp = &adapter->stamp;

	if (unlikely(!adapter->live))
		return 0;
	if (followed && can_stamp_is_busy(stamp, &adapter->arrival))
		return can_stamp_convert_amid(stamp, ticks, &adapter->arrival);
	return can_stamp_convert(stamp, ticks,
				 starting ? can_frame_duration_ns(starting, &adapter->bit) : 0,
				 &adapter->arrival);
}
EXPORT_SYMBOL_GPL(can_adapter_time);

static void can_adapter_rx_drop(struct can_adapter *adapter, enum can_counter why)
{
	trace_can_adapter_rx_dropped(adapter->can.dev, can_counter_names[why]);
	can_adapter_count(adapter, why);
	if (why == CAN_RX_NO_MEMORY)
		DEV_STATS_INC(adapter->can.dev, rx_dropped);
}

/* Counts input that cannot be used. */
void can_adapter_rx_bad(struct can_adapter *adapter, enum can_counter why, const void *bytes,
			unsigned int len)
{
	netdev_dbg(adapter->can.dev, "%s: %*ph\n", can_counter_names[why], min(len, 64U), bytes);
	can_adapter_rx_drop(adapter, why);
	DEV_STATS_INC(adapter->can.dev, rx_errors);
}
EXPORT_SYMBOL_GPL(can_adapter_rx_bad);

/* Return: NULL if the frame was dropped and counted. */
static __always_inline struct sk_buff *
can_adapter_rx_skb(struct can_adapter *adapter, const struct can_wire_frame *frame, ktime_t time)
{
	struct net_device *ndev = adapter->can.dev;
	struct sk_buff *skb = NULL;
	struct canfd_frame *cfd;
	struct can_frame *cf;

	if (likely(adapter->live))
		skb = frame->flags ? alloc_canfd_skb(ndev, &cfd) : alloc_can_skb(ndev, &cf);
	if (unlikely(!skb)) {
		can_adapter_rx_drop(adapter, adapter->live ? CAN_RX_NO_MEMORY : CAN_RX_STALE);
		return NULL;
	}

	if (frame->flags) {
		cfd->can_id = frame->can_id;
		cfd->len = frame->len;
		cfd->flags |= frame->flags;
		memcpy(cfd->data, frame->data, frame->len);
	} else {
		cf->can_id = frame->can_id;
		can_frame_set_cc_len(cf, frame->dlc, adapter->can.ctrlmode);
		/* A constant length makes it one move. */
		if (frame->len == CAN_MAX_DLEN)
			memcpy(cf->data, frame->data, CAN_MAX_DLEN);
		else
			memcpy(cf->data, frame->data, frame->len);
	}

	if (unlikely(READ_ONCE(adapter->tx.timed)))
		atomic_add(can_frame_duration_ns(frame, &adapter->bit), &adapter->tx.foreign_ns);

	ndev->stats.rx_packets++;
	ndev->stats.rx_bytes += frame->len;
	skb_hwtstamps(skb)->hwtstamp = time;
	return skb;
}

/* Adds a received frame to the batch. @time is 0 without a hardware clock. */
void can_adapter_rx(struct can_adapter *adapter, const struct can_wire_frame *frame, ktime_t time)
{
	struct sk_buff *skb = can_adapter_rx_skb(adapter, frame, time);

	if (likely(skb))
		can_adapter_batch_add(adapter, skb);
}
EXPORT_SYMBOL_GPL(can_adapter_rx);

/* The same and can_adapter_flush() in one. It is cheapest: the allocator reuses the same skb. */
void can_adapter_rx_now(struct can_adapter *adapter, const struct can_wire_frame *frame,
			ktime_t time)
{
	struct sk_buff *skb = can_adapter_rx_skb(adapter, frame, time);

	if (unlikely(!skb_queue_empty(&adapter->batch)))
		can_adapter_flush(adapter);
	adapter->batch_len++;
	if (likely(skb))
		netif_receive_skb(skb);
}
EXPORT_SYMBOL_GPL(can_adapter_rx_now);

/* Adds an error frame to the batch. can_stamp_report() says which time it gets. */
void can_adapter_rx_error(struct can_adapter *adapter, const struct can_frame *error)
{
	struct can_frame *cf;
	struct sk_buff *skb;

	skb = alloc_can_err_skb(adapter->can.dev, &cf);
	if (unlikely(!skb)) {
		can_adapter_rx_drop(adapter, CAN_RX_NO_MEMORY);
		return;
	}

	cf->can_id |= error->can_id & CAN_ERR_MASK;
	memcpy(cf->data, error->data, CAN_ERR_DLC);
	if (adapter->can.do_get_berr_counter && !(cf->can_id & CAN_ERR_BUSOFF)) {
		cf->can_id |= CAN_ERR_CNT;
		cf->data[6] = min_t(u16, adapter->bec.txerr, U8_MAX);
		cf->data[7] = min_t(u16, adapter->bec.rxerr, U8_MAX);
	}

	/* A clock that has run before is only waiting for its next stamp. */
	if (adapter->stamp.started || adapter->stamp.last_ns)
		skb_hwtstamps(skb)->hwtstamp = can_stamp_report(&adapter->stamp, &adapter->arrival,
								adapter->rx_behind);
	can_adapter_batch_add(adapter, skb);
}
EXPORT_SYMBOL_GPL(can_adapter_rx_error);

/* Counts a bus error or a lost arbitration. With @report and berr-reporting, passes it on. */
void can_adapter_bus_error(struct can_adapter *adapter, const struct can_frame *error, bool report)
{
	if (error->can_id & CAN_ERR_LOSTARB)
		adapter->can.can_stats.arbitration_lost++;

	if (error->can_id & (CAN_ERR_PROT | CAN_ERR_ACK | CAN_ERR_BUSERROR)) {
		adapter->can.can_stats.bus_error++;
		if (error->can_id & CAN_ERR_ACK || error->data[2] & CAN_ERR_PROT_TX)
			DEV_STATS_INC(adapter->can.dev, tx_errors);
		else
			DEV_STATS_INC(adapter->can.dev, rx_errors);
	}

	if (report && adapter->can.ctrlmode & CAN_CTRLMODE_BERR_REPORTING)
		can_adapter_rx_error(adapter, error);
}
EXPORT_SYMBOL_GPL(can_adapter_bus_error);

/* A buffer in the adapter was full. @direction is CAN_ERR_CRTL_RX_OVERFLOW or its TX twin. */
void can_adapter_overflow(struct can_adapter *adapter, u8 direction)
{
	struct can_frame error = { .can_id = CAN_ERR_CRTL, .data[1] = direction };

	if (direction == CAN_ERR_CRTL_RX_OVERFLOW) {
		DEV_STATS_INC(adapter->can.dev, rx_over_errors);
		DEV_STATS_INC(adapter->can.dev, rx_errors);
	} else {
		DEV_STATS_INC(adapter->can.dev, tx_fifo_errors);
	}
	can_adapter_rx_error(adapter, &error);
}
EXPORT_SYMBOL_GPL(can_adapter_overflow);

/* Reports a CAN state if it is new. Return: whether the link has just gone bus-off. */
bool can_adapter_set_can_state(struct can_adapter *adapter, enum can_state tx_state,
			       enum can_state rx_state)
{
	enum can_state state = max(tx_state, rx_state);
	struct can_frame error = {};

	if (!adapter->live || state == adapter->can.state)
		return false;

	if (state == CAN_STATE_BUS_OFF && can_adapter_transition(adapter, CAN_EVENT_BUS_OFF)) {
		error.can_id = CAN_ERR_BUSOFF;
		adapter->can.can_stats.bus_off++;
		can_adapter_rx_error(adapter, &error);
		can_bus_off(adapter->can.dev);
		return true;
	}

	/* Only a restart ends a bus-off, and only a start ends STOPPED. */
	if (state < CAN_STATE_BUS_OFF && adapter->can.state < CAN_STATE_BUS_OFF) {
		can_change_state(adapter->can.dev, &error, tx_state, rx_state);
		can_adapter_rx_error(adapter, &error);
	}
	return false;
}
EXPORT_SYMBOL_GPL(can_adapter_set_can_state);
