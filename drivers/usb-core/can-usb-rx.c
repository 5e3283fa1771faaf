// SPDX-License-Identifier: GPL-2.0-only
/*
 * The receive path. A URB goes back to the adapter only after its packet has
 * been parsed, so a slow host holds the adapter back and drops nothing itself.
 */
#include <linux/completion.h>
#include <linux/delay.h>
#include <linux/slab.h>

#include "can-usb.h"

#define CAN_USB_USUAL_RX_URBS	16
/* Ample for reading what a stopped adapter can have left over. */
#define CAN_USB_DRAIN_MS	1000

/**
 * struct can_usb_packet - an entry in the poll's queue
 * @node: in &can_usb_rx.done or &can_usb_pipe.parked
 * @pipe: the pipe that @urb reads, or NULL if this is part of a struct can_usb_call
 * @urb: see &can_usb_pipe.size for its length
 * @seq: &can_usb_pipe.seq when it was last submitted
 * @arrival: when it joined the queue
 * @behind: the endpoint for frames had no URB to fill at that time
 */
struct can_usb_packet {
	struct list_head node;
	struct can_usb_pipe *pipe;
	struct urb *urb;
	u32 seq;
	struct can_host_time arrival;
	bool behind;
};

struct can_usb_call {
	struct can_usb_packet packet;
	void (*func)(struct can_usb *cu, void *arg);
	void *arg;
	struct completion done;
};

static void can_usb_rx_enqueue(struct can_usb *cu, struct can_usb_packet *packet)
{
	unsigned long flags;

	packet->behind = !atomic_read(&cu->rx.pipes[0].in_flight);
	spin_lock_irqsave(&cu->rx.lock, flags);
	can_adapter_note_arrival(&cu->adapter, &packet->arrival);
	list_add_tail(&packet->node, &cu->rx.done);
	spin_unlock_irqrestore(&cu->rx.lock, flags);
	napi_schedule(&cu->rx.napi);
}

static void can_usb_rx_complete(struct urb *urb)
{
	struct can_usb_packet *packet = urb->context;

	atomic_dec(&packet->pipe->in_flight);
	can_usb_rx_enqueue(packet->pipe->cu, packet);
}

/* Has the poll parse all that has arrived, and then run @func, if any. Waits for that. */
void can_usb_rx_call(struct can_usb *cu, void (*func)(struct can_usb *cu, void *arg), void *arg)
{
	struct can_usb_call call = { .func = func, .arg = arg };

	init_completion(&call.done);
	local_bh_disable();
	can_usb_rx_enqueue(cu, &call.packet);
	local_bh_enable();
	wait_for_completion(&call.done);
}
EXPORT_SYMBOL_GPL(can_usb_rx_call);

static void can_usb_rx_sync(struct can_usb *cu)
{
	can_usb_rx_call(cu, NULL, NULL);
}

static void can_usb_rx_failed(struct can_usb_packet *packet, int err)
{
	struct can_usb_pipe *pipe = packet->pipe;
	struct can_usb *cu = pipe->cu;

	list_add_tail(&packet->node, &pipe->parked);
	can_adapter_count(&cu->adapter, CAN_RX_TRANSFER_ERRORS);
	if (err == -EPIPE)
		WRITE_ONCE(pipe->halted, true);

	if (READ_ONCE(cu->rx.reading) &&
	    schedule_delayed_work(&pipe->recover, can_usb_backoff(pipe->failures)) &&
	    !pipe->failures++)
		can_usb_log_error(cu, packet->urb->pipe, err);
}

static void can_usb_rx_submit(struct can_usb_packet *packet)
{
	struct can_usb_pipe *pipe = packet->pipe;
	int err;

	if (unlikely(READ_ONCE(pipe->halted) || !READ_ONCE(pipe->cu->rx.reading))) {
		list_add_tail(&packet->node, &pipe->parked);
		return;
	}

	if (atomic_inc_return(&pipe->in_flight) == 1)
		WRITE_ONCE(pipe->submitted_at, jiffies);
	packet->seq = ++pipe->seq;
	err = usb_submit_urb(packet->urb, GFP_ATOMIC);
	if (unlikely(err)) {
		atomic_dec(&pipe->in_flight);
		can_usb_rx_failed(packet, err);
	}
}

/* Return: a new packet of the pipe, which is on no list; or NULL. */
static struct can_usb_packet *can_usb_rx_add_packet(struct can_usb_pipe *pipe, gfp_t gfp)
{
	struct can_usb_packet *packet = &pipe->packets[pipe->count];

	packet->pipe = pipe;
	packet->urb = can_usb_alloc_urb(pipe->cu, pipe->endpoint, pipe->size, can_usb_rx_complete,
					packet, gfp);
	if (!packet->urb)
		return NULL;

	/* can_usb_rx_kill() must see the URB once it sees the count. */
	smp_store_release(&pipe->count, pipe->count + 1);
	return packet;
}

static void can_usb_rx_grow(struct can_usb_pipe *pipe, unsigned int urbs)
{
	struct can_usb_packet *packet;

	while (unlikely(pipe->count < min(urbs, pipe->limit)) &&
	       (packet = can_usb_rx_add_packet(pipe, CAN_USB_GFP_GROW)))
		can_usb_rx_submit(packet);
}

static void can_usb_rx_packet(struct can_usb *cu, struct can_usb_packet *packet)
{
	struct can_usb_pipe *pipe = packet->pipe;
	struct urb *urb = packet->urb;

	/* An empty packet is no sign of a backlog. */
	if (urb->status || urb->actual_length)
		WRITE_ONCE(pipe->completions, pipe->completions + 1);

	/* A URB that we killed may have got its packet at the last moment. */
	if (unlikely(urb->status && urb->status != -ENOENT)) {
		can_usb_rx_failed(packet, urb->status);
		return;
	}

	if (urb->actual_length) {
		pipe->failures = 0;
		pipe->receive(cu, urb->transfer_buffer, urb->actual_length);
	}
	can_usb_rx_submit(packet);
}

static void can_usb_rx_run_call(struct can_usb *cu, struct can_usb_call *call)
{
	if (call->func)
		call->func(cu, call->arg);
	complete(&call->done);
}

static struct can_usb_packet *can_usb_rx_dequeue(struct can_usb *cu)
{
	struct can_usb_packet *packet;
	unsigned long flags;

	/* NAPI polls again for a packet that is added after this look. */
	if (list_empty(&cu->rx.done))
		return NULL;

	spin_lock_irqsave(&cu->rx.lock, flags);
	packet = list_first_entry(&cu->rx.done, struct can_usb_packet, node);
	list_del(&packet->node);
	spin_unlock_irqrestore(&cu->rx.lock, flags);
	return packet;
}

static int can_usb_rx_poll(struct napi_struct *napi, int budget)
{
	struct can_usb *cu = container_of(napi, struct can_usb, rx.napi);
	struct can_usb_packet *packet;
	int packets = 0, work = 0;

	can_adapter_begin_batch(&cu->adapter);
	while (work < budget && (packet = can_usb_rx_dequeue(cu))) {
		cu->adapter.arrival = packet->arrival;
		cu->adapter.rx_behind = packet->behind;
		if (likely(packet->pipe))
			can_usb_rx_packet(cu, packet);
		else
			can_usb_rx_run_call(cu, container_of(packet, struct can_usb_call, packet));

		/* Packets count too, or a flood of junk would hold the CPU. */
		work = max_t(int, ++packets, cu->adapter.batch_len);
	}
	can_usb_tx_end_completions(cu);
	can_adapter_flush(&cu->adapter);

	/* A URB is out of use for as long as its completion takes, and may carry just one frame. */
	can_usb_rx_grow(cu->rx.pipes, cu->adapter.frames_in_delay);
	can_usb_tx_grow(cu, cu->adapter.frames_in_delay, CAN_USB_GFP_GROW);

	if (work >= budget)
		return budget;
	napi_complete_done(napi, work);
	return work;
}

static void can_usb_rx_refill(struct can_usb *cu, void *arg)
{
	struct can_usb_packet *packet, *next;
	struct can_usb_pipe *pipe = arg;
	LIST_HEAD(parked);

	list_splice_init(&pipe->parked, &parked);
	list_for_each_entry_safe(packet, next, &parked, node)
		can_usb_rx_submit(packet);
}

/* The poll must have stopped submitting. */
static void can_usb_rx_kill(struct can_usb_pipe *pipe)
{
	/* Pairs with can_usb_rx_add_packet(). */
	unsigned int count = smp_load_acquire(&pipe->count), i;
	struct can_usb_aged_urb urbs[CAN_USB_MAX_URBS];

	for (i = 0; i < count; i++) {
		urbs[i].urb = pipe->packets[i].urb;
		urbs[i].age = pipe->seq - pipe->packets[i].seq;
	}
	can_usb_kill_urbs(urbs, count);
}

static void can_usb_rx_recover(struct work_struct *work)
{
	struct can_usb_pipe *pipe = container_of(work, struct can_usb_pipe, recover.work);
	struct can_usb *cu = pipe->cu;

	if (pipe == cu->rx.pipes && READ_ONCE(pipe->failures) > CAN_USB_FAILURES_MAX)
		can_usb_schedule_reset(cu, "transfers from it keep failing; check the cable");

	if (READ_ONCE(pipe->halted)) {
		can_usb_rx_kill(pipe);
		can_usb_rx_sync(cu);
		if (can_usb_clear_halt(cu, pipe->endpoint)) {
			schedule_delayed_work(&pipe->recover, can_usb_backoff(pipe->failures++));
			return;
		}
		WRITE_ONCE(pipe->halted, false);
	}
	can_usb_rx_call(cu, can_usb_rx_refill, pipe);
}

/*
 * Has the poll parse all that has arrived. Return: false if the adapter may have more to say,
 * because it has lately had no URB to fill.
 */
bool can_usb_rx_caught_up(struct can_usb *cu)
{
	struct can_usb_pipe *pipe = cu->rx.pipes;
	bool receiving = atomic_read(&pipe->in_flight) &&
			 can_ms_elapsed(READ_ONCE(pipe->submitted_at), CAN_ADAPTER_POLL_MS);

	can_usb_rx_sync(cu);
	return receiving;
}

void can_usb_rx_start(struct can_usb *cu)
{
	struct can_usb_pipe *pipe;

	cu->adapter.live = false;
	cu->rx.reading = true;
	napi_enable(&cu->rx.napi);
	for (pipe = cu->rx.pipes; pipe < cu->rx.pipes + cu->rx.pipe_count; pipe++) {
		pipe->halted = false;
		can_usb_rx_call(cu, can_usb_rx_refill, pipe);
	}
}

/* Return: 1 if the IN endpoint has brought nothing for a moment, 0 if not, or an error. */
static int can_usb_rx_is_quiet(struct can_usb *cu)
{
	struct can_usb_pipe *pipe = cu->rx.pipes;
	unsigned int seen = READ_ONCE(pipe->completions);
	bool receiving = atomic_read(&pipe->in_flight) && !READ_ONCE(pipe->halted);
	int err;

	/* Give the URBs two USB frames, and the time of a control request. */
	usleep_range(2000, 3000);
	err = cu->ops->ping(cu);
	if (err)
		return err;

	can_usb_rx_sync(cu);
	return receiving && seen == READ_ONCE(pipe->completions);
}

/* Waits until the stopped adapter has nothing left from an earlier run. */
int can_usb_rx_drain(struct can_usb *cu)
{
	unsigned long since = jiffies;
	int ret;

	while (!(ret = can_usb_rx_is_quiet(cu))) {
		if (can_adapter_is(&cu->adapter, CAN_ADAPTER_DOWN))
			return -ECANCELED;
		if (!can_ms_elapsed(since, CAN_USB_DRAIN_MS))
			continue;
		if (!cu->adapter.retries)
			dev_err_ratelimited(&cu->intf->dev,
					    "the stopped adapter keeps sending or failing; replug it\n");
		return -EPROTO;
	}
	return min(ret, 0);
}

/* Parses what has arrived, and parks every URB. */
void can_usb_rx_stop(struct can_usb *cu)
{
	struct can_usb_pipe *pipe;

	WRITE_ONCE(cu->rx.reading, false);
	can_usb_rx_sync(cu);

	for (pipe = cu->rx.pipes; pipe < cu->rx.pipes + cu->rx.pipe_count; pipe++) {
		cancel_delayed_work_sync(&pipe->recover);
		can_usb_rx_kill(pipe);
	}
	can_usb_rx_sync(cu);
	napi_disable(&cu->rx.napi);
}

/* can_usb_rx_free() also undoes a failed call. */
int can_usb_rx_alloc(struct can_usb *cu)
{
	unsigned int i;

	for (i = 0; i < cu->rx.pipe_count; i++) {
		struct can_usb_pipe *pipe = &cu->rx.pipes[i];
		bool bulk = !usb_endpoint_xfer_int(pipe->endpoint);
		unsigned int usual = bulk ? can_usb_pool_size(cu, CAN_USB_USUAL_RX_URBS) : 1;

		pipe->failures = 0;
		pipe->limit = bulk ? max(usual, can_usb_pool_limit(cu)) : 1;
		pipe->packets = kcalloc(pipe->limit, sizeof(*pipe->packets), GFP_KERNEL);
		if (!pipe->packets)
			return -ENOMEM;

		while (pipe->count < usual) {
			struct can_usb_packet *packet = can_usb_rx_add_packet(pipe, GFP_KERNEL);

			if (!packet)
				return -ENOMEM;
			list_add_tail(&packet->node, &pipe->parked);
		}
	}
	return 0;
}

void can_usb_rx_free(struct can_usb *cu)
{
	struct can_usb_pipe *pipe;

	for (pipe = cu->rx.pipes; pipe < cu->rx.pipes + cu->rx.pipe_count; pipe++) {
		while (pipe->count)
			usb_free_urb(pipe->packets[--pipe->count].urb);
		kfree(pipe->packets);
		pipe->packets = NULL;
		INIT_LIST_HEAD(&pipe->parked);
	}
}

void can_usb_rx_init(struct can_usb *cu)
{
	unsigned int i;

	spin_lock_init(&cu->rx.lock);
	INIT_LIST_HEAD(&cu->rx.done);
	netif_napi_add(cu->adapter.can.dev, &cu->rx.napi, can_usb_rx_poll);

	for (i = 0; i < CAN_USB_MAX_PIPES && cu->rx.pipes[i].endpoint; i++) {
		struct can_usb_pipe *pipe = &cu->rx.pipes[i];

		pipe->cu = cu;
		INIT_LIST_HEAD(&pipe->parked);
		INIT_DELAYED_WORK(&pipe->recover, can_usb_rx_recover);
	}
	cu->rx.pipe_count = i;
}
