// SPDX-License-Identifier: GPL-2.0-only
/* Joins the receive and transmit paths and a device to the core, and to the USB core. */
#include <linux/iopoll.h>
#include <linux/module.h>
#include <linux/pm_runtime.h>

#include "can-usb.h"

#define CAN_USB_RESUME_US	700000

/* The link's state does not yet show an autosuspend that has only just begun. */
static bool can_usb_is_awake(struct can_usb *cu)
{
	return pm_runtime_active(&cu->intf->dev) && !can_adapter_is_suspended(&cu->adapter);
}

static int can_usb_open(struct can_adapter *adapter)
{
	struct can_usb *cu = to_can_usb(adapter);
	bool awake;
	int err;

	err = usb_autopm_get_interface_async(cu->intf);
	if (err) {
		/* can_usb_close() follows, and puts a reference. */
		usb_autopm_get_interface_no_resume(cu->intf);
		return err;
	}

	/* Resuming a dead device takes seconds. A link that is still suspended starts later. */
	read_poll_timeout(can_usb_is_awake, awake, awake, 5000, CAN_USB_RESUME_US, false, cu);

	can_adapter_open_window(adapter);
	err = cu->ops->open ? cu->ops->open(cu) : 0;
	if (!err)
		err = can_usb_rx_alloc(cu);
	if (!err)
		err = can_usb_tx_alloc(cu);
	return err;
}

static void can_usb_close(struct can_adapter *adapter)
{
	struct can_usb *cu = to_can_usb(adapter);

	can_usb_rx_free(cu);
	can_usb_tx_free(cu);
	usb_autopm_put_interface_async(cu->intf);
}

static void can_usb_go_live(struct can_usb *cu, void *unused)
{
	if (cu->adapter.stamp.bits)
		can_adapter_restart_clock(&cu->adapter);
	cu->rx.pipes[0].failures = 0;

	spin_lock_irq(&cu->adapter.lock);
	can_adapter_go_live(&cu->adapter);
	spin_unlock_irq(&cu->adapter.lock);
}

static int can_usb_start(struct can_adapter *adapter)
{
	struct can_usb *cu = to_can_usb(adapter);
	int err;

	can_usb_rx_start(cu);
	can_usb_tx_start(cu);

	err = cu->ops->configure(cu);
	if (err)
		return err;
	err = can_usb_rx_drain(cu);
	if (err)
		return err;

	can_usb_rx_call(cu, can_usb_go_live, NULL);
	return cu->ops->start(cu);
}

static void can_usb_stop(struct can_adapter *adapter, enum can_counter why)
{
	struct can_usb *cu = to_can_usb(adapter);

	can_usb_tx_stop(cu);
	can_usb_rx_stop(cu);
	cu->ops->stop(cu);
}

static int can_usb_restart(struct can_adapter *adapter)
{
	struct can_usb *cu = to_can_usb(adapter);

	/* The restarted adapter must not send a frame from before the bus-off. */
	if (!cu->ops->restart || READ_ONCE(adapter->tx.held))
		return -EOPNOTSUPP;
	return cu->ops->restart(cu);
}

static int can_usb_poll_status(struct can_adapter *adapter)
{
	struct can_usb *cu = to_can_usb(adapter);
	bool receiving = can_usb_rx_caught_up(cu);

	if (can_usb_tx_is_stuck(cu))
		can_usb_schedule_reset(cu, "it takes no frames");
	else if (cu->ops->poll_status)
		return cu->ops->poll_status(cu);
	else if (can_adapter_tx_timed_out(adapter, receiving))
		can_usb_schedule_reset(cu, "it does not report a frame as sent; check the bus");
	return 0;
}

static const struct can_adapter_ops can_usb_adapter_ops = {
	.xmit = can_usb_xmit,
	.open = can_usb_open,
	.close = can_usb_close,
	.start = can_usb_start,
	.stop = can_usb_stop,
	.restart = can_usb_restart,
	.poll_status = can_usb_poll_status,
};

void can_usb_set_can_state(struct can_usb *cu, enum can_state tx_state, enum can_state rx_state)
{
	spin_lock_irq(&cu->adapter.lock);
	if (can_adapter_set_can_state(&cu->adapter, tx_state, rx_state)) {
		can_usb_tx_discard_unsent(cu, CAN_TX_DROP_BUS_OFF);
		/* Without a restart command, a reset comes before any id is used again. */
		if (!cu->ops->restart)
			can_adapter_tx_drop(&cu->adapter, 0, U32_MAX, CAN_TX_DROP_BUS_OFF);
	}
	spin_unlock_irq(&cu->adapter.lock);
}
EXPORT_SYMBOL_GPL(can_usb_set_can_state);

/*
 * Drops the frames of the transfers up to @seq, which the adapter says it is done with.
 * Return: false, with nothing done, if their completions may still be on the way.
 */
bool can_usb_tx_expire(struct can_usb *cu, u32 seq)
{
	struct can_adapter *adapter = &cu->adapter;

	if (!can_usb_rx_caught_up(cu))
		return false;

	spin_lock_irq(&adapter->lock);
	can_adapter_tx_drop(adapter, seq - S32_MAX, seq, can_adapter_no_echo_counter(adapter));
	spin_unlock_irq(&adapter->lock);
	return true;
}
EXPORT_SYMBOL_GPL(can_usb_tx_expire);

int can_usb_pre_reset(struct usb_interface *intf)
{
	struct can_usb *cu = usb_get_intfdata(intf);

	if (cu->ops->pause)
		cu->ops->pause(cu, true);
	can_adapter_halt(&cu->adapter, CAN_EVENT_SUSPEND);
	return 0;
}
EXPORT_SYMBOL_GPL(can_usb_pre_reset);

int can_usb_suspend(struct usb_interface *intf, pm_message_t message)
{
	struct can_usb *cu = usb_get_intfdata(intf);

	can_usb_pre_reset(intf);
	/* In the other suspended states, no start would follow to wake the adapter. */
	if (cu->ops->sleep && can_adapter_is(&cu->adapter, CAN_ADAPTER_SUSPENDED))
		cu->ops->sleep(cu);
	return 0;
}
EXPORT_SYMBOL_GPL(can_usb_suspend);

/* Also reset_resume and post_reset: a start assumes nothing about the adapter. */
int can_usb_resume(struct usb_interface *intf)
{
	struct can_usb *cu = usb_get_intfdata(intf);

	can_adapter_resume(&cu->adapter);
	if (cu->ops->pause)
		cu->ops->pause(cu, false);
	return 0;
}
EXPORT_SYMBOL_GPL(can_usb_resume);

/* @priv_size is that of a structure which begins with struct can_usb. */
struct can_usb *can_usb_alloc(struct usb_interface *intf, const struct can_usb_ops *ops,
			      size_t priv_size)
{
	struct can_adapter *adapter = can_adapter_alloc(&can_usb_adapter_ops, priv_size);
	struct can_usb *cu;

	if (!adapter)
		return NULL;

	cu = to_can_usb(adapter);
	cu->intf = intf;
	cu->udev = interface_to_usbdev(intf);
	cu->ops = ops;
	spin_lock_init(&adapter->lock);
	SET_NETDEV_DEV(adapter->can.dev, &intf->dev);
	adapter->tx.max_frames = 1;
	adapter->shown_counters |= GENMASK(CAN_HALTS_CLEARED, CAN_RX_TRUNCATED);
	adapter->driver = dev_driver_string(&intf->dev);
	usb_make_path(cu->udev, adapter->bus_info, sizeof(adapter->bus_info));
	return cu;
}
EXPORT_SYMBOL_GPL(can_usb_alloc);

int can_usb_register(struct can_usb *cu)
{
	can_usb_rx_init(cu);
	can_usb_tx_init(cu);
	usb_set_intfdata(cu->intf, cu);
	return can_adapter_register(&cu->adapter);
}
EXPORT_SYMBOL_GPL(can_usb_register);

void can_usb_disconnect(struct usb_interface *intf)
{
	struct can_usb *cu = usb_get_intfdata(intf);

	if (cu->ops->remove)
		cu->ops->remove(cu);
	unregister_candev(cu->adapter.can.dev);
	can_adapter_free(&cu->adapter);
}
EXPORT_SYMBOL_GPL(can_usb_disconnect);

MODULE_DESCRIPTION("Transport for USB CAN adapters");
MODULE_LICENSE("GPL");
MODULE_VERSION(CAN_ADAPTERS_VERSION);
