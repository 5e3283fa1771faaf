// SPDX-License-Identifier: GPL-2.0-only
/*
 * Status reports. EP1 brings one a second, and usbtingo_poll_status() asks for more
 * when that is too slow. Each report clears the error codes and the statistics, so
 * both kinds are handled alike, in the NAPI poll.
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
/* That delay doubles while resets do not help, since each reset loses frames. */
#define USBTINGO_MODE_DOUBLINGS		8U
/* The bulk IN endpoint has failed once this many reports, over this time, have missed it. */
#define USBTINGO_MISSED_REPORTS		3
#define USBTINGO_MISSED_MS		500

static void usbtingo_status_traffic(struct usbtingo *tingo, const struct usbtingo_status *status)
{
	struct usbtingo_monitor *monitor = &tingo->monitor;
	const struct can_priv *can = &tingo->cu.adapter.can;
	s64 elapsed_ns = tingo->cu.adapter.arrival.raw_ns - monitor->window_ns;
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

/* The flags stay set until usbtingo_poll_status() has cleared them; count them once. */
static void usbtingo_status_overflows(struct usbtingo *tingo, const struct usbtingo_status *status)
{
	struct usbtingo_monitor *monitor = &tingo->monitor;

	if (status->rx_overflow && !monitor->rx_overflow) {
		WRITE_ONCE(monitor->rx_overflow, true);
		atomic64_inc(&tingo->counters[USBTINGO_RX_OVERFLOWS]);
		can_adapter_overflow(&tingo->cu.adapter, CAN_ERR_CRTL_RX_OVERFLOW);
	}

	if (status->event_overflow && !monitor->event_overflow) {
		WRITE_ONCE(monitor->event_overflow, true);
		atomic64_inc(&tingo->counters[USBTINGO_EVENT_OVERFLOWS]);
		can_adapter_overflow(&tingo->cu.adapter, CAN_ERR_CRTL_TX_OVERFLOW);
	}
}

/* The controller keeps its bus-off while it is off, so a start may have to wait for its end. */
static bool usbtingo_is_joining(const struct usbtingo *tingo)
{
	return can_adapter_is(&tingo->cu.adapter, CAN_ADAPTER_STARTING) ||
	       can_adapter_is(&tingo->cu.adapter, CAN_ADAPTER_RECOVERING);
}

static void usbtingo_report_bus_off(struct can_usb *cu, void *unused)
{
	can_usb_set_can_state(cu, CAN_STATE_BUS_OFF, CAN_STATE_ERROR_ACTIVE);
}

static void usbtingo_status_state(struct usbtingo *tingo, const struct usbtingo_status *status,
				  bool requested)
{
	struct can_adapter *adapter = &tingo->cu.adapter;
	bool joining = usbtingo_is_joining(tingo);
	u16 last_tec = adapter->bec.txerr;
	enum can_state tx_state, rx_state;

	/* During a recovery, the counters and codes only show its progress. */
	if (adapter->can.state == CAN_STATE_BUS_OFF || (joining && (status->bus_off || !requested)))
		return;

	WRITE_ONCE(adapter->bec.txerr, status->tec);
	WRITE_ONCE(adapter->bec.rxerr, status->rec);
	if (joining)
		can_adapter_event(adapter, CAN_EVENT_READY);
	else
		usbtingo_errors_report(tingo, status, last_tec);

	/* EP1 may have held its report since before a restart, so a request must confirm it. */
	WRITE_ONCE(tingo->monitor.bus_off, status->bus_off);
	can_state_get_by_berr_counter(adapter->can.dev, &adapter->bec, &tx_state, &rx_state);
	if (!status->bus_off)
		can_usb_set_can_state(&tingo->cu, tx_state, rx_state);
	else if (requested)
		usbtingo_report_bus_off(&tingo->cu, NULL);
}

/* Resets an adapter whose bulk IN endpoint keeps failing to bring frames or TX events. */
static void usbtingo_check_bulk_in(struct usbtingo *tingo, const struct usbtingo_status *status)
{
	struct usbtingo_monitor *monitor = &tingo->monitor;
	struct can_usb *cu = &tingo->cu;
	long unconfirmed = atomic_long_read(&cu->adapter.counters[CAN_TX_DROP_UNCONFIRMED]);
	u32 seq = READ_ONCE(cu->tx.seq);
	/* The report also counts filtered frames, and our own as soon as they are queued. */
	bool received = seq == monitor->settled_seq && !usbtingo_has_filters(&tingo->filters) &&
			(status->traffic[USBTINGO_TRAFFIC_STANDARD_FRAMES] ||
			 status->traffic[USBTINGO_TRAFFIC_EXTENDED_FRAMES]);

	if (!can_adapter_tx_pending(&cu->adapter))
		monitor->settled_seq = seq;

	if (monitor->completions != cu->rx.pipes[0].completions) {
		monitor->missed.count = 0;
	} else if (received || status->rx_overflow || unconfirmed != monitor->unconfirmed) {
		if (!monitor->missed.count++)
			monitor->missed.at = jiffies;
		if (monitor->missed.count >= USBTINGO_MISSED_REPORTS &&
		    can_ms_elapsed(monitor->missed.at, USBTINGO_MISSED_MS))
			can_usb_schedule_reset(cu, "it delivers no frames");
	}
	monitor->completions = cu->rx.pipes[0].completions;
	monitor->unconfirmed = unconfirmed;
}

/* A firmware that has switched off for a new bus-off counts as matching: the user ends that. */
static bool usbtingo_mode_matches(const struct usbtingo *tingo,
				  const struct usbtingo_status *status, bool requested)
{
	return status->mode == tingo->monitor.mode ||
	       (requested && status->bus_off && !usbtingo_is_joining(tingo));
}

static bool usbtingo_needs_poll(const struct usbtingo_monitor *monitor)
{
	return READ_ONCE(monitor->wrong_mode) || READ_ONCE(monitor->bus_off) ||
	       usbtingo_overflowed(monitor);
}

static void usbtingo_status_apply(struct usbtingo *tingo, const struct usbtingo_status *status,
				  bool requested)
{
	struct usbtingo_monitor *monitor = &tingo->monitor;
	struct can_adapter *adapter = &tingo->cu.adapter;

	if (!adapter->live)
		return;

	/* A report of another mode may be from before the start, and then says nothing. */
	WRITE_ONCE(monitor->wrong_mode, !usbtingo_mode_matches(tingo, status, requested));
	if (!monitor->wrong_mode) {
		WRITE_ONCE(tingo->mode_losses, 0);
		WRITE_ONCE(monitor->ssp, status->ssp);
		WRITE_ONCE(monitor->ecr, status->ecr);
		WRITE_ONCE(monitor->psr, status->psr);
		usbtingo_status_traffic(tingo, status);
		usbtingo_status_state(tingo, status, requested);
		usbtingo_status_overflows(tingo, status);
		usbtingo_check_bulk_in(tingo, status);
	}

	/* A requested report comes from a poll, which schedules the next itself. */
	if (!requested && usbtingo_needs_poll(monitor)) {
		spin_lock_irq(&adapter->lock);
		can_adapter_schedule_poll(adapter, 0);
		spin_unlock_irq(&adapter->lock);
	}
}

static bool usbtingo_status_parse(struct usbtingo *tingo, const u8 *report, unsigned int len,
				  struct usbtingo_status *status)
{
	if (usbtingo_wire_parse_status(report, len, status))
		return true;

	netdev_dbg(tingo->cu.adapter.can.dev, "status_malformed: %*ph\n", len, report);
	atomic64_inc(&tingo->counters[USBTINGO_STATUS_MALFORMED]);
	return false;
}

/*
 * A report may end in a full packet, after several. A URB of its length
 * would stay out of step for good once a stop or an error had cut a report.
 */
void usbtingo_status_receive(struct can_usb *cu, const void *data, unsigned int len)
{
	bool full_packet = len == usb_endpoint_maxp(cu->rx.pipes[1].endpoint);
	struct usbtingo *tingo = to_usbtingo(cu);
	struct usbtingo_status status;

	len = min_t(unsigned int, len, USBTINGO_STATUS_SIZE - tingo->report_len);
	memcpy(tingo->report + tingo->report_len, data, len);
	tingo->report_len += len;
	if (full_packet && usbtingo_wire_status_is_partial(tingo->report, tingo->report_len))
		return;

	if (usbtingo_status_parse(tingo, tingo->report, tingo->report_len, &status))
		usbtingo_status_apply(tingo, &status, false);
	tingo->report_len = 0;
}

static void usbtingo_status_answered(struct can_usb *cu, void *status)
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

	if (!usbtingo_status_parse(tingo, report, len, status))
		return -EPROTO;

	can_usb_rx_call(&tingo->cu, usbtingo_status_answered, status);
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
static void usbtingo_reclaim_ids(struct usbtingo *tingo, const struct usbtingo_status *status)
{
	struct usbtingo_monitor *monitor = &tingo->monitor;
	u32 seq = READ_ONCE(tingo->cu.tx.delivered);

	if (!usbtingo_has_nothing_to_send(tingo, status)) {
		monitor->idle = false;
	} else if (!monitor->idle) {
		monitor->idle = true;
		monitor->idle_since = jiffies;
		monitor->idle_seq = seq;
	} else if (can_ms_elapsed(monitor->idle_since, USBTINGO_EVENT_DELAY_MS)) {
		monitor->idle = !can_usb_tx_expire(&tingo->cu, monitor->idle_seq);
	}
}

/* Vendor requests reach the adapter from any program that may open its usbfs node. */
static void usbtingo_mode_lost(struct usbtingo *tingo, enum usbtingo_mode mode)
{
	if (tingo->cu.adapter.can.state >= CAN_STATE_BUS_OFF)
		return;

	atomic64_inc(&tingo->counters[USBTINGO_MODE_LOST]);
	WRITE_ONCE(tingo->mode_losses,
		   min(READ_ONCE(tingo->mode_losses) + 1, USBTINGO_MODE_DOUBLINGS));
	dev_warn_ratelimited(&tingo->cu.adapter.can.dev->dev,
			     "another program has %s; starting it again. To lend the adapter, unbind this driver first\n",
			     mode == USBTINGO_MODE_OFF ? "switched the adapter off" :
							 "changed the adapter's mode");
	can_adapter_schedule_reset(&tingo->cu.adapter,
				   usbtingo_is_joining(tingo) ? "it does not take its mode" : NULL);
}

static int usbtingo_check_status(struct usbtingo *tingo, bool stalled)
{
	/* Taken before the request, whose answer is then sure to be newer than our SET_MODE. */
	bool mode_due = can_ms_elapsed(tingo->monitor.mode_set_at,
				       USBTINGO_MODE_DELAY_MS << READ_ONCE(tingo->mode_losses));
	struct usbtingo_status status;
	int err;

	err = usbtingo_status_request(tingo, &status);
	if (err) {
		/* A bus-off that cannot be confirmed is safer believed than missed. */
		if (READ_ONCE(tingo->monitor.bus_off))
			can_usb_rx_call(&tingo->cu, usbtingo_report_bus_off, NULL);
		return err;
	}

	if (!usbtingo_mode_matches(tingo, &status, true) && mode_due)
		usbtingo_mode_lost(tingo, status.mode);
	else if (status.mode == tingo->monitor.mode && stalled && !status.bus_off)
		usbtingo_reclaim_ids(tingo, &status);
	return 0;
}

int usbtingo_poll_status(struct can_usb *cu)
{
	bool berr_reporting = cu->adapter.can.ctrlmode & CAN_CTRLMODE_BERR_REPORTING;
	bool stalled = can_adapter_tx_stalled(&cu->adapter);
	struct usbtingo *tingo = to_usbtingo(cu);
	struct usbtingo_monitor *monitor = &tingo->monitor;
	bool wanted = stalled || berr_reporting || usbtingo_is_joining(tingo);
	int err = 0;

	if (usbtingo_overflowed(monitor) &&
	    !usbtingo_command(tingo, USBTINGO_CMD_CLEAR_ERRORFLAGS, USBTINGO_CLEAR_ALL_FLAGS)) {
		/* Reports from before the command must not count the overflow again. */
		can_usb_rx_call(cu, NULL, NULL);
		WRITE_ONCE(monitor->rx_overflow, false);
		WRITE_ONCE(monitor->event_overflow, false);
	}

	if (!stalled)
		monitor->idle = false;
	if (!can_adapter_is(&cu->adapter, CAN_ADAPTER_BUS_OFF) &&
	    (wanted || usbtingo_needs_poll(monitor)))
		err = usbtingo_check_status(tingo, stalled);

	/* The firmware might end a bus-off by itself, which is for the user to decide. */
	if (can_adapter_is(&cu->adapter, CAN_ADAPTER_BUS_OFF)) {
		if (!monitor->switched_off)
			err = usbtingo_command(tingo, USBTINGO_CMD_SET_MODE, USBTINGO_MODE_OFF);
		monitor->switched_off = !err;
		return err;
	}

	if (err)
		return err;
	return berr_reporting || usbtingo_needs_poll(monitor) ? CAN_ADAPTER_POLL_MS : 0;
}

/* Call this before the link is live, so that no report is being applied. */
void usbtingo_status_reset(struct usbtingo *tingo, enum usbtingo_mode mode)
{
	tingo->monitor = (struct usbtingo_monitor) {
		.mode = mode,
		.window_ns = ktime_get_raw_ns(),
	};
}

/* The first requested report without a bus-off, this one or a later, makes the link ready. */
int usbtingo_status_start(struct usbtingo *tingo)
{
	struct usbtingo_status status;
	int err;

	tingo->monitor.mode_set_at = jiffies;
	err = usbtingo_status_request(tingo, &status);
	return err ?: -EINPROGRESS;
}
