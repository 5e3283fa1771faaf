// SPDX-License-Identifier: GPL-2.0-only
/* The USBtingo from fischl.de: a Bosch M_CAN behind high-speed USB. */
#include <linux/bitfield.h>
#include <linux/log2.h>
#include <linux/module.h>

#include "usbtingo.h"

/* The CAN clock that the vendor's client assumes */
#define USBTINGO_CLOCK_USUAL		120000000
#define USBTINGO_CLOCK_MIN		1000000
#define USBTINGO_CLOCK_MAX		1000000000
#define USBTINGO_PACKET_MIN		8
#define USBTINGO_MARKERS		256
#define USBTINGO_TX_FIFO_MAX		32U
#define USBTINGO_TXBC_TFQS		GENMASK(29, 24)

/* wValue of SET_PROTOCOL */
#define USBTINGO_PROTOCOL_FD_ISO	1
#define USBTINGO_PROTOCOL_FD_NON_ISO	2
#define USBTINGO_PROTOCOL_BRSE		BIT(8)
#define USBTINGO_PROTOCOL_TXP		BIT(9)
#define USBTINGO_PROTOCOL_EFBI		BIT(10)
#define USBTINGO_PROTOCOL_PXHD		BIT(11)
#define USBTINGO_PROTOCOL_DAR		BIT(12)

struct usbtingo_device_info {
	u8 firmware_minor;
	u8 firmware_major;
	u8 model;
	u8 channels;
	__le32 unique_id;
	__le32 clock;
};

static ktime_t usbtingo_time(struct can_adapter *adapter, const struct usbtingo_message *message)
{
	return can_adapter_time(adapter, message->ticks, &message->frame, message->followed);
}

static void usbtingo_receive(struct can_usb *cu, const void *data, unsigned int len)
{
	struct can_adapter *adapter = &cu->adapter;
	bool fd = adapter->can.ctrlmode & CAN_CTRLMODE_FD;
	struct usbtingo_message message;
	struct can_wire_frame *frame = &message.frame;
	unsigned int size;

	for (; len; data += size, len -= size) {
		size = usbtingo_wire_parse(data, len, &message);
		if (message.kind == USBTINGO_MESSAGE_FRAME && frame->flags && !fd && adapter->live)
			message.kind = USBTINGO_MESSAGE_MALFORMED;

		if (message.kind == USBTINGO_MESSAGE_FRAME)
			can_adapter_rx_now(adapter, frame, usbtingo_time(adapter, &message));
		else if (message.kind == USBTINGO_MESSAGE_TX_EVENT && adapter->live)
			can_adapter_tx_complete(adapter, message.marker, true, frame,
						usbtingo_time(adapter, &message));
		else if (message.kind == USBTINGO_MESSAGE_TRUNCATED)
			can_adapter_rx_bad(adapter, CAN_RX_TRUNCATED, data, size);
		else if (message.kind == USBTINGO_MESSAGE_MALFORMED)
			can_adapter_rx_bad(adapter, CAN_RX_MALFORMED, data, size);
		else if (message.kind == USBTINGO_MESSAGE_UNKNOWN)
			can_adapter_rx_bad(adapter, CAN_RX_UNKNOWN, data, size);
	}
}

static u16 usbtingo_protocol(const struct usbtingo *tingo)
{
	u32 ctrlmode = tingo->cu.adapter.can.ctrlmode;
	u16 value = 0;

	if (ctrlmode & CAN_CTRLMODE_FD)
		value = USBTINGO_PROTOCOL_BRSE | (ctrlmode & CAN_CTRLMODE_FD_NON_ISO ?
			USBTINGO_PROTOCOL_FD_NON_ISO : USBTINGO_PROTOCOL_FD_ISO);
	if (ctrlmode & CAN_CTRLMODE_ONE_SHOT)
		value |= USBTINGO_PROTOCOL_DAR;
	if (tingo->priv_flags & USBTINGO_PRIV_TX_PAUSE)
		value |= USBTINGO_PROTOCOL_TXP;
	if (tingo->priv_flags & USBTINGO_PRIV_EDGE_FILTER)
		value |= USBTINGO_PROTOCOL_EFBI;
	if (!(tingo->priv_flags & USBTINGO_PRIV_PROTOCOL_EXCEPTION))
		value |= USBTINGO_PROTOCOL_PXHD;
	return value;
}

static int usbtingo_configure(struct can_usb *cu)
{
	bool listen_only = cu->adapter.can.ctrlmode & CAN_CTRLMODE_LISTENONLY;
	struct usbtingo *tingo = to_usbtingo(cu);
	int err;

	usbtingo_status_reset(tingo, listen_only ? USBTINGO_MODE_LISTEN_ONLY :
						   USBTINGO_MODE_ACTIVE);

	err = usbtingo_command(tingo, USBTINGO_CMD_SET_MODE, USBTINGO_MODE_OFF);
	if (err)
		return err;
	err = usbtingo_command(tingo, USBTINGO_CMD_SET_PROTOCOL, usbtingo_protocol(tingo));
	if (err)
		return err;
	err = usbtingo_timing_write(tingo);
	if (err)
		return err;
	err = usbtingo_loopback_write(tingo);
	if (err)
		return err;
	return usbtingo_filters_write(tingo);
}

/* No known client uses the clock, so a firmware may leave it out. It is then 0. */
static int usbtingo_read_info(struct usbtingo *tingo, struct usbtingo_device_info *info)
{
	int len = can_usb_control_in(&tingo->cu, USB_RECIP_DEVICE, USBTINGO_CMD_GET_DEVICEINFO, 0,
				     info, sizeof(*info));

	if (len < 0)
		return len;
	if (len < offsetof(struct usbtingo_device_info, clock))
		return -EREMOTEIO;
	if (len < sizeof(*info))
		info->clock = 0;
	return 0;
}

static int usbtingo_ping(struct can_usb *cu)
{
	struct usbtingo_device_info info;

	return usbtingo_read_info(to_usbtingo(cu), &info);
}

static int usbtingo_start(struct can_usb *cu)
{
	struct usbtingo *tingo = to_usbtingo(cu);
	int err;

	err = usbtingo_command(tingo, USBTINGO_CMD_SET_MODE, tingo->monitor.mode);
	if (err)
		return err;
	err = usbtingo_loopback_confirm(tingo);
	if (err)
		return err;
	err = usbtingo_timing_confirm(tingo);
	if (err)
		return err;
	return usbtingo_status_start(tingo);
}

static void usbtingo_stop(struct can_usb *cu)
{
	struct usbtingo *tingo = to_usbtingo(cu);

	/* Other software would not know to undo the loopback. */
	if (!usbtingo_command(tingo, USBTINGO_CMD_SET_MODE, USBTINGO_MODE_OFF) &&
	    cu->adapter.can.ctrlmode & CAN_CTRLMODE_LOOPBACK)
		usbtingo_loopback_leave(tingo);
	atomic64_set(&tingo->counters[USBTINGO_BUS_LOAD], 0);
	/* The rest of a report that the stop has cut may never come. */
	tingo->report_len = 0;
}

static int usbtingo_open(struct can_usb *cu)
{
	usbtingo_filters_log(to_usbtingo(cu));
	return usbtingo_timing_choose(to_usbtingo(cu));
}

static const struct can_usb_ops usbtingo_ops = {
	.open = usbtingo_open,
	.configure = usbtingo_configure,
	.ping = usbtingo_ping,
	.start = usbtingo_start,
	.stop = usbtingo_stop,
	.pause = usbtingo_logic_pause,
	.remove = usbtingo_logic_unregister,
	.encode = usbtingo_wire_encode,
	.poll_status = usbtingo_poll_status,
};

/* Only a packet size that is a power of two can make up the firmware's blocks. */
static const struct usb_endpoint_descriptor *usbtingo_find_endpoint(struct usb_interface *intf,
								    u8 address, int type)
{
	const struct usb_host_interface *setting = intf->cur_altsetting;
	unsigned int i;

	for (i = 0; i < setting->desc.bNumEndpoints; i++) {
		const struct usb_endpoint_descriptor *endpoint = &setting->endpoint[i].desc;
		unsigned int size = usb_endpoint_maxp(endpoint);

		if (endpoint->bEndpointAddress == address && usb_endpoint_type(endpoint) == type &&
		    size >= USBTINGO_PACKET_MIN && is_power_of_2(size))
			return endpoint;
	}

	dev_err(&intf->dev, "no usable %s endpoint 0x%02x; update the firmware\n",
		usb_ep_type_string(type), address);
	return NULL;
}

/* Bulk transfers are as long as the known clients', which never look at the packet size. */
static int usbtingo_probe_endpoints(struct usbtingo *tingo)
{
	const struct usb_endpoint_descriptor *in, *status, *logic, *out;
	struct usb_interface *intf = tingo->cu.intf;
	struct can_usb *cu = &tingo->cu;

	if (cu->udev->speed < USB_SPEED_HIGH)
		return dev_err_probe(&intf->dev, -ENODEV, "a USBtingo needs a high-speed port\n");

	in = usbtingo_find_endpoint(intf, USBTINGO_EP_IN, USB_ENDPOINT_XFER_BULK);
	status = usbtingo_find_endpoint(intf, USBTINGO_EP_STATUS, USB_ENDPOINT_XFER_INT);
	logic = usbtingo_find_endpoint(intf, USBTINGO_EP_LOGIC, USB_ENDPOINT_XFER_BULK);
	out = usbtingo_find_endpoint(intf, USBTINGO_EP_OUT, USB_ENDPOINT_XFER_BULK);
	if (!in || !status || !logic || !out)
		return -ENODEV;

	cu->rx.pipes[0].endpoint = in;
	cu->rx.pipes[0].receive = usbtingo_receive;
	cu->rx.pipes[0].size = max(usb_endpoint_maxp(in), USBTINGO_BLOCK_SIZE);
	cu->rx.pipes[1].endpoint = status;
	cu->rx.pipes[1].receive = usbtingo_status_receive;
	tingo->logic_endpoint = logic;

	cu->tx.endpoint = out;
	cu->tx.message_max = USBTINGO_TX_MESSAGE_MAX;
	cu->tx.size = USBTINGO_BLOCK_SIZE;
	/* The empty packet that ends a full block would count as another block. */
	if (usb_endpoint_maxp(out) < USBTINGO_BLOCK_SIZE)
		cu->tx.size -= sizeof(__le32);
	return 0;
}

static int usbtingo_probe_info(struct usbtingo *tingo)
{
	struct can_usb *cu = &tingo->cu;
	struct usbtingo_device_info info;
	u32 clock;
	int err;

	err = usbtingo_read_info(tingo, &info);
	if (err)
		return dev_err_probe(&cu->intf->dev, err, "cannot read the device information\n");

	clock = le32_to_cpu(info.clock);
	if (clock < USBTINGO_CLOCK_MIN || clock > USBTINGO_CLOCK_MAX) {
		if (clock)
			dev_warn(&cu->intf->dev, "a CAN clock of %u Hz cannot be; taking %u Hz\n",
				 clock, USBTINGO_CLOCK_USUAL);
		clock = USBTINGO_CLOCK_USUAL;
	}

	cu->adapter.can.clock.freq = clock;
	tingo->unique_id = le32_to_cpu(info.unique_id);
	tingo->model = info.model;
	snprintf(cu->adapter.firmware, sizeof(cu->adapter.firmware), "%u.%02u",
		 info.firmware_major, info.firmware_minor);
	return 0;
}

/*
 * Switching off empties the M_CAN's FIFO, but perhaps not the firmware's buffer
 * in front of it. With no more frames than the FIFO holds, none waits there to
 * go out on the next start.
 */
static int usbtingo_probe_fifo(struct usbtingo *tingo)
{
	struct can_adapter_tx *tx = &tingo->cu.adapter.tx;
	u32 txbc;
	int err;

	err = usbtingo_read_register(tingo, USBTINGO_REG_TXBC, &txbc);
	if (err && err != -EPIPE)
		return dev_err_probe(&tingo->cu.intf->dev, err, "cannot read the FIFO's size\n");

	tx->depth = min_not_zero((u32)FIELD_GET(USBTINGO_TXBC_TFQS, txbc), USBTINGO_TX_FIFO_MAX);
	tx->max_frames = tx->depth;
	return 0;
}

static int usbtingo_register(struct usbtingo *tingo)
{
	int err;

	err = usbtingo_probe_endpoints(tingo);
	if (err)
		return err;
	err = usbtingo_probe_info(tingo);
	if (err)
		return err;

	/* Other software may have left the adapter on the bus. */
	err = usbtingo_command(tingo, USBTINGO_CMD_SET_MODE, USBTINGO_MODE_OFF);
	if (err)
		return dev_err_probe(&tingo->cu.intf->dev, err, "cannot switch the adapter off\n");
	err = usbtingo_probe_fifo(tingo);
	if (err)
		return err;

	/* The logic device comes first, so that whoever sees the interface finds it. */
	err = usbtingo_logic_register(tingo);
	if (err)
		return err;
	err = can_usb_register(&tingo->cu);
	if (err)
		usbtingo_logic_unregister(&tingo->cu);
	return err;
}

static int usbtingo_probe(struct usb_interface *intf, const struct usb_device_id *id)
{
	struct usbtingo *tingo;
	struct can_usb *cu;
	int err;

	cu = can_usb_alloc(intf, &usbtingo_ops, sizeof(*tingo));
	if (!cu)
		return -ENOMEM;

	tingo = to_usbtingo(cu);
	tingo->priv_flags = USBTINGO_PRIV_PROTOCOL_EXCEPTION;
	cu->adapter.tx.echo_ids = USBTINGO_MARKERS;
	cu->adapter.tx.in_order = true;
	cu->adapter.tx.hw_stamps = true;
	cu->adapter.own_counters = tingo->counters;
	cu->adapter.own_counter_names = usbtingo_counter_names;
	cu->adapter.own_counter_count = USBTINGO_COUNTERS;
	cu->adapter.stamp.bits = USBTINGO_CLOCK_BITS;
	cu->adapter.stamp.tick_ns = USBTINGO_CLOCK_TICK_NS;
	cu->adapter.can.dev->ethtool_ops = &usbtingo_ethtool_ops;
	cu->adapter.can.dev->sysfs_groups[0] = &usbtingo_sysfs_group;
	cu->adapter.can.ctrlmode_supported =
		CAN_CTRLMODE_FD | CAN_CTRLMODE_FD_NON_ISO | CAN_CTRLMODE_LISTENONLY |
		CAN_CTRLMODE_ONE_SHOT | CAN_CTRLMODE_BERR_REPORTING | CAN_CTRLMODE_CC_LEN8_DLC |
		CAN_CTRLMODE_TDC_AUTO | CAN_CTRLMODE_TDC_MANUAL | CAN_CTRLMODE_LOOPBACK;
	usbtingo_timing_init(tingo);

	err = usbtingo_register(tingo);
	if (err) {
		can_adapter_free(&cu->adapter);
		return err;
	}

	netdev_info(cu->adapter.can.dev, "USBtingo, firmware %s\n", cu->adapter.firmware);
	return 0;
}

static const struct usb_device_id usbtingo_ids[] = {
	{ USB_DEVICE_INTERFACE_NUMBER(0x1fc9, 0x8320, 0) },
	{}
};
MODULE_DEVICE_TABLE(usb, usbtingo_ids);

static struct usb_driver usbtingo_driver = {
	.name = KBUILD_MODNAME,
	.id_table = usbtingo_ids,
	.probe = usbtingo_probe,
	CAN_USB_DRIVER_OPS,
};
module_usb_driver(usbtingo_driver);

MODULE_DESCRIPTION("USBtingo CAN FD adapter");
MODULE_LICENSE("GPL");
MODULE_VERSION(CAN_ADAPTERS_VERSION);
