// SPDX-License-Identifier: GPL-2.0-only
/* The receive path: a tty's buffer is parsed in one pass, and then handed up. */
#include "can-serial.h"

/* A few frames: their skbs then come from one slab, and bottom halves are not off for long. */
#define CAN_SERIAL_BATCH_BYTES	192
/* Ample for reading what has waited in the adapter and the line through a suspend */
#define CAN_SERIAL_STALE_NS	NSEC_PER_SEC

void can_serial_set_can_state(struct can_serial *cs, enum can_state tx_state,
			      enum can_state rx_state)
{
	WRITE_ONCE(cs->reported_state, max(tx_state, rx_state));

	if (can_adapter_set_can_state(&cs->adapter, tx_state, rx_state)) {
		can_serial_tx_abort(cs, CAN_TX_DROP_BUS_OFF);
		if (cs->ops->stop)
			cs->ops->stop(cs);
	} else if (cs->adapter.can.state == CAN_STATE_BUS_OFF && !cs->ops->stop) {
		/* An adapter that cannot be stopped comes back by itself. */
		schedule_work(&cs->rejoin);
	}
}

static bool can_serial_is_flow_control(const struct tty_struct *tty, u8 byte)
{
	return byte != __DISABLED_CHAR && (byte == STOP_CHAR(tty) || byte == START_CHAR(tty));
}

/* Takes flagged bytes, XON and XOFF out of the data. Most ttys leave that to us. */
static void can_serial_receive_filtered(struct can_serial *cs, const u8 *bytes, const u8 *flags,
					size_t count, bool xon_xoff)
{
	size_t start = 0, i;

	for (i = 0; i < count; i++) {
		bool flagged = flags && flags[i] != TTY_NORMAL;

		if (!flagged && !(xon_xoff && can_serial_is_flow_control(cs->tty, bytes[i])))
			continue;

		cs->ops->receive(cs, bytes + start, i - start);
		start = i + 1;
		if (flagged) {
			can_adapter_count(&cs->adapter, CAN_RX_LINE_ERRORS);
			cs->ops->receive_damage(cs, bytes[i]);
		} else if (bytes[i] == START_CHAR(cs->tty)) {
			start_tty(cs->tty);
		} else {
			stop_tty(cs->tty);
			/* IXON may have been cleared meanwhile, and then no XON will count. */
			if (!I_IXON(cs->tty))
				start_tty(cs->tty);
		}
	}
	cs->ops->receive(cs, bytes + start, count - start);
}

/*
 * A suspend stops the host's raw clock but not the adapter's, whose wraps can then make the
 * difference look like a backlog. A line discipline is not told of a suspend. The first stamps
 * after it may be from before it, so the clock is started anew twice.
 */
static void can_serial_notice_sleep(struct can_serial *cs)
{
	s64 now_ns = cs->adapter.arrival.raw_ns;
	ktime_t slept = can_serial_host_slept();

	if (unlikely(slept != cs->slept)) {
		cs->slept = slept;
		cs->fresh_at_ns = now_ns + CAN_SERIAL_STALE_NS;
		cs->adapter.stamp.started = false;
	} else if (unlikely(cs->fresh_at_ns) && now_ns >= cs->fresh_at_ns) {
		cs->fresh_at_ns = 0;
		cs->adapter.stamp.started = false;
	}
}

/* @flags is NULL, or has a TTY_* for each byte. */
void can_serial_receive(struct can_serial *cs, const u8 *bytes, const u8 *flags, size_t count)
{
	bool xon_xoff = I_IXON(cs->tty) && !cs->ops->confirms;
	size_t at, len;

	for (at = 0; at < count; at += len) {
		len = min_t(size_t, count - at, CAN_SERIAL_BATCH_BYTES);
		can_serial_begin_batch(cs);
		if (cs->adapter.stamp.bits)
			can_serial_notice_sleep(cs);

		/* These bytes may be the answer to a frame, and its echo must come first. */
		if (!cs->ops->confirms && can_adapter_tx_pending(&cs->adapter))
			can_adapter_tx_sent_up_to(&cs->adapter, cs->tx.written, 0);

		if (xon_xoff || flags)
			can_serial_receive_filtered(cs, bytes + at, flags ? flags + at : NULL, len,
						    xon_xoff);
		else
			cs->ops->receive(cs, bytes + at, len);
		can_serial_end_batch(cs);
	}
}
