// SPDX-License-Identifier: GPL-2.0-only
/* Moves the samples of EP2 into a FIFO. A capture ends at its first gap. */
#include <linux/sizes.h>
#include <linux/slab.h>

#include "usbtingo-logic.h"

#define USBTINGO_LOGIC_CLOCK		120000000U
#define USBTINGO_DIVIDER_MIN		3
#define USBTINGO_DIVIDER_MAX		255
#define USBTINGO_SAMPLES_PER_BIT	10

/* A transfer holds about 10 ms of samples, which bounds the latency at low sample rates. */
#define USBTINGO_TRANSFERS_PER_S	100
#define USBTINGO_TRANSFER_MAX		SZ_16K

#define USBTINGO_CHECK_MS		200
#define USBTINGO_QUIET_MS		10
#define USBTINGO_DRAIN_MS		3000
#define USBTINGO_LAST_TRANSFER_MS	500

/* 0 stops the stream. */
static int usbtingo_set_divider(struct usbtingo_logic *logic, u8 divider)
{
	return usbtingo_command(logic->tingo, USBTINGO_CMD_LOGIC_SETCONFIG, divider * 256);
}

static int usbtingo_read_losses(struct usbtingo_logic *logic, u32 *losses)
{
	return usbtingo_read_u32(logic->tingo, USBTINGO_CMD_LOGIC_GETTXERRORS, 0, losses);
}

/* What a reader is told of a USB error */
static int usbtingo_capture_errno(int err)
{
	if (err == -ENODEV || err == -ESHUTDOWN)
		return -ENODEV;
	return err ? -EIO : 0;
}

static void usbtingo_capture_fail(struct usbtingo_logic *logic, int err)
{
	if (!atomic_cmpxchg(&logic->error, 0, err))
		mod_delayed_work(system_percpu_wq, &logic->check, 0);
}

/* Keeps the first error, except -ENOBUFS: that would tell the reader that the FIFO has no gap. */
static void usbtingo_capture_note_error(struct usbtingo_logic *logic, int err)
{
	if (err && atomic_cmpxchg(&logic->error, 0, err) == -ENOBUFS)
		atomic_set(&logic->error, err);
}

/*
 * A short transfer marks the end of the stream. The exception is an endpoint whose packets
 * are larger than the adapter's blocks: there a whole block is a short packet too.
 */
static bool usbtingo_capture_is_last(const struct usbtingo_logic *logic, const struct urb *urb)
{
	return urb->actual_length < urb->transfer_buffer_length &&
	       urb->actual_length % usb_endpoint_maxp(&urb->ep->desc) != USBTINGO_BLOCK_SIZE;
}

static int usbtingo_capture_submit(struct usbtingo_logic *logic, struct urb *urb, gfp_t gfp)
{
	int err;

	usb_anchor_urb(urb, &logic->anchor);
	err = usb_submit_urb(urb, gfp);
	if (err)
		usb_unanchor_urb(urb);
	return err;
}

static void usbtingo_capture_complete(struct urb *urb)
{
	struct usbtingo_logic *logic = urb->context;
	unsigned int len = urb->actual_length;
	bool killed = urb->status == -ENOENT;
	int err;

	if (urb->status && !killed)
		usbtingo_capture_fail(logic, usbtingo_capture_errno(urb->status));
	else if (!atomic_read(&logic->error) &&
		 kfifo_in(&logic->fifo, urb->transfer_buffer, len) < len)
		usbtingo_capture_fail(logic, -ENOBUFS);

	if (READ_ONCE(logic->stopping) && usbtingo_capture_is_last(logic, urb))
		WRITE_ONCE(logic->drained, true);
	wake_up(&logic->wait);

	if (urb->status)
		return;

	/* Resubmit even if the FIFO is full, or the adapter would overflow and count losses. */
	err = usbtingo_capture_submit(logic, urb, GFP_ATOMIC);
	/* -EPERM: the URB is being killed. */
	if (err && err != -EPERM)
		usbtingo_capture_fail(logic, usbtingo_capture_errno(err));
}

static void usbtingo_capture_free_urbs(struct usbtingo_logic *logic)
{
	unsigned int i;

	usb_kill_anchored_urbs(&logic->anchor);
	for (i = 0; i < USBTINGO_LOGIC_URBS; i++) {
		/* A URB that was completing meanwhile may have been submitted again. */
		usb_kill_urb(logic->urbs[i]);
		usb_free_urb(logic->urbs[i]);
		logic->urbs[i] = NULL;
	}
}

static int usbtingo_capture_submit_all(struct usbtingo_logic *logic, u32 rate)
{
	unsigned int unit = max(usb_endpoint_maxp(logic->tingo->logic_endpoint),
				USBTINGO_BLOCK_SIZE);
	unsigned int size = min_t(unsigned int, USBTINGO_TRANSFER_MAX,
				  round_up(rate / BITS_PER_BYTE / USBTINGO_TRANSFERS_PER_S, unit));
	unsigned int i;
	int err = 0;

	for (i = 0; !err && i < USBTINGO_LOGIC_URBS; i++) {
		logic->urbs[i] = can_usb_alloc_urb(&logic->tingo->cu, logic->tingo->logic_endpoint,
						   size, usbtingo_capture_complete, logic,
						   GFP_KERNEL);
		if (!logic->urbs[i])
			return -ENOMEM;
		err = usbtingo_capture_submit(logic, logic->urbs[i], GFP_KERNEL);
	}
	return err;
}

/* Discards what an earlier capture, perhaps another program's, has left in the adapter. */
static int usbtingo_capture_drain(struct usbtingo_logic *logic)
{
	unsigned long deadline = jiffies + msecs_to_jiffies(USBTINGO_DRAIN_MS);
	struct usb_device *udev = logic->tingo->cu.udev;
	unsigned int pipe = usb_rcvbulkpipe(udev, usb_endpoint_num(logic->tingo->logic_endpoint));
	void *buf = kmalloc(USBTINGO_TRANSFER_MAX, GFP_KERNEL);
	int len, err;

	if (!buf)
		return -ENOMEM;

	for (;;) {
		len = 0;
		err = usb_bulk_msg(udev, pipe, buf, USBTINGO_TRANSFER_MAX, &len, USBTINGO_QUIET_MS);
		if (err == -EPIPE)
			err = usb_clear_halt(udev, pipe);
		if (err == -ETIMEDOUT && !len) {
			err = 0;
			break;
		}
		if (time_is_before_jiffies(deadline))
			err = -EIO;
		if (err && err != -ETIMEDOUT)
			break;
	}
	kfree(buf);
	return err;
}

static unsigned int usbtingo_choose_divider(const struct usbtingo_logic *logic, u32 rate)
{
	const struct can_priv *can = &logic->tingo->cu.adapter.can;

	if (!rate && READ_ONCE(can->ctrlmode) & CAN_CTRLMODE_FD)
		rate = READ_ONCE(can_fd_params(can)->data_bittiming.bitrate) *
		       USBTINGO_SAMPLES_PER_BIT;
	if (!rate)
		rate = READ_ONCE(can->bittiming.bitrate) * USBTINGO_SAMPLES_PER_BIT;
	if (!rate)
		return USBTINGO_DIVIDER_MIN;

	/* Divide by rate - 0.5, so that a rounded rate read back by the user keeps its divider. */
	rate = min(rate, USBTINGO_LOGIC_CLOCK);
	return clamp_t(u32, 2 * USBTINGO_LOGIC_CLOCK / (2 * rate - 1), USBTINGO_DIVIDER_MIN,
		       USBTINGO_DIVIDER_MAX);
}

static int usbtingo_capture_quiesce(struct usbtingo_logic *logic, u32 *losses)
{
	int err = usbtingo_set_divider(logic, 0);

	if (err)
		return err;
	err = usbtingo_capture_drain(logic);
	if (err)
		return err;
	return usbtingo_read_losses(logic, losses);
}

/*
 * It is not documented when the adapter resets its loss counter: at a start, a read, or never.
 * After a reset at the start, new losses could bring the counter back to its old value and go
 * unnoticed. So if the counter is not 0, start and stop once before the real capture.
 */
static int usbtingo_capture_begin(struct usbtingo_logic *logic, unsigned int divider, u32 rate)
{
	u32 before;
	int err;

	err = usbtingo_capture_quiesce(logic, &before);
	if (!err && before) {
		err = usbtingo_set_divider(logic, USBTINGO_DIVIDER_MAX);
		if (!err)
			err = usbtingo_capture_quiesce(logic, &before);
	}
	if (err)
		return err;

	err = usbtingo_capture_submit_all(logic, rate);
	if (err)
		return err;
	err = usbtingo_set_divider(logic, divider);
	if (err)
		return err;
	err = usbtingo_read_losses(logic, &logic->losses);
	if (!err && logic->losses && logic->losses != before)
		usbtingo_capture_note_error(logic, -EOVERFLOW);
	return err;
}

int usbtingo_capture_start(struct usbtingo_logic *logic, u32 *rate)
{
	unsigned int divider;
	int err;

	if (!logic->tingo)
		return -ENODEV;
	if (logic->paused)
		return -ECONNRESET;
	if (logic->phase == USBTINGO_LOGIC_RUNNING)
		return -EBUSY;

	divider = usbtingo_choose_divider(logic, *rate);
	*rate = DIV_ROUND_CLOSEST(USBTINGO_LOGIC_CLOCK, divider);
	kfifo_reset(&logic->fifo);
	atomic_set(&logic->error, 0);
	logic->stopping = false;
	logic->drained = false;
	WRITE_ONCE(logic->phase, USBTINGO_LOGIC_RUNNING);

	err = usbtingo_capture_begin(logic, divider, *rate);
	if (err) {
		usbtingo_capture_stop(logic, usbtingo_capture_errno(err));
		return err == -ENOMEM ? err : usbtingo_capture_errno(err);
	}

	schedule_delayed_work(&logic->check, msecs_to_jiffies(USBTINGO_CHECK_MS));
	return 0;
}

static int usbtingo_capture_check_losses(struct usbtingo_logic *logic)
{
	u32 losses;
	int err;

	err = usbtingo_read_losses(logic, &losses);
	if (err)
		return usbtingo_capture_errno(err);
	return losses && losses != logic->losses ? -EOVERFLOW : 0;
}

/* Ends the capture if it is running: for the reason @err, or cleanly for 0. */
void usbtingo_capture_stop(struct usbtingo_logic *logic, int err)
{
	if (logic->phase != USBTINGO_LOGIC_RUNNING)
		return;

	usbtingo_capture_note_error(logic, err);
	WRITE_ONCE(logic->stopping, true);
	err = usbtingo_capture_errno(usbtingo_set_divider(logic, 0));
	if (!err) {
		wait_event_timeout(logic->wait,
				   READ_ONCE(logic->drained) || atomic_read(&logic->error),
				   msecs_to_jiffies(USBTINGO_LAST_TRANSFER_MS));
		err = usbtingo_capture_check_losses(logic);
	}
	usbtingo_capture_free_urbs(logic);

	usbtingo_capture_note_error(logic, err);
	WRITE_ONCE(logic->phase, USBTINGO_LOGIC_ENDED);
	wake_up(&logic->wait);
}

static void usbtingo_capture_check(struct work_struct *work)
{
	struct usbtingo_logic *logic = container_of(work, struct usbtingo_logic, check.work);
	int err;

	mutex_lock(&logic->lock);
	if (logic->phase == USBTINGO_LOGIC_RUNNING) {
		err = atomic_read(&logic->error) ?: usbtingo_capture_check_losses(logic);
		if (err)
			usbtingo_capture_stop(logic, err);
		else
			schedule_delayed_work(&logic->check, msecs_to_jiffies(USBTINGO_CHECK_MS));
	}
	mutex_unlock(&logic->lock);
}

void usbtingo_capture_init(struct usbtingo_logic *logic)
{
	init_usb_anchor(&logic->anchor);
	INIT_DELAYED_WORK(&logic->check, usbtingo_capture_check);
	init_waitqueue_head(&logic->wait);
}
