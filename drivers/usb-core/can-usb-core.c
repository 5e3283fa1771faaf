// SPDX-License-Identifier: GPL-2.0-only
/* The life of a link: probe, up, restart, suspend, reset, down, unplug. */
#include <linux/module.h>

#include "can-usb.h"

#define CAN_USB_RETRY_MS	100

static void can_usb_stop_paths(struct can_usb *cu)
{
	can_usb_tx_stop(cu);
	can_usb_rx_stop(cu);

	/* Nothing is left that could schedule it, and it needs the poll. */
	cancel_delayed_work_sync(&cu->watch);
	napi_disable(&cu->rx.napi);

	cu->ops->stop(cu);
	can_usb_tx_abort(cu, CAN_USB_TX_DROP_STOPPED);
}

static void can_usb_stop(struct can_usb *cu)
{
	lockdep_assert_held(&cu->lock);

	if (cu->running)
		can_usb_stop_paths(cu);
	cu->running = false;
	WRITE_ONCE(cu->start_over, false);
}

/* The one way onto the bus, for open, restart, resume and reset. */
static int can_usb_start(struct can_usb *cu)
{
	int err;

	lockdep_assert_held(&cu->lock);

	can_adapter_reset_state(&cu->adapter);
	if (cu->paused)
		return 0;

	napi_enable(&cu->rx.napi);
	can_usb_tx_start(cu);
	can_usb_rx_start(cu);

	err = cu->ops->configure(cu);
	if (!err)
		err = can_usb_rx_go_live(cu);
	if (!err)
		err = cu->ops->start(cu);
	if (err) {
		can_usb_stop_paths(cu);
		if (err != -ENODEV)
			dev_err_ratelimited(&cu->intf->dev, "cannot start the adapter: %pe\n",
					    ERR_PTR(err));
		return err;
	}

	cu->running = true;
	cu->retries = 0;
	can_usb_tx_unblock(cu, CAN_USB_TX_STOPPED);
	return 0;
}

static void can_usb_retry_later(struct can_usb *cu)
{
	schedule_delayed_work(&cu->retry,
			      msecs_to_jiffies(CAN_USB_RETRY_MS << min(cu->retries++, 3U)));
}

/* Brings back a link that the user wants running, however long it takes. */
static void can_usb_revive(struct can_usb *cu)
{
	if (!cu->up || cu->running || cu->paused || cu->adapter.can.state == CAN_STATE_BUS_OFF)
		return;

	if (can_usb_start(cu))
		can_usb_retry_later(cu);
}

static void can_usb_retry_work(struct work_struct *work)
{
	struct can_usb *cu = container_of(work, struct can_usb, retry.work);

	mutex_lock(&cu->lock);
	if (READ_ONCE(cu->start_over))
		can_usb_stop(cu);
	can_usb_revive(cu);
	mutex_unlock(&cu->lock);
}

/* The last resort for an adapter that has stopped making sense. */
void can_usb_start_over(struct can_usb *cu)
{
	WRITE_ONCE(cu->start_over, true);
	schedule_delayed_work(&cu->retry, 0);
}
EXPORT_SYMBOL_GPL(can_usb_start_over);

static void can_usb_watch_work(struct work_struct *work)
{
	struct can_usb *cu = container_of(work, struct can_usb, watch.work);

	can_usb_slots_rearm(cu, cu->ops->watch(cu, can_usb_slots_stalled(cu)));
}

/* Has &can_usb_ops.watch called at once. For parsers and &can_usb_ops.start. */
void can_usb_watch(struct can_usb *cu)
{
	mod_delayed_work(system_percpu_wq, &cu->watch, 0);
}
EXPORT_SYMBOL_GPL(can_usb_watch);

void can_usb_set_state(struct can_usb *cu, enum can_state tx_state, enum can_state rx_state)
{
	if (max(tx_state, rx_state) == CAN_STATE_BUS_OFF) {
		can_usb_tx_block(cu, CAN_USB_TX_BUS_OFF);
		/* A restart in place would not take back the echo ids that the adapter has. */
		if (cu->ops->restart)
			can_usb_tx_abort_unsent(cu, CAN_USB_TX_DROP_BUS_OFF);
		else
			can_usb_tx_abort(cu, CAN_USB_TX_DROP_BUS_OFF);
	}
	can_adapter_set_state(&cu->adapter, tx_state, rx_state);
}
EXPORT_SYMBOL_GPL(can_usb_set_state);

static void can_usb_leave_bus_off(struct can_usb *cu, const void *data, unsigned int len)
{
	can_adapter_reset_state(&cu->adapter);
	netif_carrier_on(cu->adapter.can.dev);
	can_usb_tx_hold(cu, true);
	can_usb_tx_unblock(cu, CAN_USB_TX_BUS_OFF);
	cu->ops->restarting(cu);
}

/* Return: false if the link needs a new start instead. */
static bool can_usb_restart_in_place(struct can_usb *cu)
{
	/* The restarted adapter must not send a frame from before the bus-off. */
	if (!cu->running || !cu->ops->restart || READ_ONCE(cu->tx.pending))
		return false;

	can_usb_rx_call(cu, can_usb_leave_bus_off, NULL, 0);
	return !cu->ops->restart(cu);
}

static int can_usb_set_mode(struct net_device *ndev, enum can_mode mode)
{
	struct can_usb *cu = netdev_priv(ndev);
	bool persist = can_adapter_restart_must_succeed(&cu->adapter);
	int err = 0;

	if (mode != CAN_MODE_START)
		return -EOPNOTSUPP;

	mutex_lock(&cu->lock);
	if (cu->up && !can_usb_restart_in_place(cu)) {
		can_usb_stop(cu);
		/* The poll may have been slower to report the bus-off than the user. */
		netif_carrier_on(ndev);
		err = can_usb_start(cu);
	}
	if (err && persist) {
		can_usb_retry_later(cu);
		err = 0;
	} else if (err) {
		cu->adapter.can.state = CAN_STATE_BUS_OFF;
	}
	mutex_unlock(&cu->lock);
	return err;
}

static void can_usb_release(struct can_usb *cu)
{
	/* These two wait for work items that take the lock. */
	cancel_delayed_work_sync(&cu->retry);
	close_candev(cu->adapter.can.dev);

	/* The watch may have asked for it during a start that then failed. */
	WRITE_ONCE(cu->start_over, false);
	cu->adapter.can.state = CAN_STATE_STOPPED;
	can_usb_rx_free(cu);
	can_usb_tx_free(cu);
}

int can_usb_open(struct net_device *ndev)
{
	struct can_usb *cu = netdev_priv(ndev);
	int err;

	err = open_candev(ndev);
	if (err)
		return err;

	err = can_usb_rx_alloc(cu) ?: can_usb_tx_alloc(cu);
	if (!err) {
		mutex_lock(&cu->lock);
		err = can_usb_start(cu);
		cu->up = !err;
		mutex_unlock(&cu->lock);
	}
	if (err)
		can_usb_release(cu);
	return err;
}
EXPORT_SYMBOL_GPL(can_usb_open);

int can_usb_close(struct net_device *ndev)
{
	struct can_usb *cu = netdev_priv(ndev);

	mutex_lock(&cu->lock);
	cu->up = false;
	can_usb_stop(cu);
	mutex_unlock(&cu->lock);

	can_usb_release(cu);
	return 0;
}
EXPORT_SYMBOL_GPL(can_usb_close);

static int can_usb_pause(struct can_usb *cu, bool sleep)
{
	if (cu->ops->pause)
		cu->ops->pause(cu, true);

	mutex_lock(&cu->lock);
	sleep = sleep && cu->running && cu->ops->sleep;
	cu->paused = true;
	can_usb_stop(cu);

	/* After a bus-off, no start would follow to wake it. */
	if (sleep && cu->adapter.can.state != CAN_STATE_BUS_OFF)
		cu->ops->sleep(cu);
	mutex_unlock(&cu->lock);
	return 0;
}

int can_usb_pre_reset(struct usb_interface *intf)
{
	return can_usb_pause(usb_get_intfdata(intf), false);
}
EXPORT_SYMBOL_GPL(can_usb_pre_reset);

int can_usb_suspend(struct usb_interface *intf, pm_message_t message)
{
	return can_usb_pause(usb_get_intfdata(intf), true);
}
EXPORT_SYMBOL_GPL(can_usb_suspend);

/* Also reset_resume and post_reset: a start assumes nothing about the adapter. */
int can_usb_resume(struct usb_interface *intf)
{
	struct can_usb *cu = usb_get_intfdata(intf);

	mutex_lock(&cu->lock);
	cu->paused = false;
	can_usb_revive(cu);
	mutex_unlock(&cu->lock);

	if (cu->ops->pause)
		cu->ops->pause(cu, false);
	return 0;
}
EXPORT_SYMBOL_GPL(can_usb_resume);

/* @priv_size is that of a structure which begins with struct can_usb. */
struct can_usb *can_usb_alloc(struct usb_interface *intf, const struct can_usb_ops *ops,
			      size_t priv_size)
{
	struct net_device *ndev = can_adapter_alloc(priv_size);
	struct can_usb *cu;

	if (!ndev)
		return NULL;

	SET_NETDEV_DEV(ndev, &intf->dev);

	cu = netdev_priv(ndev);
	cu->intf = intf;
	cu->udev = interface_to_usbdev(intf);
	cu->ops = ops;
	cu->adapter.can.do_set_mode = can_usb_set_mode;
	cu->adapter.can.do_get_berr_counter = can_adapter_get_berr_counter;
	mutex_init(&cu->lock);
	INIT_DELAYED_WORK(&cu->retry, can_usb_retry_work);
	INIT_DELAYED_WORK(&cu->watch, can_usb_watch_work);
	return cu;
}
EXPORT_SYMBOL_GPL(can_usb_alloc);

/* The last step of probe: the link can be opened before this returns. */
int can_usb_register(struct can_usb *cu)
{
	can_usb_rx_init(cu);
	can_usb_tx_init(cu);
	usb_set_intfdata(cu->intf, cu);
	return register_candev(cu->adapter.can.dev);
}
EXPORT_SYMBOL_GPL(can_usb_register);

void can_usb_free(struct can_usb *cu)
{
	mutex_destroy(&cu->lock);
	free_candev(cu->adapter.can.dev);
}
EXPORT_SYMBOL_GPL(can_usb_free);

void can_usb_disconnect(struct usb_interface *intf)
{
	struct can_usb *cu = usb_get_intfdata(intf);

	if (cu->ops->remove)
		cu->ops->remove(cu);
	unregister_candev(cu->adapter.can.dev);
	can_usb_free(cu);
}
EXPORT_SYMBOL_GPL(can_usb_disconnect);

MODULE_DESCRIPTION("Transport for USB CAN adapters");
MODULE_LICENSE("GPL");
MODULE_VERSION(CAN_ADAPTERS_VERSION);
