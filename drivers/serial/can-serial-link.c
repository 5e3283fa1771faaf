// SPDX-License-Identifier: GPL-2.0-only
/* Joins a line and its framing to the core. */
#include <linux/rtnetlink.h>

#include "can-serial.h"

static int can_serial_open(struct can_adapter *adapter)
{
	/* An XOFF may have been noise, and then no XON will come. */
	start_tty(to_can_serial(adapter)->tty);
	return 0;
}

static void can_serial_close(struct can_adapter *adapter)
{
	spin_lock_bh(&adapter->lock);
	adapter->live = false;
	adapter->stamp.started = false;
	spin_unlock_bh(&adapter->lock);
}

static int can_serial_start(struct can_adapter *adapter)
{
	struct can_serial *cs = to_can_serial(adapter);
	int err;

	err = cs->ops->configure ? cs->ops->configure(cs) : 0;
	if (err)
		return err;

	can_serial_begin_batch(cs);
	can_adapter_go_live(adapter);
	can_serial_end_batch(cs);
	return cs->ops->start ? cs->ops->start(cs) : 0;
}

static void can_serial_stop(struct can_adapter *adapter, enum can_counter why)
{
	struct can_serial *cs = to_can_serial(adapter);
	/* A down may have cut short the start that was to check the stop of a reset. */
	bool on_bus = adapter->live || can_adapter_is(adapter, CAN_ADAPTER_DOWN);

	can_serial_begin_batch(cs);
	can_serial_tx_abort(cs, why);
	/* An adapter that cannot be stopped keeps sending good frames, so it stays live. */
	if (cs->ops->stop) {
		cs->ops->stop(cs);
		adapter->live = false;
	}
	can_serial_end_batch(cs);

	/* After a reset, the next start checks that the adapter has stopped. */
	if (cs->ops->wait_stopped && on_bus && !can_adapter_is(adapter, CAN_ADAPTER_RESETTING))
		cs->ops->wait_stopped(cs);
}

static int can_serial_poll_status(struct can_adapter *adapter)
{
	struct can_serial *cs = to_can_serial(adapter);
	int next_ms;

	/* Ending the batch retries the write, since a tty may give no wake-up after an error. */
	can_serial_begin_batch(cs);
	next_ms = cs->ops->poll_status ? cs->ops->poll_status(cs) : 0;
	can_serial_end_batch(cs);
	return next_ms;
}

static const struct can_adapter_ops can_serial_adapter_ops = {
	.xmit = can_serial_xmit,
	.open = can_serial_open,
	.close = can_serial_close,
	.start = can_serial_start,
	.stop = can_serial_stop,
	.poll_status = can_serial_poll_status,
};

/*
 * Older kernels stop at a BUG_ON() if the carrier comes back during another restart. The RTNL
 * keeps out a restart by hand, and with restart-ms the restart is left to the timer.
 */
static void can_serial_rejoin(struct work_struct *work)
{
	static const struct can_frame restarted = { .can_id = CAN_ERR_RESTARTED };
	struct can_serial *cs = container_of(work, struct can_serial, rejoin);
	struct can_priv *can = &cs->adapter.can;

	rtnl_lock();
	if (can->state == CAN_STATE_BUS_OFF && !can->restart_ms &&
	    READ_ONCE(cs->reported_state) < CAN_STATE_BUS_OFF) {
		can->do_set_mode(can->dev, CAN_MODE_START);
		can->can_stats.restarts++;
		can_serial_begin_batch(cs);
		can_adapter_rx_error(&cs->adapter, &restarted);
		can_serial_set_can_state(cs, cs->reported_state, cs->reported_state);
		can_serial_end_batch(cs);
	}
	rtnl_unlock();
}

static void can_serial_tx_work(struct work_struct *work)
{
	struct can_serial *cs = container_of(work, struct can_serial, tx.work);

	can_serial_begin_batch(cs);
	can_serial_end_batch(cs);
}

/* A new peer must not get half a frame, nor complete one, so partial frames are discarded. */
void can_serial_set_carrier(struct can_serial *cs, bool carrier)
{
	rtnl_lock();
	if (carrier == can_adapter_is_suspended(&cs->adapter)) {
		if (!carrier)
			can_adapter_halt(&cs->adapter, CAN_EVENT_LINE_LOST);

		can_serial_begin_batch(cs);
		cs->tx.queued = cs->tx.written;
		if (carrier)
			cs->ops->receive_damage(cs, '\n');
		can_serial_end_batch(cs);

		if (carrier)
			can_adapter_resume(&cs->adapter);
	}
	rtnl_unlock();
}

/* The netdev has no parent: the tty's device can be removed long before the close. */
struct can_serial *can_serial_alloc(struct tty_struct *tty,
				    const struct can_serial_framing *framing, u32 bitrate)
{
	struct can_adapter *adapter;
	struct can_serial *cs;

	adapter = can_adapter_alloc(&can_serial_adapter_ops, framing->ops->priv_size);
	if (!adapter)
		return NULL;

	cs = to_can_serial(adapter);
	cs->tty = tty;
	cs->framing = framing;
	cs->ops = framing->ops;
	cs->bitrate = bitrate;
	cs->slept = can_serial_host_slept();
	init_waitqueue_head(&cs->wait);
	spin_lock_init(&cs->batch_lock);
	spin_lock_init(&adapter->lock);
	INIT_WORK(&cs->rejoin, can_serial_rejoin);
	INIT_WORK(&cs->tx.work, can_serial_tx_work);

	adapter->tx.echo_ids = CAN_SERIAL_TX_FRAMES;
	adapter->tx.depth = CAN_SERIAL_TX_FRAMES;
	adapter->tx.max_frames = CAN_SERIAL_TX_FRAMES;
	adapter->shown_counters |= GENMASK(CAN_TIMESTAMP_JUMPS, CAN_RX_NOISE_BYTES);
	adapter->driver = "can-serial";
	scnprintf(adapter->bus_info, sizeof(adapter->bus_info), "%s:%s", tty_name(tty),
		  framing->name);
	cs->ops->init(cs);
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

	can_serial_set_carrier(cs, carrier);
	if (name[0])
		strscpy(ndev->name, name, sizeof(ndev->name));
	err = can_adapter_register(&cs->adapter);
	if (!err)
		netdev_info(ndev, "%s framing on %s\n", cs->framing->name, tty_name(cs->tty));
	return err;
}

/* @cs is not registered, and the line no longer calls it. */
void can_serial_free(struct can_serial *cs)
{
	cancel_work_sync(&cs->rejoin);
	cancel_work_sync(&cs->tx.work);
	can_adapter_free(&cs->adapter);
}
