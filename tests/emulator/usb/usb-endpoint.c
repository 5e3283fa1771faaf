// SPDX-License-Identifier: GPL-2.0-only
/* Bulk and interrupt endpoints: transfers cut into packets, halts, and transfers made to fail. */
#include <stdlib.h>
#include <string.h>

#include "options.h"
#include "usb.h"

/*
 * When a transfer fails, QEMU cancels those behind it and later submits them afresh. Serving one
 * in between would lose or double its data, which no real host does. So the endpoint rests until
 * QEMU has read the failure, and transfers known to be behind it wait to be cancelled.
 */
#define REST_AFTER_FAILURE	NS_PER_MS
#define WAIT_FOR_CANCEL		(500 * NS_PER_MS)
/* It also restarts a failed interrupt endpoint, and drops what it had buffered until then. */
#define WAIT_FOR_RESTART	(100 * NS_PER_MS)

#define MOST_DELAY_US		1000000

/* 1 ms at high speed. */
#define INTERRUPT_INTERVAL	4

void usb_add_endpoint(struct usb_device *usb, u8 interface, u8 address, u8 type, u16 packet_size)
{
	usb->endpoints[usb->endpoint_count++] = (struct usb_endpoint){
		.address = address,
		.type = type,
		.interface = interface,
		.interval = type == USB_ENDPOINT_XFER_INT ? INTERRUPT_INTERVAL : 0,
		.packet_size = packet_size,
	};
}

struct usb_endpoint *usb_endpoint(struct usb_device *usb, u8 address)
{
	for (unsigned int i = 0; i < usb->endpoint_count; i++)
		if (usb->endpoints[i].address == address)
			return &usb->endpoints[i];
	return NULL;
}

static void answer(struct usb_device *usb, u8 address, struct usb_transfer *transfer, u8 status)
{
	size_t length = status == usb_redir_success ? transfer->done : 0;
	struct usb_redir_bulk_packet_header header = {
		.endpoint = address,
		.status = status,
		.length = length,
		.length_high = length >> 16,
	};

	if (!(address & USB_DIR_IN))
		length = 0;
	usbredirparser_send_bulk_packet(usb->parser, transfer->id, &header,
					length ? transfer->data : NULL, length);
	free(transfer);
}

void usb_submit(struct usb_device *usb, u8 address, u64 id, const u8 *data, size_t length)
{
	struct usb_transfer *transfer = allocate(sizeof(*transfer) + length);
	struct usb_endpoint *endpoint = usb_endpoint(usb, address);
	struct usb_transfer **link;

	transfer->id = id;
	transfer->length = length;
	if (data)
		memcpy(transfer->data, data, length);
	if (!endpoint) {
		answer(usb, address, transfer, usb_redir_inval);
		return;
	}
	link = &endpoint->transfers;
	while (*link)
		link = &(*link)->next;
	*link = transfer;
	/* At once, so that the data does not fall behind a request that the host sent later. */
	if (!(address & USB_DIR_IN))
		usb_pump(usb, address);
}

void usb_cancel(struct usb_device *usb, u64 id)
{
	for (unsigned int i = 0; i < usb->endpoint_count; i++) {
		struct usb_endpoint *endpoint = &usb->endpoints[i];

		for (struct usb_transfer **link = &endpoint->transfers; *link;
		     link = &(*link)->next) {
			struct usb_transfer *transfer = *link;

			if (transfer->id != id)
				continue;
			*link = transfer->next;
			answer(usb, endpoint->address, transfer, usb_redir_cancelled);
			return;
		}
	}
}

void usb_drop_transfers(struct usb_endpoint *endpoint)
{
	while (endpoint->transfers) {
		struct usb_transfer *transfer = endpoint->transfers;

		endpoint->transfers = transfer->next;
		free(transfer);
	}
	endpoint->polled = false;
	buffer_clear(&endpoint->taken);
	delay_line_clear(&endpoint->held);
}

static void note_failure(struct usb_endpoint *endpoint)
{
	u64 now = loop_now();

	endpoint->has_failed = true;
	endpoint->resume_at = now + REST_AFTER_FAILURE;
	endpoint->failure_was_read = false;
	for (struct usb_transfer *behind = endpoint->transfers; behind; behind = behind->next)
		behind->not_before = now + WAIT_FOR_CANCEL;
}

static void end_rest_if_due(const struct usb_device *usb, struct usb_endpoint *endpoint)
{
	if (!endpoint->resume_at || loop_now() < endpoint->resume_at)
		return;
	if (endpoint->failure_was_read) {
		endpoint->resume_at = 0;
		return;
	}
	endpoint->failure_was_read = usb_host_has_read_all(usb);
	endpoint->resume_at = loop_now() + REST_AFTER_FAILURE;
}

static u8 forced_status(struct usb_endpoint *endpoint)
{
	if (endpoint->halted)
		return usb_redir_stall;
	if (!endpoint->failures_left)
		return usb_redir_success;
	endpoint->failures_left--;
	return usb_redir_ioerror;
}

static bool holds_packets(const struct usb_endpoint *endpoint)
{
	return endpoint->held.us || endpoint->held.jitter_us || endpoint->held.pieces.length;
}

/* Takes all that the device has to say, whether or not a transfer waits for it. */
static void hold_packets(struct usb_device *usb, struct usb_endpoint *endpoint)
{
	u8 packet[USB_MAX_PACKET];
	int length;

	while ((length = usb->ops->in_packet(usb, endpoint->address, packet)) != USB_NAK)
		delay_line_add(&endpoint->held, packet, length);
}

static int next_packet(struct usb_device *usb, struct usb_endpoint *endpoint, u8 *packet)
{
	struct buffer due = {};
	int length;

	if (!holds_packets(endpoint))
		return usb->ops->in_packet(usb, endpoint->address, packet);
	if (!delay_line_release(&endpoint->held, &due))
		return USB_NAK;
	length = due.length;
	buffer_take(&due, packet, length);
	buffer_clear(&due);
	return length;
}

/* These three return the transfer's status, or USB_NAK while it has to wait. */
static int fill(struct usb_device *usb, struct usb_endpoint *endpoint)
{
	struct usb_transfer *transfer = endpoint->transfers;

	for (;;) {
		u8 packet[USB_MAX_PACKET];
		int length = next_packet(usb, endpoint, packet);

		if (length == USB_NAK)
			return USB_NAK;
		if ((size_t)length > min(endpoint->packet_size, transfer->length - transfer->done))
			return usb_redir_babble;
		memcpy(transfer->data + transfer->done, packet, length);
		transfer->done += length;
		if (length < endpoint->packet_size || transfer->done == transfer->length)
			return usb_redir_success;
	}
}

static int drain(struct usb_device *usb, struct usb_endpoint *endpoint)
{
	struct usb_transfer *transfer = endpoint->transfers;

	while (!usb->ops->out_busy(usb, endpoint->address)) {
		size_t length = min(endpoint->packet_size, transfer->length - transfer->done);

		if (!length && transfer->length)
			return usb_redir_success;
		usb->ops->out_packet(usb, endpoint->address, transfer->data + transfer->done,
				     length);
		transfer->done += length;
		if (!length)
			return usb_redir_success;
	}
	return USB_NAK;
}

/* On a real bus, the data toggle keeps a device from taking the host's retry as new data. */
static bool was_taken(const struct usb_endpoint *endpoint)
{
	const struct usb_transfer *transfer = endpoint->transfers;

	return transfer->length && transfer->length == endpoint->taken.length &&
	       !memcmp(transfer->data, buffer_head(&endpoint->taken), transfer->length);
}

/* The device gets the data, and its handshake is lost on the way back. */
static void take_failed(struct usb_device *usb, struct usb_endpoint *endpoint)
{
	const struct usb_transfer *transfer = endpoint->transfers;

	if (endpoint->naks_until || was_taken(endpoint))
		return;
	drain(usb, endpoint);
	buffer_clear(&endpoint->taken);
	if (transfer->done)
		buffer_append(&endpoint->taken, transfer->data, transfer->done);
}

static int serve(struct usb_device *usb, struct usb_endpoint *endpoint)
{
	struct usb_transfer *transfer = endpoint->transfers;
	bool is_in = endpoint->address & USB_DIR_IN;
	int status = usb_redir_success;

	/*
	 * After a failure, QEMU runs the no-op that Linux leaves in place of a cancelled transfer.
	 * If that failed, the endpoint would stay halted, since Linux knows no transfer to blame.
	 */
	if (!transfer->length && (is_in || endpoint->has_failed))
		return usb_redir_success;

	/* QEMU retries a transfer from its start, so one that has begun is let finish. */
	if (!transfer->done)
		status = forced_status(endpoint);
	if (status == usb_redir_ioerror && endpoint->takes_failed)
		take_failed(usb, endpoint);
	if (status != usb_redir_success)
		return status;
	if (endpoint->naks_until)
		return USB_NAK;
	if (is_in)
		return fill(usb, endpoint);
	if (was_taken(endpoint))
		transfer->done = transfer->length;
	buffer_clear(&endpoint->taken);
	return drain(usb, endpoint);
}

/* QEMU aborts if an endpoint's transfers are answered out of order. */
static void pump_bulk(struct usb_device *usb, struct usb_endpoint *endpoint)
{
	while (endpoint->transfers && !endpoint->resume_at) {
		struct usb_transfer *transfer = endpoint->transfers;
		int status;

		if (transfer->not_before && loop_now() < transfer->not_before)
			return;
		transfer->not_before = 0;
		status = serve(usb, endpoint);
		if (status == USB_NAK)
			return;

		endpoint->transfers = transfer->next;
		answer(usb, endpoint->address, transfer, status);
		if (status == usb_redir_success)
			endpoint->transfers_done++;
		else
			note_failure(endpoint);
	}
}

static void pump_interrupt(struct usb_device *usb, struct usb_endpoint *endpoint)
{
	/* A halt is reported once: QEMU would hand out spare reports after it is cleared. */
	while (!endpoint->resume_at && !(endpoint->halted && endpoint->halt_reported)) {
		struct usb_redir_interrupt_packet_header header = {
			.endpoint = endpoint->address,
			.status = forced_status(endpoint),
		};
		u8 packet[USB_MAX_PACKET];

		if (header.status == usb_redir_success) {
			int length = USB_NAK;

			if (!endpoint->naks_until)
				length = usb->ops->in_packet(usb, endpoint->address, packet);
			if (length == USB_NAK)
				return;
			if (length > endpoint->packet_size)
				header.status = usb_redir_babble;
			else
				header.length = length;
		}
		endpoint->halt_reported = endpoint->halted;
		if (header.status != usb_redir_success) {
			note_failure(endpoint);
			endpoint->resume_at += WAIT_FOR_RESTART;
		}
		usbredirparser_send_interrupt_packet(usb->parser, 0, &header,
						     header.length ? packet : NULL, header.length);
	}
}

/* Moves all the data that can move on one endpoint. */
void usb_pump(struct usb_device *usb, u8 address)
{
	struct usb_endpoint *endpoint = usb_endpoint(usb, address);

	if (!endpoint)
		return;
	if (endpoint->polled)
		pump_interrupt(usb, endpoint);
	else
		pump_bulk(usb, endpoint);
}

u64 usb_pump_all(struct usb_device *usb)
{
	u64 deadline = NEVER;

	for (unsigned int i = 0; i < usb->endpoint_count; i++) {
		struct usb_endpoint *endpoint = &usb->endpoints[i];

		end_rest_if_due(usb, endpoint);
		if (holds_packets(endpoint))
			hold_packets(usb, endpoint);
		usb_pump(usb, endpoint->address);
		if (endpoint->transfers)
			deadline = min(deadline, delay_line_due(&endpoint->held));
		if (endpoint->resume_at)
			deadline = min(deadline, endpoint->resume_at);
		else if (endpoint->transfers && endpoint->transfers->not_before)
			deadline = min(deadline, endpoint->transfers->not_before);
	}
	return deadline;
}

void usb_cure(struct usb_device *usb, u8 interface, enum usb_cure cure)
{
	for (unsigned int i = 0; i < usb->endpoint_count; i++) {
		struct usb_endpoint *endpoint = &usb->endpoints[i];

		if (endpoint->interface == interface && endpoint->naks_until <= cure)
			endpoint->naks_until = USB_CURE_NOTHING;
	}
}

struct endpoint_fault {
	u32 endpoint;
	u32 count;
	u32 refusals;
	u32 taken;
	u32 until;
	u32 us;
	u32 jitter_us;
};

static bool fault_delay(struct usb_device *usb, const struct endpoint_fault *fault)
{
	struct usb_endpoint *endpoint = usb_endpoint(usb, fault->endpoint);
	struct delay_line *line = endpoint ? &endpoint->held : &usb->delay;

	if (fault->endpoint && (!endpoint || !(fault->endpoint & USB_DIR_IN) ||
				endpoint->type != USB_ENDPOINT_XFER_BULK))
		return refuse("no bulk IN endpoint 0x%02x", fault->endpoint);
	line->us = fault->us;
	line->jitter_us = fault->jitter_us;
	return true;
}

bool usb_is_fault(const char *kind)
{
	return !strcmp(kind, "transfers") || !strcmp(kind, "stall") || !strcmp(kind, "nak") ||
	       !strcmp(kind, "control") || !strcmp(kind, "delay");
}

bool usb_fault(struct usb_device *usb, const char *kind, char *const *arguments)
{
	static const struct option table[] = {
		OPTION(endpoint_fault, endpoint, .most = 0xff),
		OPTION(endpoint_fault, count, .most = ~0U),
		OPTION(endpoint_fault, refusals, .most = ~0U),
		OPTION(endpoint_fault, taken, .most = 1),
		OPTION(endpoint_fault, until, .choices = "now|stop|reset|lifted"),
		OPTION(endpoint_fault, us, .most = MOST_DELAY_US),
		OPTION(endpoint_fault, jitter_us, .most = MOST_DELAY_US),
		{}
	};
	struct endpoint_fault fault = { .count = 1, .until = USB_CURE_LIFTED };
	struct usb_endpoint *endpoint;

	if (!strcmp(kind, "control"))
		return usb_control_fault(usb, arguments);
	if (!options_parse(table, &fault, arguments))
		return false;
	if (!strcmp(kind, "delay"))
		return fault_delay(usb, &fault);
	endpoint = usb_endpoint(usb, fault.endpoint);
	if (!endpoint)
		return refuse("no bulk or interrupt endpoint 0x%02x", fault.endpoint);
	if (fault.taken && (fault.endpoint & USB_DIR_IN))
		return refuse("taken is for OUT endpoints");
	if (!strcmp(kind, "stall")) {
		endpoint->halted = true;
		endpoint->refusals = fault.refusals;
		endpoint->halt_reported = false;
	} else if (!strcmp(kind, "nak")) {
		endpoint->naks_until = fault.until;
		/* The host will cancel what waits here, which leaves no-ops: see serve(). */
		endpoint->has_failed = true;
	} else {
		endpoint->failures_left = fault.count;
		endpoint->takes_failed = fault.taken;
	}
	return true;
}

void usb_show(const struct usb_device *usb, cJSON *reply)
{
	u64 out_transfers = 0, in_transfers = 0, naking = 0;
	u64 faults_left = usb->control_fault.count;

	for (unsigned int i = 0; i < usb->endpoint_count; i++) {
		const struct usb_endpoint *endpoint = &usb->endpoints[i];

		if (!(endpoint->address & USB_DIR_IN))
			out_transfers += endpoint->transfers_done;
		else
			for (const struct usb_transfer *at = endpoint->transfers; at; at = at->next)
				in_transfers++;
		faults_left += endpoint->failures_left;
		naking += !!endpoint->naks_until;
	}
	cJSON_AddBoolToObject(reply, "connected", !!usb->parser);
	cJSON_AddNumberToObject(reply, "out_transfers", out_transfers);
	cJSON_AddNumberToObject(reply, "in_transfers", in_transfers);
	cJSON_AddNumberToObject(reply, "failures_left", faults_left);
	cJSON_AddNumberToObject(reply, "naking", naking);
	cJSON_AddNumberToObject(reply, "usb_resets", usb->resets);
}
