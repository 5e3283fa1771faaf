// SPDX-License-Identifier: GPL-2.0-only
/* Starts and stops the transport: at up, down, restart, reset, suspend and resume. */
#include <linux/iopoll.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <net/sch_generic.h>

#include "can-adapter.h"

/*
 * The CAN core's 10 frames are too few behind BQL, which keeps the backlog in the
 * qdisc. CAN_BCM, ISO-TP and cangw lose what the qdisc refuses. A raw socket blocks
 * only if its send buffer, about 250 frames, fills first; this has room for several.
 */
#define CAN_ADAPTER_TX_QUEUE_LEN	2048
#define CAN_ADAPTER_RETRY_MS		100
/* A shaping qdisc can keep its frames for any length of time. */
#define CAN_ADAPTER_FLUSH_US		500000

/* Stops the transport if it is started, or if its start has just failed. */
static void can_adapter_stop(struct can_adapter *adapter, bool failed)
{
	enum can_counter why = CAN_TX_DROP_STOPPED;

	lockdep_assert_held(&adapter->link_lock);
	if (!adapter->started && !failed)
		return;

	spin_lock_irq(&adapter->lock);
	/* An adapter that went silent may have sent its frames. */
	if (adapter->state == CAN_ADAPTER_RESETTING && adapter->resets.count)
		why = CAN_TX_DROP_UNCONFIRMED;
	adapter->started = false;
	adapter->watchdog_due = 0;
	spin_unlock_irq(&adapter->lock);
	cancel_delayed_work_sync(&adapter->watchdog);

	adapter->ops->stop(adapter, why);

	spin_lock_irq(&adapter->lock);
	can_adapter_tx_drop(adapter, 0, U32_MAX, why);
	spin_unlock_irq(&adapter->lock);
}

/* Takes the carrier from a stopped link. The pause before a retry doubles from 0.1 s to 0.8 s. */
static void can_adapter_fail(struct can_adapter *adapter, enum can_adapter_event event,
			     unsigned long failures)
{
	bool empty;

	/* The kernel would discard the qdisc's frames uncounted, so start_xmit gets them first. */
	spin_lock_irq(&adapter->lock);
	adapter->tx.flushing = can_adapter_next_state(adapter->state, event) ==
			       CAN_ADAPTER_RETRY_WAIT;
	can_adapter_tx_update_queue(adapter);
	spin_unlock_irq(&adapter->lock);
	read_poll_timeout(qdisc_all_tx_empty, empty, empty || !READ_ONCE(adapter->tx.flushing),
			  USEC_PER_MSEC, CAN_ADAPTER_FLUSH_US, false, adapter->can.dev);

	if (can_adapter_event(adapter, event) == CAN_ADAPTER_RETRY_WAIT)
		mod_delayed_work(system_percpu_wq, &adapter->link_work,
				 msecs_to_jiffies(CAN_ADAPTER_RETRY_MS << min(failures, 3UL)));
}

/* The only way onto the bus. It does nothing unless @cause leads to STARTING. */
static int can_adapter_start(struct can_adapter *adapter, enum can_adapter_event cause,
			     enum can_adapter_event on_failure)
{
	struct net_device *ndev = adapter->can.dev;
	int err;

	lockdep_assert_held(&adapter->link_lock);

	if (can_adapter_event(adapter, cause) != CAN_ADAPTER_STARTING)
		return 0;

	err = adapter->ops->start(adapter);
	if (err && err != -EINPROGRESS) {
		if (err != -ENODEV && !adapter->retries && netif_running(ndev))
			dev_err_ratelimited(&ndev->dev, "cannot start the adapter: %pe\n",
					    ERR_PTR(err));
		can_adapter_stop(adapter, true);
		can_adapter_fail(adapter, on_failure, adapter->retries);
		adapter->retries += can_adapter_is(adapter, CAN_ADAPTER_RETRY_WAIT);
		return err;
	}

	if (adapter->retries)
		netdev_info(ndev, "the adapter is back\n");
	adapter->retries = 0;
	adapter->poll_errors.count = 0;

	spin_lock_irq(&adapter->lock);
	adapter->started = true;
	can_adapter_transition(adapter, err ? CAN_EVENT_JOINING : CAN_EVENT_READY);
	can_adapter_schedule_poll(adapter, 0);
	spin_unlock_irq(&adapter->lock);
	return 0;
}

static void can_adapter_link_work(struct work_struct *work)
{
	struct can_adapter *adapter = container_of(work, struct can_adapter, link_work.work);
	unsigned long resets;

	mutex_lock(&adapter->link_lock);
	resets = READ_ONCE(adapter->resets.count);
	/* If the last reset has not helped, the link goes without a carrier for a while. */
	if (can_adapter_is(adapter, CAN_ADAPTER_RESETTING) && resets > 1) {
		can_adapter_stop(adapter, false);
		can_adapter_fail(adapter, CAN_EVENT_FAILED, resets);
	} else if (can_adapter_is(adapter, CAN_ADAPTER_RESETTING) ||
		   can_adapter_is(adapter, CAN_ADAPTER_RETRY_WAIT)) {
		can_adapter_stop(adapter, false);
		can_adapter_start(adapter, CAN_EVENT_RETRY, CAN_EVENT_FAILED);
	}
	mutex_unlock(&adapter->link_lock);
}

static int can_adapter_restart(struct can_adapter *adapter, enum can_adapter_event on_failure)
{
	if (READ_ONCE(adapter->can.state) != CAN_STATE_BUS_OFF)
		return 0;

	/* An older CAN core does this only after we return, too late for frames to wait. */
	netif_carrier_on(adapter->can.dev);
	if (can_adapter_event(adapter, CAN_EVENT_RESTART) != CAN_ADAPTER_RECOVERING)
		return 0;

	if (adapter->started && adapter->ops->restart && !adapter->ops->restart(adapter))
		return 0;

	can_adapter_event(adapter, CAN_EVENT_RESET);
	can_adapter_stop(adapter, false);
	return can_adapter_start(adapter, CAN_EVENT_RETRY, on_failure);
}

static int can_adapter_set_mode(struct net_device *ndev, enum can_mode mode)
{
	struct can_adapter *adapter = netdev_priv(ndev);
	/*
	 * After a failure, the restart-ms timer does not try again. An older CAN core, which
	 * calls us without a carrier, turns it on even after a failure. So both need retries.
	 */
	bool retry = adapter->can.restart_ms || !netif_carrier_ok(ndev);
	int err;

	if (mode != CAN_MODE_START)
		return -EOPNOTSUPP;

	mutex_lock(&adapter->link_lock);
	err = can_adapter_restart(adapter, retry ? CAN_EVENT_FAILED : CAN_EVENT_BUS_OFF);
	mutex_unlock(&adapter->link_lock);
	return !retry && READ_ONCE(adapter->can.state) == CAN_STATE_BUS_OFF ? err : 0;
}

/* Stops the link for a down or a suspend. The event comes first, to cut a start short. */
void can_adapter_halt(struct can_adapter *adapter, enum can_adapter_event cause)
{
	can_adapter_event(adapter, cause);
	mutex_lock(&adapter->link_lock);
	can_adapter_stop(adapter, false);
	mutex_unlock(&adapter->link_lock);
}
EXPORT_SYMBOL_GPL(can_adapter_halt);

/* Ends a suspend. */
void can_adapter_resume(struct can_adapter *adapter)
{
	mutex_lock(&adapter->link_lock);
	can_adapter_start(adapter, CAN_EVENT_RESUME, CAN_EVENT_FAILED);
	mutex_unlock(&adapter->link_lock);
}
EXPORT_SYMBOL_GPL(can_adapter_resume);

static int can_adapter_close(struct net_device *ndev)
{
	struct can_adapter *adapter = netdev_priv(ndev);

	can_adapter_halt(adapter, CAN_EVENT_DOWN);

	/* The link work and the CAN core's restart take the link lock, so wait outside it. */
	cancel_delayed_work_sync(&adapter->link_work);
	close_candev(ndev);
	netif_carrier_off(ndev);
	adapter->ops->close(adapter);
	return 0;
}

static void can_adapter_set_bit_times(struct can_adapter *adapter)
{
	u32 bitrate = adapter->can.bittiming.bitrate;

	adapter->bit.nominal_ns = NSEC_PER_SEC / bitrate;
	if (adapter->can.ctrlmode & CAN_CTRLMODE_FD)
		bitrate = can_fd_params(&adapter->can)->data_bittiming.bitrate;
	adapter->bit.data_ns = NSEC_PER_SEC / bitrate;
}

static int can_adapter_open(struct net_device *ndev)
{
	struct can_adapter *adapter = netdev_priv(ndev);
	int err;

	err = open_candev(ndev);
	if (err)
		return err;

	can_adapter_set_bit_times(adapter);
	err = adapter->ops->open(adapter);
	if (!err) {
		mutex_lock(&adapter->link_lock);
		adapter->retries = 0;
		adapter->resets.count = 0;
		err = can_adapter_start(adapter, CAN_EVENT_UP, CAN_EVENT_DOWN);
		mutex_unlock(&adapter->link_lock);
	}
	if (err)
		can_adapter_close(ndev);
	return err;
}

static netdev_tx_t can_adapter_start_xmit(struct sk_buff *skb, struct net_device *ndev)
{
	struct can_adapter *adapter = netdev_priv(ndev);

	return adapter->ops->xmit(adapter, skb);
}

#define CAN_ADAPTER_NETDEV_OPS				\
	.ndo_open = can_adapter_open,			\
	.ndo_stop = can_adapter_close,			\
	.ndo_start_xmit = can_adapter_start_xmit,	\
	.ndo_change_mtu = can_change_mtu

static const struct net_device_ops can_adapter_netdev_ops = { CAN_ADAPTER_NETDEV_OPS };
static const struct net_device_ops can_adapter_stamping_netdev_ops = {
	CAN_ADAPTER_NETDEV_OPS,
	CAN_HWTSTAMP_OPS,
};

static int can_adapter_get_berr_counter(const struct net_device *ndev, struct can_berr_counter *bec)
{
	const struct can_adapter *adapter = netdev_priv(ndev);

	bec->txerr = READ_ONCE(adapter->bec.txerr);
	bec->rxerr = READ_ONCE(adapter->bec.rxerr);
	return 0;
}

/* @priv_size is that of a structure which begins with struct can_adapter. */
struct can_adapter *can_adapter_alloc(const struct can_adapter_ops *ops, size_t priv_size)
{
	struct net_device *ndev = alloc_candev(priv_size, 0);
	struct can_adapter *adapter;

	if (!ndev)
		return NULL;

	ndev->flags |= IFF_ECHO;
	ndev->tx_queue_len = CAN_ADAPTER_TX_QUEUE_LEN;
	ndev->ethtool_ops = &can_adapter_ethtool_ops;

	adapter = netdev_priv(ndev);
	adapter->ops = ops;
	adapter->state = CAN_ADAPTER_DOWN;
	adapter->shown_counters = GENMASK(CAN_RESETS, 0);
	adapter->tx.limit = UINT_MAX;
	adapter->tx.refill_at = CAN_WINDOW_NO_PAUSE;
	adapter->can.do_set_mode = can_adapter_set_mode;
	adapter->can.do_get_berr_counter = can_adapter_get_berr_counter;
	mutex_init(&adapter->link_lock);
	INIT_DELAYED_WORK(&adapter->link_work, can_adapter_link_work);
	INIT_DELAYED_WORK(&adapter->watchdog, can_adapter_watchdog);
	INIT_LIST_HEAD(&adapter->tx.idle);
	INIT_LIST_HEAD(&adapter->tx.pending);
	INIT_LIST_HEAD(&adapter->tx.quarantine);
	return adapter;
}
EXPORT_SYMBOL_GPL(can_adapter_alloc);

/* The last step of a probe: the link can be opened before this returns. */
int can_adapter_register(struct can_adapter *adapter)
{
	struct can_adapter_tx *tx = &adapter->tx;
	unsigned int i;

	tx->echoes = kcalloc(tx->echo_ids, sizeof(*tx->echoes), GFP_KERNEL);
	if (!tx->echoes)
		return -ENOMEM;

	for (i = 0; i < tx->echo_ids; i++)
		list_add_tail(&tx->echoes[i].node, &tx->idle);

	if (adapter->stamp.bits)
		adapter->shown_counters |= GENMASK(CAN_CLOCK_SLOW_PPB, CAN_TIMESTAMP_JUMPS);
	adapter->can.dev->netdev_ops = adapter->stamp.bits ? &can_adapter_stamping_netdev_ops :
							     &can_adapter_netdev_ops;
	return register_candev(adapter->can.dev);
}
EXPORT_SYMBOL_GPL(can_adapter_register);

void can_adapter_free(struct can_adapter *adapter)
{
	kfree(adapter->tx.echoes);
	mutex_destroy(&adapter->link_lock);
	free_candev(adapter->can.dev);
}
EXPORT_SYMBOL_GPL(can_adapter_free);

MODULE_DESCRIPTION("Core of the USB and serial CAN adapter drivers");
MODULE_LICENSE("GPL");
MODULE_VERSION(CAN_ADAPTERS_VERSION);
