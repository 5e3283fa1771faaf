// SPDX-License-Identifier: GPL-2.0-only
/* The USBtingo as a test sees it: its options, its state and its faults. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bus/bus.h"
#include "usbtingo.h"

#define USBTINGO_VENDOR_ID	0x1fc9
#define USBTINGO_PRODUCT_ID	0x8320
#define USUAL_CLOCK_HZ		120000000
#define LEAST_CLOCK_HZ		1000000
#define REPORT_PERIOD		NS_PER_S
#define CLOCK_MASK		((1ULL << 44) - 1)

static const struct usbtingo_options defaults = {
	.serial = "1731A61F",
	.firmware = "1.00",
	.unique_id = 0x1731a61f,
	.channels = 1,
	.clock = USUAL_CLOCK_HZ,
	.tx_fifo = MCAN_MAX_TX_FIFO,
	.rx_queue = 4096,
	.bulk_packet = BULK_PACKET_SIZE,
	.status_packet = STATUS_REPORT_SIZE,
	.reports = true,
	.counters_survive = true,
	.loop_delay_ns = 180,
	.logic_fifo = 64 << 20,
};

static const struct option option_table[] = {
	OPTION(usbtingo_options, serial, .text = true),
	OPTION(usbtingo_options, firmware, .text = true),
	OPTION(usbtingo_options, unique_id, .most = ~0U),
	OPTION(usbtingo_options, model, .most = 255),
	OPTION(usbtingo_options, channels, .most = 255),
	OPTION(usbtingo_options, clock, .most = ~0U),
	OPTION(usbtingo_options, tx_fifo, .least = 1, .most = MCAN_MAX_TX_FIFO),
	OPTION(usbtingo_options, rx_queue, .least = 1, .most = 10000000),
	OPTION(usbtingo_options, off_only, .choices = "stall|ignore"),
	OPTION(usbtingo_options, keep_rx, .most = 1),
	OPTION(usbtingo_options, keep_tx, .most = 1),
	OPTION(usbtingo_options, pad, .most = 1),
	OPTION(usbtingo_options, surplus, .most = 1),
	OPTION(usbtingo_options, timing, .choices = "kept|ignored|stalled|overwritten"),
	OPTION(usbtingo_options, auto_recover, .most = 1),
	OPTION(usbtingo_options, reports, .most = 1),
	OPTION(usbtingo_options, report_changes, .most = 1),
	OPTION(usbtingo_options, counters_survive, .most = 1),
	OPTION(usbtingo_options, loop_delay_ns, .most = 100000),
	OPTION(usbtingo_options, endpoints, .choices = "good|missing|wrong_type|wrong_size"),
	OPTION(usbtingo_options, speed, .choices = "high|full"),
	OPTION(usbtingo_options, bulk_packet, .least = 8, .most = USB_MAX_PACKET),
	OPTION(usbtingo_options, status_packet, .least = 8, .most = USB_MAX_PACKET),
	OPTION(usbtingo_options, mode_delay_ms, .most = 60000),
	OPTION(usbtingo_options, listening_cel, .most = 1),
	OPTION(usbtingo_options, device_info, .choices = "good|short"),
	OPTION(usbtingo_options, running, .most = 1),
	OPTION(usbtingo_options, reset_loses_state, .most = 1),
	OPTION(usbtingo_options, echo, .choices = "good|wrong"),
	OPTION(usbtingo_options, endianness, .choices = "good|wrong"),
	OPTION(usbtingo_options, loopback, .choices = "kept|cleared|mon_cleared"),
	OPTION(usbtingo_options, filter_delay_ms, .most = 60000),
	OPTION(usbtingo_options, bit_order, .choices = "msb|lsb"),
	OPTION(usbtingo_options, logic_end, .choices = "short|zlp|none"),
	OPTION(usbtingo_options, logic_fifo, .least = BULK_PACKET_SIZE, .most = 1 << 30),
	OPTION(usbtingo_options, logic_errors_reset, .choices = "start|read|never"),
	OPTION(usbtingo_options, logic_running, .most = 1),
	OPTION(usbtingo_options, stretch_ns, .most = 1000000),
	{}
};

static struct usbtingo *to_usbtingo(const struct adapter *adapter)
{
	return container_of(adapter, struct usbtingo, adapter);
}

static void usbtingo_usb_reset(struct usb_device *usb)
{
	struct usbtingo *tingo = usb_to_usbtingo(usb);

	if (tingo->options.reset_loses_state)
		usbtingo_power_on(tingo);
}

/* The adapter is powered by its cable. */
static void usbtingo_disconnected(struct usb_device *usb)
{
	usbtingo_power_on(usb_to_usbtingo(usb));
}

static const struct usb_device_ops usb_ops = {
	.request = usbtingo_request,
	.answer_delay = usbtingo_answer_delay,
	.in_packet = usbtingo_in_packet,
	.out_busy = usbtingo_out_busy,
	.out_packet = usbtingo_out_packet,
	.reset = usbtingo_usb_reset,
	.disconnected = usbtingo_disconnected,
};

static const struct mcan_ops firmware_ops = {
	.received = usbtingo_received,
	.tx_event = usbtingo_tx_event,
	.tx_room = usbtingo_tx_room,
	.state_changed = usbtingo_state_changed,
	.is_full = usbtingo_is_full,
};

static void describe_device(struct usbtingo *tingo)
{
	struct usb_device *usb = &tingo->usb;
	u32 flaw = tingo->options.endpoints;
	u32 bulk = tingo->options.bulk_packet;
	u8 in_type = flaw == ENDPOINTS_WRONG_TYPE ? USB_ENDPOINT_XFER_INT : USB_ENDPOINT_XFER_BULK;

	*usb = (struct usb_device){
		.name = tingo->adapter.name,
		.ops = &usb_ops,
		.high_speed = tingo->options.speed == SPEED_HIGH,
		.vendor_id = USBTINGO_VENDOR_ID,
		.product_id = USBTINGO_PRODUCT_ID,
		.release = 0x0100,
		.manufacturer = "Fischl.de",
		.product = "USBtingo",
		.serial = tingo->options.serial,
		.interface_count = 1,
	};
	usb_add_endpoint(usb, 0, EP_STATUS, USB_ENDPOINT_XFER_INT, tingo->options.status_packet);
	usb_add_endpoint(usb, 0, EP_LOGIC, USB_ENDPOINT_XFER_BULK, bulk);
	usb_add_endpoint(usb, 0, EP_CAN_IN, in_type, flaw == ENDPOINTS_WRONG_SIZE ? 100 : bulk);
	if (flaw != ENDPOINTS_MISSING)
		usb_add_endpoint(usb, 0, EP_CAN_OUT, USB_ENDPOINT_XFER_BULK, bulk);
}

static bool take_options(struct usbtingo *tingo, char *const *words)
{
	struct usbtingo_options options = tingo->options;
	unsigned int major, minor;
	char rest;

	if (!options_parse(option_table, &options, words))
		return false;
	if (sscanf(options.firmware, "%3u.%3u%c", &major, &minor, &rest) != 2 ||
	    max(major, minor) > 255)
		return refuse("firmware is MAJOR.MINOR, not '%s'", options.firmware);
	tingo->options = options;
	tingo->firmware_major = major;
	tingo->firmware_minor = minor;
	/* An absurd clock is only reported. */
	tingo->mcan.clock_hz = options.clock < LEAST_CLOCK_HZ ? USUAL_CLOCK_HZ : options.clock;
	tingo->mcan.loop_delay_ns = options.loop_delay_ns;
	tingo->mcan.logs_errors_in_monitoring = options.listening_cel;
	tingo->mcan.tx_depth = options.tx_fifo;
	tingo->logic.probe.stretch_ns = options.stretch_ns;
	return true;
}

static struct adapter *usbtingo_plug(const char *name, const char *path, char *const *options)
{
	struct usbtingo *tingo = allocate(sizeof(*tingo));

	tingo->options = defaults;
	if (!take_options(tingo, options))
		goto free_adapter;
	describe_device(tingo);
	if (!usb_connect(&tingo->usb, path))
		goto free_adapter;

	mcan_attach(&tingo->mcan, name, &firmware_ops);
	usbtingo_power_on(tingo);
	if (tingo->options.running)
		usbtingo_leave_running(tingo);
	if (tingo->options.logic_running)
		usbtingo_logic_leave_running(tingo);
	tingo->next_report = loop_now() + REPORT_PERIOD;
	return &tingo->adapter;

free_adapter:
	free(tingo);
	return NULL;
}

static void usbtingo_unplug(struct adapter *adapter)
{
	struct usbtingo *tingo = to_usbtingo(adapter);

	usb_disconnect(&tingo->usb);
	/* Frees what a test has injected since the host went away. */
	usbtingo_power_on(tingo);
	bus_detach(&tingo->mcan.node);
	free(tingo);
}

static bool usbtingo_set(struct adapter *adapter, char *const *options)
{
	struct usbtingo *tingo = to_usbtingo(adapter);

	if (!take_options(tingo, options))
		return false;
	mcan_update(&tingo->mcan);
	return true;
}

static void usbtingo_show(struct adapter *adapter, cJSON *reply)
{
	struct usbtingo *tingo = to_usbtingo(adapter);
	const struct mcan *mcan = &tingo->mcan;

	cJSON_AddNumberToObject(reply, "mode", tingo->mode);
	cJSON_AddNumberToObject(reply, "protocol", tingo->protocol);
	cJSON_AddNumberToObject(reply, "flags", tingo->flags);
	cJSON_AddNumberToObject(reply, "bitrate", mcan_bitrate(mcan, false));
	cJSON_AddNumberToObject(reply, "dbitrate", mcan_bitrate(mcan, true));
	cJSON_AddNumberToObject(reply, "nbtp", mcan->nbtp);
	cJSON_AddNumberToObject(reply, "dbtp", mcan->dbtp);
	cJSON_AddNumberToObject(reply, "tdcr", mcan->tdcr);
	cJSON_AddNumberToObject(reply, "cccr", mcan->cccr);
	cJSON_AddNumberToObject(reply, "test", mcan->test);
	cJSON_AddNumberToObject(reply, "ssp", mcan_secondary_sample_point(mcan));
	cJSON_AddNumberToObject(reply, "tec", mcan->node.tec);
	cJSON_AddNumberToObject(reply, "rec", mcan->node.rec);
	cJSON_AddBoolToObject(reply, "bus_off", mcan->node.state == STATE_BUS_OFF);
	cJSON_AddNumberToObject(reply, "tx_fifo", mcan_tx_pending(mcan));
	cJSON_AddNumberToObject(reply, "rx_queue", tingo->messages_queued);
	cJSON_AddBoolToObject(reply, "rx_overflow", !!(tingo->overflows & OVERFLOW_RX));
	cJSON_AddBoolToObject(reply, "txe_overflow", !!(tingo->overflows & OVERFLOW_TX_EVENT));
	cJSON_AddNumberToObject(reply, "dominant", mcan->node.dominant_bits);
	cJSON_AddNumberToObject(reply, "out_frames", tingo->out_frames);
	cJSON_AddNumberToObject(reply, "psr_reads", tingo->psr_reads);
	cJSON_AddNumberToObject(reply, "ecr_reads", tingo->ecr_reads);
	cJSON_AddBoolToObject(reply, "bootloader", tingo->in_bootloader);
	usbtingo_show_filters(tingo, reply);
	usbtingo_show_logic(tingo, reply);
	usb_show(&tingo->usb, reply);
	usbtingo_show_requests(tingo, reply);
}

struct firmware_fault {
	u32 rx;
	u32 txe;
};

static bool fault_overflow(struct usbtingo *tingo, char *const *arguments)
{
	static const struct option table[] = {
		OPTION(firmware_fault, rx, .most = 1),
		OPTION(firmware_fault, txe, .most = 1),
		{}
	};
	struct firmware_fault fault = {};

	if (!options_parse(table, &fault, arguments))
		return false;
	tingo->overflows |= fault.rx * OVERFLOW_RX | fault.txe * OVERFLOW_TX_EVENT;
	return true;
}

static bool fault_clock(struct usbtingo *tingo, char *const *arguments)
{
	static const char prefix[] = "ticks=";
	u64 ticks;

	if (!arguments[0] || arguments[1] || strncmp(arguments[0], prefix, strlen(prefix)))
		return refuse("clock takes ticks=N");
	if (!parse_number(arguments[0] + strlen(prefix), CLOCK_MASK, &ticks))
		return false;
	mcan_set_ticks(&tingo->mcan, ticks);
	return true;
}

static bool usbtingo_fault(struct adapter *adapter, const char *kind, char *const *arguments)
{
	struct usbtingo *tingo = to_usbtingo(adapter);

	if (!strcmp(kind, "overflow"))
		return fault_overflow(tingo, arguments);
	if (!strcmp(kind, "lose_events"))
		return adapter_count_fault(&tingo->events_to_lose, arguments);
	if (!strcmp(kind, "rrs"))
		return adapter_count_fault(&tingo->recessive_rrs, arguments);
	if (!strcmp(kind, "logic_errors")) {
		/* The fault is for packets to come, not for those we have yet to catch up on. */
		usbtingo_logic_advance(tingo);
		return adapter_count_fault(&tingo->logic.packets_to_lose, arguments);
	}
	if (!strcmp(kind, "clock"))
		return fault_clock(tingo, arguments);
	if (!strcmp(kind, "crystal"))
		return crystal_fault(&tingo->mcan.crystal, arguments);
	if (usb_is_fault(kind))
		return usb_fault(&tingo->usb, kind, arguments);
	return adapter_node_fault(&tingo->mcan.node, kind, arguments);
}

static u64 usbtingo_service(struct adapter *adapter)
{
	struct usbtingo *tingo = to_usbtingo(adapter);
	u64 now = loop_now(), deadline;

	while (tingo->next_report <= now) {
		tingo->report_due |= tingo->options.reports;
		tingo->next_report += REPORT_PERIOD;
	}
	if (tingo->in_bootloader)
		usb_disconnect(&tingo->usb);
	usbtingo_fill_fifo(tingo);
	mcan_loopback_advance(&tingo->mcan);
	usbtingo_logic_advance(tingo);
	deadline = min(usb_service(&tingo->usb), tingo->next_report);
	deadline = min(deadline, mcan_loopback_deadline(&tingo->mcan));
	return min(deadline, usbtingo_logic_deadline(tingo));
}

const struct adapter_kind usbtingo_kind = {
	.name = "usbtingo",
	.plug = usbtingo_plug,
	.unplug = usbtingo_unplug,
	.set = usbtingo_set,
	.show = usbtingo_show,
	.inject = usbtingo_inject,
	.fault = usbtingo_fault,
	.service = usbtingo_service,
};
