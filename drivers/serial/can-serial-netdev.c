// SPDX-License-Identifier: GPL-2.0-only
/* The life of a link: attach, up, restart, carrier, down, detach. */
#include <linux/rtnetlink.h>

#include "can-serial.h"

static void can_serial_stop(struct can_serial *cs, enum can_state state)
{
	can_serial_begin_batch(cs);
	can_serial_tx_block(cs, CAN_SERIAL_TX_STOPPED);
	if (cs->ops->stop)
		cs->ops->stop(cs);
	cs->live = false;
	cs->adapter.can.state = state;
	can_serial_end_batch(cs);
}

/* The one way onto the bus, for open and restart. */
static int can_serial_start(struct can_serial *cs)
{
	int err;

	lockdep_assert_held(&cs->start_lock);

	err = cs->ops->configure ? cs->ops->configure(cs) : 0;
	if (err)
		return err;

	spin_lock_bh(&cs->lock);
	can_adapter_reset_state(&cs->adapter);
	can_serial_tx_unblock(cs, CAN_SERIAL_TX_BUS_OFF);
	/* Before a new bus-off can take it away again */
	if (cs->tx.blocked & CAN_SERIAL_TX_NO_CARRIER)
		netif_carrier_off(cs->adapter.can.dev);
	else
		netif_carrier_on(cs->adapter.can.dev);
	cs->live = true;
	spin_unlock_bh(&cs->lock);

	err = cs->ops->start ? cs->ops->start(cs) : 0;
	if (err)
		return err;

	spin_lock_bh(&cs->lock);
	can_serial_tx_unblock(cs, CAN_SERIAL_TX_STOPPED);
	spin_unlock_bh(&cs->lock);
	return 0;
}

static int can_serial_restart(struct can_serial *cs, bool persist)
{
	int err;

	/* Without a command to stop it, nothing that the adapter says is stale. */
	if (cs->ops->stop)
		can_serial_stop(cs, CAN_STATE_STOPPED);

	err = can_serial_start(cs);
	if (err)
		can_serial_stop(cs, persist ? CAN_STATE_STOPPED : CAN_STATE_BUS_OFF);

	cs->start_failed = err && persist;
	if (!cs->start_failed)
		return err;
	can_serial_watch(cs);
	return 0;
}

static int can_serial_set_mode(struct net_device *ndev, enum can_mode mode)
{
	struct can_serial *cs = netdev_priv(ndev);
	int err;

	if (mode != CAN_MODE_START)
		return -EOPNOTSUPP;

	mutex_lock(&cs->start_lock);
	err = cs->up ? can_serial_restart(cs, can_adapter_restart_must_succeed(&cs->adapter)) : 0;
	mutex_unlock(&cs->start_lock);
	return err;
}

static int can_serial_close(struct net_device *ndev)
{
	struct can_serial *cs = netdev_priv(ndev);

	/* A restart may be waiting for an adapter that does not answer. */
	WRITE_ONCE(cs->closing, true);
	wake_up(&cs->wait);

	mutex_lock(&cs->start_lock);
	WRITE_ONCE(cs->closing, false);
	WRITE_ONCE(cs->up, false);
	cs->start_failed = false;
	can_serial_stop(cs, CAN_STATE_STOPPED);
	if (cs->ops->wait_stopped)
		cs->ops->wait_stopped(cs);
	mutex_unlock(&cs->start_lock);

	/* It waits for a restart, which takes the lock. */
	close_candev(ndev);
	return 0;
}

static int can_serial_open(struct net_device *ndev)
{
	struct can_serial *cs = netdev_priv(ndev);
	int err;

	err = open_candev(ndev);
	if (err)
		return err;

	/* An XOFF may have been noise, and then no XON will come. */
	start_tty(cs->tty);

	mutex_lock(&cs->start_lock);
	WRITE_ONCE(cs->up, true);
	err = can_serial_start(cs);
	mutex_unlock(&cs->start_lock);

	if (err)
		can_serial_close(ndev);
	return err;
}

/* With restart-ms, that is left to the timer. */
static bool can_serial_is_back(const struct can_serial *cs)
{
	return cs->adapter.can.state == CAN_STATE_BUS_OFF &&
	       cs->state_after_bus_off < CAN_STATE_BUS_OFF && !cs->adapter.can.restart_ms;
}

/*
 * Older kernels stop at a BUG_ON() if the carrier comes back during a restart by
 * hand. The RTNL keeps that restart out.
 */
static void can_serial_follow_adapter(struct can_serial *cs)
{
	static const struct can_frame restarted = { .can_id = CAN_ERR_RESTARTED };

	rtnl_lock();
	can_serial_begin_batch(cs);
	if (can_serial_is_back(cs)) {
		can_adapter_reset_state(&cs->adapter);
		cs->adapter.can.can_stats.restarts++;
		can_adapter_rx_error(&cs->adapter, &restarted);
		can_serial_set_state(cs, cs->state_after_bus_off, cs->state_after_bus_off);
		can_serial_tx_unblock(cs, CAN_SERIAL_TX_BUS_OFF);
		if (!cs->tx.blocked)
			netif_carrier_on(cs->adapter.can.dev);
	}
	can_serial_end_batch(cs);
	rtnl_unlock();
}

static void can_serial_watch_work(struct work_struct *work)
{
	struct can_serial *cs = container_of(work, struct can_serial, watch.work);
	bool back;

	spin_lock_bh(&cs->lock);
	back = can_serial_is_back(cs);
	spin_unlock_bh(&cs->lock);
	if (back)
		can_serial_follow_adapter(cs);

	mutex_lock(&cs->start_lock);
	if (cs->start_failed)
		can_serial_restart(cs, true);
	if (cs->up) {
		can_serial_begin_batch(cs);
		if (cs->ops->watch && cs->ops->watch(cs))
			can_serial_watch(cs);
		can_serial_end_batch(cs);
	}
	mutex_unlock(&cs->start_lock);
}

/* Whoever is behind the line now knows nothing of the last one's half frames. */
void can_serial_set_carrier(struct can_serial *cs, bool carrier)
{
	rtnl_lock();
	can_serial_begin_batch(cs);
	if (!carrier) {
		can_serial_tx_block(cs, CAN_SERIAL_TX_NO_CARRIER);
		cs->tx.queued = cs->tx.written;
		netif_carrier_off(cs->adapter.can.dev);
	} else if (cs->tx.blocked & CAN_SERIAL_TX_NO_CARRIER) {
		cs->ops->receive_damage(cs, '\n');
		can_serial_tx_unblock(cs, CAN_SERIAL_TX_NO_CARRIER);
		if (cs->adapter.can.state != CAN_STATE_BUS_OFF)
			netif_carrier_on(cs->adapter.can.dev);
	}
	can_serial_end_batch(cs);
	rtnl_unlock();
}

static const struct net_device_ops can_serial_netdev_ops = {
	.ndo_open = can_serial_open,
	.ndo_stop = can_serial_close,
	.ndo_start_xmit = can_serial_start_xmit,
	.ndo_change_mtu = can_change_mtu,
};

static const struct net_device_ops can_serial_stamping_netdev_ops = {
	.ndo_open = can_serial_open,
	.ndo_stop = can_serial_close,
	.ndo_start_xmit = can_serial_start_xmit,
	CAN_HWTSTAMP_OPS,
	.ndo_change_mtu = can_change_mtu,
};

/* The netdev has no parent: the tty's device can be removed long before the close. */
struct can_serial *can_serial_alloc(struct tty_struct *tty,
				    const struct can_serial_framing *framing, u32 bitrate)
{
	struct net_device *ndev = can_adapter_alloc(framing->ops->priv_size);
	struct can_serial *cs;

	if (!ndev)
		return NULL;

	cs = netdev_priv(ndev);
	cs->tty = tty;
	cs->framing = framing;
	cs->ops = framing->ops;
	cs->bitrate = bitrate;
	cs->state_after_bus_off = CAN_STATE_BUS_OFF;
	cs->adapter.can.do_set_mode = can_serial_set_mode;
	mutex_init(&cs->start_lock);
	INIT_DELAYED_WORK(&cs->watch, can_serial_watch_work);
	init_waitqueue_head(&cs->wait);
	spin_lock_init(&cs->batch_lock);
	spin_lock_init(&cs->lock);
	can_serial_tx_init(cs);
	cs->ops->init(cs);

	ndev->ethtool_ops = &can_serial_ethtool_ops;
	ndev->netdev_ops = cs->adapter.stamp.bits ? &can_serial_stamping_netdev_ops :
						    &can_serial_netdev_ops;
	return cs;
}

/* The line must be passing bytes to @cs already. @name may be empty. */
int can_serial_register(struct can_serial *cs, const char *name, bool carrier)
{
	struct net_device *ndev = cs->adapter.can.dev;
	int err;

	err = cs->ops->probe ? cs->ops->probe(cs) : 0;
	if (err)
		return err;

	spin_lock_bh(&cs->lock);
	if (!carrier)
		cs->tx.blocked |= CAN_SERIAL_TX_NO_CARRIER;
	spin_unlock_bh(&cs->lock);

	if (name[0])
		strscpy(ndev->name, name, sizeof(ndev->name));
	err = register_candev(ndev);
	if (!err)
		netdev_info(ndev, "%s framing on %s\n", cs->framing->name, tty_name(cs->tty));
	return err;
}

/* @cs is not registered, and the line no longer calls it. */
void can_serial_free(struct can_serial *cs)
{
	/* The first may schedule the second, which does nothing once the link is down. */
	cancel_work_sync(&cs->tx.work);
	cancel_delayed_work_sync(&cs->watch);
	mutex_destroy(&cs->start_lock);
	free_candev(cs->adapter.can.dev);
}
