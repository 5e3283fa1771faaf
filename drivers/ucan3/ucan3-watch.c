// SPDX-License-Identifier: GPL-2.0-only
/* What to do when a UCAN adapter stays silent. */
#include "ucan3.h"

/* How long a completion, or the end of a recovery, may take without a reason. */
#define UCAN3_PATIENCE_MS	2000
/* For how many such periods in a row a full bus is reason enough */
#define UCAN3_FULL_PERIODS_MAX	15
/* The rest allows for frames that are still on their way to us. */
#define UCAN3_FULL_PERCENT	90
/* After errors, some of the traffic went unseen. */
#define UCAN3_FULL_PERCENT_UNSURE	60
/* Any frame can slip in while the adapter moves on from one of ours to the next. */
#define UCAN3_RELOAD_BITS	(2 * can_wire_max_bits(true, CAN_MAX_DLEN))

/* Until its recovery has ended, the adapter would fail every frame. */
void ucan3_begin_recovery(struct can_usb *cu)
{
	struct ucan3 *ucan = to_ucan3(cu);

	WRITE_ONCE(ucan->recovering_since, jiffies);
	/* The watch must not see the flag with the time of an earlier recovery. */
	smp_store_release(&ucan->recovering, true);
	can_usb_watch(cu);
}

static bool ucan3_overdue(unsigned long since)
{
	return jiffies - since > msecs_to_jiffies(UCAN3_PATIENCE_MS);
}

static bool ucan3_is_struggling(struct ucan3 *ucan)
{
	unsigned int before = ucan->watched_trouble;

	ucan->watched_trouble = READ_ONCE(ucan->tx_trouble);
	return ucan->watched_trouble != before ||
	       READ_ONCE(ucan->cu.adapter.bec.txerr) >= CAN_ERROR_PASSIVE_THRESHOLD ||
	       READ_ONCE(ucan->cu.adapter.can.state) == CAN_STATE_BUS_OFF;
}

static struct ucan3_traffic ucan3_traffic_so_far(const struct ucan3 *ucan)
{
	const struct net_device_stats *stats = &ucan->cu.adapter.can.dev->stats;

	return (struct ucan3_traffic){
		.rival_bits = READ_ONCE(ucan->rival_bits),
		.lesser_bits = READ_ONCE(ucan->lesser_bits),
		.tx_packets = READ_ONCE(stats->tx_packets),
		.tx_bytes = READ_ONCE(stats->tx_bytes),
		.errors = READ_ONCE(stats->rx_errors) + READ_ONCE(stats->tx_errors),
		.overflows = READ_ONCE(stats->rx_over_errors),
		.outages = atomic_long_read(&ucan->cu.counters[CAN_USB_RX_TRANSFER_ERRORS]),
	};
}

/* Return: at most how long what we saw can have kept a marked frame off the bus. */
static u64 ucan3_bits_in_the_way(const struct ucan3_traffic *then, const struct ucan3_traffic *now)
{
	u64 sent = now->tx_packets - then->tx_packets;
	u64 sent_bytes = now->tx_bytes - then->tx_bytes;
	u64 lesser = now->lesser_bits - then->lesser_bits;
	u64 rival = now->rival_bits - then->rival_bits;

	return rival + min(lesser, sent * UCAN3_RELOAD_BITS) +
	       sent * CAN_WIRE_EFF_BITS + sent_bytes * CAN_WIRE_BYTE_BITS;
}

static bool ucan3_bus_was_full(const struct ucan3 *ucan)
{
	const struct ucan3_traffic now = ucan3_traffic_so_far(ucan), *then = &ucan->marked;
	u64 capacity = div_u64((u64)ucan->cu.adapter.can.bittiming.bitrate *
			       jiffies_to_msecs(jiffies - ucan->marked_at), MSEC_PER_SEC);
	bool outage = now.outages != then->outages;
	unsigned int percent = UCAN3_FULL_PERCENT;

	/* Unable to deliver, the adapter may have missed any number of frames. */
	if (outage && now.overflows != then->overflows)
		return true;

	if (outage || now.errors != then->errors)
		percent = UCAN3_FULL_PERCENT_UNSURE;
	return ucan3_bits_in_the_way(then, &now) * 100 > capacity * percent;
}

static void ucan3_mark(struct ucan3 *ucan)
{
	ucan->mark = can_usb_tx_mark(&ucan->cu);
	WRITE_ONCE(ucan->marked_rank, can_usb_tx_last_rank(&ucan->cu));
	ucan->marked_at = jiffies;
	ucan->marked = ucan3_traffic_so_far(ucan);
}

/*
 * The adapter cannot be asked what it still holds. But a frame that it is trying
 * to send causes errors, or else waits for a full bus. One that is late with
 * neither has lost its completion.
 */
bool ucan3_watch(struct can_usb *cu, bool stalled)
{
	struct ucan3 *ucan = to_ucan3(cu);

	if (smp_load_acquire(&ucan->recovering)) { /* see ucan3_begin_recovery() */
		if (ucan3_overdue(READ_ONCE(ucan->recovering_since)))
			can_usb_start_over(cu);
		return true;
	}

	if (ucan3_is_struggling(ucan) || !stalled) {
		ucan->full_periods = 0;
		if (stalled)
			ucan3_mark(ucan);
	}
	if (!ucan3_overdue(ucan->marked_at))
		return false;

	if (!ucan3_bus_was_full(ucan)) {
		ucan->full_periods = 0;
		if (can_usb_tx_expire(cu, ucan->mark))
			ucan3_mark(ucan);
		return false;
	}

	/* Only a reset is sure to take back the ids of frames that may still be waiting. */
	if (++ucan->full_periods > UCAN3_FULL_PERIODS_MAX)
		can_usb_start_over(cu);
	ucan3_mark(ucan);
	return false;
}
