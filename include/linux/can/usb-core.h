/* SPDX-License-Identifier: GPL-2.0-only */
/* The transport under every USB adapter. See Documentation/internals/architecture.rst. */
#ifndef _LINUX_CAN_USB_CORE_H
#define _LINUX_CAN_USB_CORE_H

#include <linux/can/adapter.h>
#include <linux/usb.h>

#define CAN_USB_MAX_PIPES	2
#define CAN_USB_MAX_URBS	32

struct can_usb;
struct can_usb_packet;

/* Runs in the NAPI poll. The data is 4-byte aligned, and not to be trusted. */
typedef void can_usb_receive_t(struct can_usb *cu, const void *data, unsigned int len);

/**
 * struct can_usb_ops - what is special to one kind of adapter; all but @encode may sleep
 * @open: Optional. Checks the settings of a link that is being set up, under the RTNL.
 * @configure: Stops the adapter and writes its whole configuration, under the link lock.
 *	What the adapter delivers meanwhile is left over from earlier, and is discarded.
 * @ping: A harmless control request, whose round trip gives such leftovers time to come.
 * @start: Joins the bus; see &can_adapter_ops.start.
 * @stop: Leaves the bus and discards the adapter's frames; see &can_adapter_ops.stop.
 * @restart: Optional; see &can_adapter_ops.restart.
 * @poll_status: See &can_adapter_ops.poll_status. An adapter without it cannot be asked what
 *	it holds, and is reset when a frame times out.
 * @sleep: Optional. Follows @stop at a system suspend; @configure must undo it.
 * @pause: Optional. Ends what the device does beside the link, before a suspend or a USB
 *	reset, and allows it again afterwards. No lock is held.
 * @remove: Optional. Removes what the device has beside the link, at a disconnect.
 * @encode: Writes one message of at most &can_usb_tx.message_max bytes, padded to a multiple
 *	of 4, under &can_adapter.lock. Returns its unpadded length.
 */
struct can_usb_ops {
	int (*open)(struct can_usb *cu);
	int (*configure)(struct can_usb *cu);
	int (*ping)(struct can_usb *cu);
	int (*start)(struct can_usb *cu);
	void (*stop)(struct can_usb *cu);
	int (*restart)(struct can_usb *cu);
	int (*poll_status)(struct can_usb *cu);
	void (*sleep)(struct can_usb *cu);
	void (*pause)(struct can_usb *cu, bool paused);
	void (*remove)(struct can_usb *cu);
	unsigned int (*encode)(void *buf, const struct can_wire_frame *frame, u8 echo_id);
};

/**
 * struct can_usb_pipe - one IN endpoint; probe sets @endpoint, @receive and @size
 * @endpoint: NULL if unused
 * @receive: its parser, which gets one transfer at a time
 * @size: bytes per transfer, a whole number of packets; 0 for one packet
 * @cu: its adapter
 * @packets: room for @limit URBs, allocated at open
 * @count: how many there are; the poll adds more for a long delay
 * @limit: the most
 * @seq: counts submissions
 * @in_flight: how many are submitted; completions count it down
 * @submitted_at: when @in_flight last rose from 0, in jiffies
 * @completions: counts packets and errors
 * @parked: the URBs that wait for @recover or for the next start
 * @halted: the endpoint stalled; nothing is submitted until that is cleared
 * @failures: rounds of recovery since the last good packet
 * @recover: clears the halt and submits @parked, after a pause
 */
struct can_usb_pipe {
	const struct usb_endpoint_descriptor *endpoint;
	can_usb_receive_t *receive;
	unsigned int size;

	struct can_usb *cu;
	struct can_usb_packet *packets;
	unsigned int count;
	unsigned int limit;
	u32 seq;
	atomic_t in_flight;
	unsigned long submitted_at;
	unsigned int completions;
	struct list_head parked;
	bool halted;
	unsigned int failures;
	struct delayed_work recover;
};

/**
 * struct can_usb_rx - the receive path
 * @napi: the receive context, which alone parses and echoes
 * @lock: protects @done
 * @done: packets and calls that wait for the poll, in order of arrival
 * @pipes: the IN endpoints; the first carries the frames
 * @pipe_count: how many
 * @reading: URBs are resubmitted
 */
struct can_usb_rx {
	struct napi_struct napi;
	spinlock_t lock; /* see above */
	struct list_head done;
	struct can_usb_pipe pipes[CAN_USB_MAX_PIPES];
	unsigned int pipe_count;
	bool reading;
};

/**
 * struct can_usb_transfer - one OUT URB
 * @node: in &can_usb_tx.spare while unused
 * @cu: its adapter
 * @urb: kept until the link is closed
 * @seq: counts transfers
 * @frames: messages in it
 */
struct can_usb_transfer {
	struct list_head node;
	struct can_usb *cu;
	struct urb *urb;
	u32 seq;
	unsigned int frames;
};

/**
 * struct can_usb_tx - the transmit path, under &can_adapter.lock
 * @endpoint: the bulk endpoint for frames; probe sets it, @size and @message_max
 * @size: the most bytes per transfer
 * @message_max: the longest message, a multiple of 4 and at most @size
 * @transfers: the URBs
 * @count: how many there are; the poll adds more for a long delay
 * @limit: the most
 * @spare: those unused
 * @filling: the one that takes the next frame, and has room for it; or NULL
 * @in_flight: how many are submitted
 * @seq: of the newest transfer
 * @delivered: the &can_usb_transfer.seq of the newest that the adapter has taken
 * @stopped: the URBs are being killed, or have been
 * @backoff: a transfer has failed, and nothing is submitted until @recover has run
 * @halted: the endpoint stalled
 * @short_of_ids: failed transfers have put too many echo ids out of use
 * @failures: rounds of recovery since the last good transfer
 * @recover: clears the halt and ends @backoff
 */
struct can_usb_tx {
	const struct usb_endpoint_descriptor *endpoint;
	unsigned int size;
	unsigned int message_max;

	struct can_usb_transfer transfers[CAN_USB_MAX_URBS];
	unsigned int count;
	unsigned int limit;
	struct list_head spare;
	struct can_usb_transfer *filling;
	unsigned int in_flight;
	u32 seq;
	u32 delivered;
	bool stopped;
	bool backoff;
	bool halted;
	bool short_of_ids;
	unsigned int failures;
	struct delayed_work recover;
};

/**
 * struct can_usb - first member of a USB adapter's private data
 * @adapter: the core
 * @intf: the interface
 * @udev: its device
 * @ops: the device
 * @timed_out_at: when a control request last waited its full time in vain, in jiffies
 * @rx: the receive path
 * @tx: the transmit path
 */
struct can_usb {
	struct can_adapter adapter;
	struct usb_interface *intf;
	struct usb_device *udev;
	const struct can_usb_ops *ops;
	unsigned long timed_out_at;
	struct can_usb_rx rx;
	struct can_usb_tx tx;
};

/* Probe, and the members of struct usb_driver */
struct can_usb *can_usb_alloc(struct usb_interface *intf, const struct can_usb_ops *ops,
			      size_t priv_size);
int can_usb_register(struct can_usb *cu);
void can_usb_disconnect(struct usb_interface *intf);
int can_usb_suspend(struct usb_interface *intf, pm_message_t message);
int can_usb_resume(struct usb_interface *intf);
int can_usb_pre_reset(struct usb_interface *intf);

#define CAN_USB_DRIVER_OPS			\
	.disconnect = can_usb_disconnect,	\
	.suspend = can_usb_suspend,		\
	.resume = can_usb_resume,		\
	.reset_resume = can_usb_resume,		\
	.pre_reset = can_usb_pre_reset,		\
	.post_reset = can_usb_resume,		\
	.supports_autosuspend = 1,		\
	.soft_unbind = 1,			\
	.disable_hub_initiated_lpm = 1

/* Vendor requests; @recipient is a USB_RECIP_* */
int can_usb_control_out(struct can_usb *cu, u8 recipient, u8 request, u16 value,
			const void *data, u16 size);
int can_usb_control_in(struct can_usb *cu, u8 recipient, u8 request, u16 value,
		       void *data, u16 size);
int can_usb_control_read(struct can_usb *cu, u8 recipient, u8 request, u16 value,
			 void *data, u16 size);

struct urb *can_usb_alloc_urb(struct can_usb *cu, const struct usb_endpoint_descriptor *endpoint,
			      unsigned int size, usb_complete_t complete, void *context,
			      gfp_t gfp);

/* In the NAPI poll */
void can_usb_set_can_state(struct can_usb *cu, enum can_state tx_state, enum can_state rx_state);
void can_usb_schedule_reset(struct can_usb *cu, const char *fault);

/* For &can_usb_ops.start and .poll_status */
void can_usb_rx_call(struct can_usb *cu, void (*func)(struct can_usb *cu, void *arg), void *arg);
bool can_usb_tx_expire(struct can_usb *cu, u32 seq);

#endif
