/* SPDX-License-Identifier: GPL-2.0-only */
/* The side of an adapter that faces the network stack, whatever its transport. */
#ifndef _LINUX_CAN_ADAPTER_H
#define _LINUX_CAN_ADAPTER_H

#include <linux/can/dev.h>
#include <linux/can/stamp.h>
#include <linux/can/wire.h>
#include <linux/timekeeping.h>

/*
 * The CAN core's 10 frames are too few behind BQL, which keeps the backlog in the
 * qdisc. CAN_BCM, ISO-TP and cangw lose what the qdisc refuses. A raw socket blocks
 * only if its send buffer, about 250 frames, fills first; this has room for several.
 */
#define CAN_ADAPTER_TX_QUEUE_LEN	2048

/**
 * struct can_adapter - first member of the netdev's private data
 * @can: the CAN core's part
 * @batch: frames, echoes and error frames in wire order, not yet handed up
 * @batch_len: how many there have been since @batch was begun
 * @now_ns: boot time at which @batch was begun
 * @stamp: the adapter's clock; all zero if it has none
 * @bec: the error counters last reported
 * @rx_no_memory: frames and error frames dropped for want of an skb
 *
 * While the link runs, all of this and @can.state belong to the transport's one
 * receive context, which has bottom halves disabled. Others may only peek.
 */
struct can_adapter {
	struct can_priv can;
	struct sk_buff_head batch;
	unsigned int batch_len;
	s64 now_ns;
	struct can_stamp stamp;
	struct can_berr_counter bec;
	unsigned long rx_no_memory;
};

/* @priv_size is that of a structure which begins with struct can_adapter. */
static inline struct net_device *can_adapter_alloc(size_t priv_size)
{
	struct net_device *ndev = alloc_candev(priv_size, 0);

	if (!ndev)
		return NULL;

	ndev->flags |= IFF_ECHO;
	ndev->tx_queue_len = CAN_ADAPTER_TX_QUEUE_LEN;
	return ndev;
}

static inline void can_adapter_begin(struct can_adapter *adapter)
{
	__skb_queue_head_init(&adapter->batch);
	adapter->batch_len = 0;
	adapter->now_ns = ktime_get_coarse_boottime_ns();
}

/*
 * Hands up what has gathered; the batch may go on. The sooner the cheaper, since
 * the allocator then reuses the same skb. CAN gains nothing from lists.
 */
static inline void can_adapter_flush(struct can_adapter *adapter)
{
	struct sk_buff *skb;

	while ((skb = __skb_dequeue(&adapter->batch)))
		netif_receive_skb(skb);
}

static inline void can_adapter_queue(struct can_adapter *adapter, struct sk_buff *skb)
{
	__skb_queue_tail(&adapter->batch, skb);
	adapter->batch_len++;
}

static inline void can_adapter_restart_clock(struct can_adapter *adapter)
{
	can_stamp_restart(&adapter->stamp, ktime_get_boottime_ns(), ktime_get_real_ns());
}

static inline ktime_t can_adapter_time(struct can_adapter *adapter, u64 ticks)
{
	return ns_to_ktime(can_stamp_convert(&adapter->stamp, ticks, adapter->now_ns));
}

static inline void can_adapter_no_memory(struct can_adapter *adapter)
{
	adapter->rx_no_memory++;
	DEV_STATS_INC(adapter->can.dev, rx_dropped);
}

/* Adds a received frame to the batch. @time is 0 without a hardware clock. */
static inline void can_adapter_rx(struct can_adapter *adapter, const struct can_wire_frame *frame,
				  ktime_t time)
{
	struct net_device *ndev = adapter->can.dev;
	struct canfd_frame *cfd;
	struct can_frame *cf;
	struct sk_buff *skb;

	skb = frame->flags ? alloc_canfd_skb(ndev, &cfd) : alloc_can_skb(ndev, &cf);
	if (unlikely(!skb)) {
		can_adapter_no_memory(adapter);
		return;
	}

	if (frame->flags) {
		cfd->can_id = frame->can_id;
		cfd->len = frame->len;
		cfd->flags |= frame->flags;
		memcpy(cfd->data, frame->data, frame->len);
	} else {
		cf->can_id = frame->can_id;
		can_frame_set_cc_len(cf, frame->dlc, adapter->can.ctrlmode);
		memcpy(cf->data, frame->data, frame->len);
	}

	ndev->stats.rx_packets++;
	ndev->stats.rx_bytes += frame->len;
	skb_hwtstamps(skb)->hwtstamp = time;
	can_adapter_queue(adapter, skb);
}

/* Adds an error frame to the batch. It takes the time of the frame before it. */
static inline void can_adapter_rx_error(struct can_adapter *adapter, const struct can_frame *error)
{
	struct can_frame *cf;
	struct sk_buff *skb;

	skb = alloc_can_err_skb(adapter->can.dev, &cf);
	if (unlikely(!skb)) {
		can_adapter_no_memory(adapter);
		return;
	}

	cf->can_id |= error->can_id & CAN_ERR_MASK;
	memcpy(cf->data, error->data, CAN_ERR_DLC);
	if (adapter->can.do_get_berr_counter && !(cf->can_id & CAN_ERR_BUSOFF)) {
		cf->can_id |= CAN_ERR_CNT;
		cf->data[6] = min_t(u16, adapter->bec.txerr, U8_MAX);
		cf->data[7] = min_t(u16, adapter->bec.rxerr, U8_MAX);
	}

	skb_hwtstamps(skb)->hwtstamp = ns_to_ktime(adapter->stamp.last_ns);
	can_adapter_queue(adapter, skb);
}

static inline void can_adapter_count_bus_error(struct can_adapter *adapter,
					       const struct can_frame *error)
{
	adapter->can.can_stats.bus_error++;
	if (error->can_id & CAN_ERR_ACK || error->data[2] & CAN_ERR_PROT_TX)
		DEV_STATS_INC(adapter->can.dev, tx_errors);
	else
		DEV_STATS_INC(adapter->can.dev, rx_errors);
}

/* Counts a bus error, and passes it on if the user asked for those. */
static inline void can_adapter_bus_error(struct can_adapter *adapter, const struct can_frame *error)
{
	can_adapter_count_bus_error(adapter, error);
	if (adapter->can.ctrlmode & CAN_CTRLMODE_BERR_REPORTING)
		can_adapter_rx_error(adapter, error);
}

/* The adapter had to drop received frames; it does not say how many. */
static inline void can_adapter_rx_overflow(struct can_adapter *adapter)
{
	struct can_frame error = { .can_id = CAN_ERR_CRTL, .data[1] = CAN_ERR_CRTL_RX_OVERFLOW };

	DEV_STATS_INC(adapter->can.dev, rx_over_errors);
	DEV_STATS_INC(adapter->can.dev, rx_errors);
	can_adapter_rx_error(adapter, &error);
}

static inline void can_adapter_tx_overflow(struct can_adapter *adapter)
{
	struct can_frame error = { .can_id = CAN_ERR_CRTL, .data[1] = CAN_ERR_CRTL_TX_OVERFLOW };

	DEV_STATS_INC(adapter->can.dev, tx_fifo_errors);
	can_adapter_rx_error(adapter, &error);
}

static inline void can_adapter_reset_state(struct can_adapter *adapter)
{
	adapter->can.state = CAN_STATE_ERROR_ACTIVE;
	WRITE_ONCE(adapter->bec.txerr, 0);
	WRITE_ONCE(adapter->bec.rxerr, 0);
}

/* Reports a state, if it is new. Only a restart ends bus-off. */
static inline void can_adapter_set_state(struct can_adapter *adapter, enum can_state tx_state,
					 enum can_state rx_state)
{
	enum can_state state = max(tx_state, rx_state);
	struct can_frame error = {};

	if (state == adapter->can.state || adapter->can.state >= CAN_STATE_BUS_OFF)
		return;

	can_change_state(adapter->can.dev, &error, tx_state, rx_state);
	can_adapter_rx_error(adapter, &error);
	if (state == CAN_STATE_BUS_OFF)
		can_bus_off(adapter->can.dev);
}

/*
 * Whether a restart that fails must be tried again by the driver, and reported
 * as a success. Ask on entry to do_set_mode(). The CAN core's timer does not try
 * twice. And an older core, which leaves the carrier off until then, turns it on
 * even after an error, and then stops at a BUG_ON() in the next restart.
 */
static inline bool can_adapter_restart_must_succeed(const struct can_adapter *adapter)
{
	return adapter->can.restart_ms || !netif_carrier_ok(adapter->can.dev);
}

static inline int can_adapter_get_berr_counter(const struct net_device *ndev,
					       struct can_berr_counter *bec)
{
	const struct can_adapter *adapter = netdev_priv(ndev);

	bec->txerr = READ_ONCE(adapter->bec.txerr);
	bec->rxerr = READ_ONCE(adapter->bec.rxerr);
	return 0;
}

/* Describes an skb that can_adapter_tx_hold() has let through. */
static inline void can_adapter_tx_frame(const struct can_adapter *adapter,
					const struct sk_buff *skb, struct can_wire_frame *frame)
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

/*
 * Takes over an skb, which will be its own echo. The CAN core's echo helpers
 * would clone it, and hand it up through netif_rx(), out of order with the batch.
 * Interrupts must be enabled.
 *
 * Return: the skb to keep, or NULL if it was dropped and counted.
 */
static inline struct sk_buff *can_adapter_tx_hold(struct can_adapter *adapter, struct sk_buff *skb)
{
	struct net_device *ndev = adapter->can.dev;

	if (can_dev_dropped_skb(ndev, skb))
		return NULL;

	/* Many kernels let a packet socket's XL frame, or tc's FD frame, get this far. */
	if (unlikely(skb->protocol == htons(ETH_P_CANXL) ||
		     (skb->len != CAN_MTU && !(adapter->can.ctrlmode & CAN_CTRLMODE_FD))))
		goto drop;

	/* A clone shares its timestamp with the frame that a gateway received. */
	skb = skb_share_check(skb, GFP_ATOMIC);
	if (unlikely(!skb || skb_unclone(skb, GFP_ATOMIC)))
		goto drop;

	if (unlikely(skb_shinfo(skb)->tx_flags & SKBTX_HW_TSTAMP) && adapter->stamp.bits)
		skb_shinfo(skb)->tx_flags |= SKBTX_IN_PROGRESS;
	skb_tx_timestamp(skb);
	return skb;

drop:
	DEV_STATS_INC(ndev, tx_dropped);
	kfree_skb(skb);
	return NULL;
}

/* A held skb was sent at @time: adds it to the batch, unless loopback is off. */
static inline void can_adapter_tx_sent(struct can_adapter *adapter, struct sk_buff *skb,
				       ktime_t time)
{
	struct net_device *ndev = adapter->can.dev;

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
	can_adapter_queue(adapter, skb);
}

/* A held skb was not sent, or nobody can say that it was. Any context. */
static inline void can_adapter_tx_drop(struct can_adapter *adapter, struct sk_buff *skb)
{
	DEV_STATS_INC(adapter->can.dev, tx_dropped);
	DEV_STATS_INC(adapter->can.dev, tx_aborted_errors);
	dev_kfree_skb_any(skb);
}

#endif
