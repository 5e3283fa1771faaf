// SPDX-License-Identifier: GPL-2.0-only
/*
 * Status reports. EP1 brings one a second, and the watch asks for more when that
 * is too slow. Each takes the error codes and the statistics with it, so both
 * kinds are handled alike, in the NAPI poll.
 */
#include "usbtingo.h"

/* The only mask that other clients are known to use. */
#define USBTINGO_CLEAR_ALL_FLAGS	0xffff
/* Just under EP1's period, so that each of its reports can end a window. */
#define USBTINGO_LOAD_WINDOW_NS		(900 * NSEC_PER_MSEC)
/* How long the firmware may sit on a TX event. */
#define USBTINGO_EVENT_DELAY_MS		100
/* How long after SET_MODE its reports may still show the old mode. */
#define USBTINGO_MODE_DELAY_MS		200
/* That doubles while starting again does not help, since each start loses frames. */
#define USBTINGO_MODE_DOUBLINGS		8U

static void usbtingo_status_traffic(struct usbtingo *tingo, const struct usbtingo_status *status)
{
	struct usbtingo_monitor *monitor = &tingo->monitor;
	const struct can_priv *can = &tingo->cu.adapter.can;
	s64 elapsed_ns = tingo->cu.adapter.now_ns - monitor->window_ns;
	unsigned int i;
	u64 permille;

	for (i = 0; i < USBTINGO_TRAFFIC_KINDS; i++)
		atomic64_add(status->traffic[i], &tingo->counters[i]);

	monitor->window_busy_us +=
		usbtingo_wire_bus_time_us(status->traffic, can->bittiming.bitrate,
					  can_fd_params(can)->data_bittiming.bitrate);
	if (elapsed_ns < USBTINGO_LOAD_WINDOW_NS)
		return;

	permille = div64_u64(monitor->window_busy_us, div_u64(elapsed_ns, NSEC_PER_MSEC));
	atomic64_set(&tingo->counters[USBTINGO_BUS_LOAD], min(permille, 1000ULL));
	monitor->window_ns += elapsed_ns;
	monitor->window_busy_us = 0;
}

static bool usbtingo_overflowed(const struct usbtingo_monitor *monitor)
{
	return READ_ONCE(monitor->rx_overflow) || READ_ONCE(monitor->event_overflow);
}

/* The flags stay set until the watch has cleared them; count them once. */
static void usbtingo_status_overflows(struct usbtingo *tingo, const struct usbtingo_status *status)
{
	struct usbtingo_monitor *monitor = &tingo->monitor;

	if (status->rx_overflow && !monitor->rx_overflow) {
		WRITE_ONCE(monitor->rx_overflow, true);
		atomic64_inc(&tingo->counters[USBTINGO_RX_OVERFLOWS]);
		can_adapter_rx_overflow(&tingo->cu.adapter);
	}

	if (status->event_overflow && !monitor->event_overflow) {
		WRITE_ONCE(monitor->event_overflow, true);
		atomic64_inc(&tingo->counters[USBTINGO_EVENT_OVERFLOWS]);
		can_adapter_tx_overflow(&tingo->cu.adapter);
	}
}

static void usbtingo_status_overflows_cleared(struct can_usb *cu, const void *data,
					      unsigned int len)
{
	struct usbtingo_monitor *monitor = &to_usbtingo(cu)->monitor;

	WRITE_ONCE(monitor->rx_overflow, false);
	WRITE_ONCE(monitor->event_overflow, false);
}

static void usbtingo_status_state(struct usbtingo *tingo, const struct usbtingo_status *status,
				  bool requested)
{
	struct usbtingo_monitor *monitor = &tingo->monitor;
	u16 last_tec = tingo->cu.adapter.bec.txerr;
	struct can_usb *cu = &tingo->cu;
	enum can_state tx_state, rx_state;

	if (cu->adapter.can.state == CAN_STATE_BUS_OFF)
		return;

	/*
	 * Meanwhile the counters and codes only show the recovery's progress.
	 * Sending is held, so a bus-off after its end is surely a new one.
	 */
	if (monitor->recovering) {
		if (status->bus_off || !requested)
			return;
		WRITE_ONCE(monitor->recovering, false);
		can_usb_tx_hold(cu, false);
	} else {
		WRITE_ONCE(cu->adapter.bec.txerr, status->tec);
		WRITE_ONCE(cu->adapter.bec.rxerr, status->rec);
		usbtingo_errors_report(tingo, status, last_tec);
	}

	/* EP1 may have held its report since before a restart. */
	WRITE_ONCE(monitor->suspect, status->bus_off && !requested);
	if (status->bus_off) {
		if (requested)
			can_usb_set_state(cu, CAN_STATE_BUS_OFF, CAN_STATE_ERROR_ACTIVE);
		can_usb_watch(cu);
		return;
	}

	WRITE_ONCE(cu->adapter.bec.txerr, status->tec);
	WRITE_ONCE(cu->adapter.bec.rxerr, status->rec);
	can_state_get_by_berr_counter(cu->adapter.can.dev, &cu->adapter.bec, &tx_state, &rx_state);
	can_usb_set_state(cu, tx_state, rx_state);
}

/* A new bus-off is for the user to end, even if the firmware has switched off for it. */
static bool usbtingo_status_is_ours(const struct usbtingo_monitor *monitor,
				    const struct usbtingo_status *status, bool requested)
{
	return status->mode == monitor->mode ||
	       (requested && status->bus_off && !READ_ONCE(monitor->recovering));
}

static void usbtingo_status_apply(struct usbtingo *tingo, const struct usbtingo_status *status,
				  bool requested)
{
	if (!can_usb_rx_live(&tingo->cu))
		return;

	/* A report of another mode may be from before the start, so the watch must ask again. */
	if (!usbtingo_status_is_ours(&tingo->monitor, status, requested)) {
		WRITE_ONCE(tingo->monitor.suspect, true);
		if (!requested && !tingo->monitor.recovering)
			can_usb_watch(&tingo->cu);
		return;
	}

	WRITE_ONCE(tingo->mode_losses, 0);
	WRITE_ONCE(tingo->monitor.ssp, status->ssp);
	WRITE_ONCE(tingo->monitor.ecr, status->ecr);
	WRITE_ONCE(tingo->monitor.psr, status->psr);
	usbtingo_status_traffic(tingo, status);
	usbtingo_status_state(tingo, status, requested);
	usbtingo_status_overflows(tingo, status);

	/* Whoever requested the report sees to this, at its own pace. */
	if (!requested && usbtingo_overflowed(&tingo->monitor))
		can_usb_watch(&tingo->cu);
}

/*
 * A report may take several packets, and no short one ends it. A URB of its length
 * would stay out of step for good once a stop or an error had cut a report.
 */
void usbtingo_status_receive(struct can_usb *cu, const void *data, unsigned int len)
{
	bool full_packet = len == usb_endpoint_maxp(cu->config.in[1].endpoint);
	struct usbtingo *tingo = to_usbtingo(cu);
	struct usbtingo_status status;

	len = min_t(unsigned int, len, USBTINGO_STATUS_SIZE - tingo->report_len);
	memcpy(tingo->report + tingo->report_len, data, len);
	tingo->report_len += len;
	if (full_packet && usbtingo_wire_status_is_partial(tingo->report, tingo->report_len))
		return;

	if (usbtingo_wire_parse_status(tingo->report, tingo->report_len, &status))
		usbtingo_status_apply(tingo, &status, false);
	else
		atomic64_inc(&tingo->counters[USBTINGO_STATUS_MALFORMED]);
	tingo->report_len = 0;
}

static void usbtingo_status_answered(struct can_usb *cu, const void *status, unsigned int len)
{
	usbtingo_status_apply(to_usbtingo(cu), status, true);
}

static int usbtingo_status_request(struct usbtingo *tingo, struct usbtingo_status *status)
{
	u8 report[USBTINGO_STATUS_SIZE] __aligned(4);
	int len;

	atomic64_inc(&tingo->counters[USBTINGO_STATUS_REQUESTS]);
	len = can_usb_control_in(&tingo->cu, USB_RECIP_DEVICE, USBTINGO_CMD_GET_STATUSREPORT, 0,
				 report, sizeof(report));
	if (len < 0)
		return len;

	if (!usbtingo_wire_parse_status(report, len, status)) {
		atomic64_inc(&tingo->counters[USBTINGO_STATUS_MALFORMED]);
		return -EPROTO;
	}

	can_usb_rx_call(&tingo->cu, usbtingo_status_answered, status, sizeof(*status));
	return 0;
}

static bool usbtingo_has_nothing_to_send(struct usbtingo *tingo,
					 const struct usbtingo_status *status)
{
	u32 pending;
	int err;

	err = usbtingo_read_register(tingo, USBTINGO_REG_TXBRP, &pending);
	if (err == -EPIPE)
		return status->idle && !status->lec && !status->dlec;
	return !err && !pending;
}

/*
 * A failed one-shot frame gets no TX event, and events can be lost. A later event
 * shows the gap. Without one, only an empty FIFO tells that from a frame which
 * nobody has acknowledged yet.
 */
static void usbtingo_reclaim_slots(struct usbtingo *tingo, const struct usbtingo_status *status)
{
	struct usbtingo_monitor *monitor = &tingo->monitor;
	u32 mark = can_usb_tx_mark(&tingo->cu);

	if (!usbtingo_has_nothing_to_send(tingo, status)) {
		monitor->marked = false;
	} else if (!monitor->marked) {
		monitor->marked = true;
		monitor->marked_at = jiffies;
		monitor->mark = mark;
	} else if (time_is_before_jiffies(monitor->marked_at +
					  msecs_to_jiffies(USBTINGO_EVENT_DELAY_MS))) {
		monitor->marked = !can_usb_tx_expire(&tingo->cu, monitor->mark);
	}
}

static bool usbtingo_status_wanted(const struct usbtingo *tingo)
{
	return tingo->cu.adapter.can.ctrlmode & CAN_CTRLMODE_BERR_REPORTING ||
	       READ_ONCE(tingo->monitor.recovering) || READ_ONCE(tingo->monitor.suspect);
}

static bool usbtingo_mode_is_due(const struct usbtingo *tingo)
{
	unsigned int delay_ms = USBTINGO_MODE_DELAY_MS << READ_ONCE(tingo->mode_losses);

	/* Pairs with usbtingo_status_start(). */
	return smp_load_acquire(&tingo->monitor.mode_set) &&
	       jiffies - tingo->monitor.mode_set_at > msecs_to_jiffies(delay_ms);
}

/* Vendor requests reach the adapter from any program that may open it, past this driver. */
static void usbtingo_mode_lost(struct usbtingo *tingo, enum usbtingo_mode mode)
{
	if (READ_ONCE(tingo->cu.start_over))
		return;

	atomic64_inc(&tingo->counters[USBTINGO_MODE_LOST]);
	WRITE_ONCE(tingo->mode_losses,
		   min(READ_ONCE(tingo->mode_losses) + 1, USBTINGO_MODE_DOUBLINGS));
	dev_warn_ratelimited(&tingo->cu.adapter.can.dev->dev,
			     "another program has %s; starting it again. To lend the adapter, unbind this driver first\n",
			     mode == USBTINGO_MODE_OFF ? "switched the adapter off" :
							 "changed the adapter's mode");
	can_usb_start_over(&tingo->cu);
}

static void usbtingo_status_poll(struct usbtingo *tingo, bool stalled)
{
	/* Before the request, whose answer is then sure to be newer than our SET_MODE. */
	bool mode_due = usbtingo_mode_is_due(tingo);
	struct usbtingo_status status;

	if (usbtingo_status_request(tingo, &status))
		return;

	if (usbtingo_status_is_ours(&tingo->monitor, &status, true)) {
		if (stalled && !status.bus_off)
			usbtingo_reclaim_slots(tingo, &status);
	} else if (mode_due) {
		usbtingo_mode_lost(tingo, status.mode);
	}
}

bool usbtingo_status_watch(struct can_usb *cu, bool stalled)
{
	struct usbtingo *tingo = to_usbtingo(cu);
	struct usbtingo_monitor *monitor = &tingo->monitor;

	/* The firmware might recover by itself, which is for the user to decide. */
	if (READ_ONCE(cu->adapter.can.state) == CAN_STATE_BUS_OFF) {
		if (!monitor->parked)
			monitor->parked = !usbtingo_command(tingo, USBTINGO_CMD_SET_MODE,
							    USBTINGO_MODE_OFF);
		return !monitor->parked;
	}

	if (usbtingo_overflowed(monitor)) {
		if (usbtingo_command(tingo, USBTINGO_CMD_CLEAR_ERRORFLAGS,
				     USBTINGO_CLEAR_ALL_FLAGS))
			return true;
		can_usb_rx_call(cu, usbtingo_status_overflows_cleared, NULL, 0);
	}

	if (!stalled)
		monitor->marked = false;
	if (stalled || usbtingo_status_wanted(tingo))
		usbtingo_status_poll(tingo, stalled);

	return usbtingo_status_wanted(tingo) || usbtingo_overflowed(monitor);
}

/* Before the link is live, so that no report is being applied. */
void usbtingo_status_reset(struct usbtingo *tingo, enum usbtingo_mode mode)
{
	tingo->monitor = (struct usbtingo_monitor) {
		.mode = mode,
		.recovering = true,
		.window_ns = ktime_get_boottime_ns(),
	};
	can_usb_tx_hold(&tingo->cu, true);
}

/* The controller keeps its error counters, and its bus-off, while it is off. */
int usbtingo_status_start(struct usbtingo *tingo)
{
	struct usbtingo_status status;
	int err;

	tingo->monitor.mode_set_at = jiffies;
	/* The watch may be running already, and must see the time first. */
	smp_store_release(&tingo->monitor.mode_set, true);

	err = usbtingo_status_request(tingo, &status);
	if (!err && (usbtingo_status_wanted(tingo) || usbtingo_overflowed(&tingo->monitor)))
		can_usb_watch(&tingo->cu);
	return err;
}
