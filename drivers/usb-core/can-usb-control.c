// SPDX-License-Identifier: GPL-2.0-only
/* Control requests, and the other dealings with the USB core that both paths share. */
#include <linux/slab.h>
#include <linux/sort.h>

#include "can-usb.h"

#define CAN_USB_CONTROL_TIMEOUT_MS	1000
/* For the requests that follow a timeout, so that a dead adapter cannot hold the RTNL for 2 s */
#define CAN_USB_SHORT_TIMEOUT_MS	250
/* A fault that two resets of the adapter have not cured gets one reset of its USB port. */
#define CAN_USB_RESETS_MAX		3
#define CAN_USB_FULL_POOL_BITRATE	1000000

static int can_usb_control(struct can_usb *cu, u8 type, u8 request, u16 value, u16 index,
			   void *buf, u16 size)
{
	bool shorten = !can_ms_elapsed(READ_ONCE(cu->timed_out_at), CAN_USB_CONTROL_TIMEOUT_MS);
	unsigned int pipe = type & USB_DIR_IN ? usb_rcvctrlpipe(cu->udev, 0) :
						usb_sndctrlpipe(cu->udev, 0);
	int ret;

	if ((type & USB_RECIP_MASK) == USB_RECIP_INTERFACE)
		index = cu->intf->cur_altsetting->desc.bInterfaceNumber;

	ret = usb_control_msg(cu->udev, pipe, request, type, value, index, buf, size,
			      shorten ? CAN_USB_SHORT_TIMEOUT_MS : CAN_USB_CONTROL_TIMEOUT_MS);
	dev_dbg(&cu->intf->dev, "request 0x%02x type 0x%02x value 0x%04x: %d [%*ph]\n", request,
		type, value, ret, clamp(ret, 0, 64), buf);

	if (ret == -ETIMEDOUT && !shorten)
		WRITE_ONCE(cu->timed_out_at, jiffies);
	else if (ret >= 0)
		WRITE_ONCE(cu->timed_out_at, jiffies - 2 * HZ);
	if (ret < 0)
		can_adapter_count(&cu->adapter, CAN_CONTROL_ERRORS);
	return ret;
}

/* Return: 0, or a negative error; -EPIPE if the adapter refused. */
int can_usb_control_out(struct can_usb *cu, u8 recipient, u8 request, u16 value,
			const void *data, u16 size)
{
	void *buf = size ? kmemdup(data, size, GFP_NOIO) : NULL;
	int ret;

	if (size && !buf)
		return -ENOMEM;

	ret = can_usb_control(cu, USB_DIR_OUT | USB_TYPE_VENDOR | recipient, request, value, 0,
			      buf, size);
	kfree(buf);
	return min(ret, 0);
}
EXPORT_SYMBOL_GPL(can_usb_control_out);

/* Return: the bytes read, which may be fewer than @size, or a negative error. */
int can_usb_control_in(struct can_usb *cu, u8 recipient, u8 request, u16 value,
		       void *data, u16 size)
{
	void *buf = kmalloc(size, GFP_NOIO);
	int ret;

	if (!buf)
		return -ENOMEM;

	ret = can_usb_control(cu, USB_DIR_IN | USB_TYPE_VENDOR | recipient, request, value, 0,
			      buf, size);
	if (ret > 0)
		memcpy(data, buf, ret);
	kfree(buf);
	return ret;
}
EXPORT_SYMBOL_GPL(can_usb_control_in);

/* Return: 0 only if all @size bytes were read. */
int can_usb_control_read(struct can_usb *cu, u8 recipient, u8 request, u16 value,
			 void *data, u16 size)
{
	int ret = can_usb_control_in(cu, recipient, request, value, data, size);

	if (ret < 0)
		return ret;
	return ret == size ? 0 : -EREMOTEIO;
}
EXPORT_SYMBOL_GPL(can_usb_control_read);

void can_usb_log_error(struct can_usb *cu, unsigned int pipe, int err)
{
	/* The USB core logs an unplug, and a start that keeps failing has been logged. */
	if (err == -ENODEV || err == -ESHUTDOWN || READ_ONCE(cu->adapter.retries))
		return;

	dev_warn_ratelimited(&cu->intf->dev,
			     "a transfer on endpoint %u %s failed: %pe; if this lasts, check the cable\n",
			     usb_pipeendpoint(pipe), usb_pipein(pipe) ? "in" : "out", ERR_PTR(err));
}

/* No URB may be submitted to @endpoint. usb_clear_halt() would wait 5 s for a dead adapter. */
int can_usb_clear_halt(struct can_usb *cu, const struct usb_endpoint_descriptor *endpoint)
{
	int err = can_usb_control(cu, USB_RECIP_ENDPOINT, USB_REQ_CLEAR_FEATURE, USB_ENDPOINT_HALT,
				  endpoint->bEndpointAddress, NULL, 0);

	if (err)
		return err;

	usb_reset_endpoint(cu->udev, endpoint->bEndpointAddress);
	can_adapter_count(&cu->adapter, CAN_HALTS_CLEARED);
	return 0;
}

/* For a fault that may lie in the adapter's USB controller. Any context. */
void can_usb_schedule_reset(struct can_usb *cu, const char *fault)
{
	if (can_adapter_schedule_reset(&cu->adapter, fault) == CAN_USB_RESETS_MAX)
		usb_queue_reset_device(cu->intf);
}
EXPORT_SYMBOL_GPL(can_usb_schedule_reset);

/*
 * Return: @most URBs at 1 Mbit/s, and down to a quarter for a slower bus or for interfaces that
 * share a device. With too many under way at once, a host controller can lose completions.
 */
unsigned int can_usb_pool_size(const struct can_usb *cu, unsigned int most)
{
	unsigned int interfaces = cu->udev->actconfig->desc.bNumInterfaces;
	const struct can_priv *can = &cu->adapter.can;
	u32 bitrate = can->ctrlmode & CAN_CTRLMODE_FD ? can_fd_params(can)->data_bittiming.bitrate :
							can->bittiming.bitrate;

	return clamp(bitrate / (CAN_USB_FULL_POOL_BITRATE / most) / interfaces, most / 4, most);
}

/* Return: the URBs to which a pool may grow for a long delay. Each further interface halves it. */
unsigned int can_usb_pool_limit(const struct can_usb *cu)
{
	return CAN_USB_MAX_URBS >> clamp(cu->udev->actconfig->desc.bNumInterfaces - 1, 0, 3);
}

/*
 * The URB owns a buffer of @size bytes, or of one packet for 0. Transfers of several
 * packets must end in a short one, in both directions.
 */
struct urb *can_usb_alloc_urb(struct can_usb *cu, const struct usb_endpoint_descriptor *endpoint,
			      unsigned int size, usb_complete_t complete, void *context,
			      gfp_t gfp)
{
	unsigned int packet_size = usb_endpoint_maxp(endpoint);
	unsigned int number = usb_endpoint_num(endpoint);
	struct usb_device *udev = cu->udev;
	struct urb *urb;
	void *buf;

	if (!size)
		size = packet_size;

	urb = usb_alloc_urb(0, gfp);
	buf = kmalloc(size, gfp);
	if (!urb || !buf) {
		usb_free_urb(urb);
		kfree(buf);
		return NULL;
	}

	if (usb_endpoint_xfer_int(endpoint))
		usb_fill_int_urb(urb, udev, usb_rcvintpipe(udev, number), buf, size,
				 complete, context, endpoint->bInterval);
	else if (usb_endpoint_dir_in(endpoint))
		usb_fill_bulk_urb(urb, udev, usb_rcvbulkpipe(udev, number), buf, size,
				  complete, context);
	else
		usb_fill_bulk_urb(urb, udev, usb_sndbulkpipe(udev, number), buf, size,
				  complete, context);
	urb->transfer_flags |= URB_FREE_BUFFER;
	if (usb_endpoint_dir_out(endpoint) && size > packet_size)
		urb->transfer_flags |= URB_ZERO_PACKET;
	return urb;
}
EXPORT_SYMBOL_GPL(can_usb_alloc_urb);

static int can_usb_compare_ages(const void *a, const void *b)
{
	const struct can_usb_aged_urb *first = a, *second = b;

	return (first->age > second->age) - (first->age < second->age);
}

/*
 * Kills the newest first, so that none goes on where an older one was cut off. An anchor would
 * do the same, but cost every transfer two more locks.
 */
void can_usb_kill_urbs(struct can_usb_aged_urb *urbs, unsigned int count)
{
	unsigned int i;

	sort(urbs, count, sizeof(*urbs), can_usb_compare_ages, NULL);
	for (i = 0; i < count; i++)
		usb_kill_urb(urbs[i].urb);
}
