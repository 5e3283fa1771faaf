/* SPDX-License-Identifier: GPL-2.0-only */
/* The transport under every serial framing. See Documentation/internals/architecture.rst. */
#ifndef _CAN_SERIAL_H
#define _CAN_SERIAL_H

#include <linux/can/adapter.h>
#include <linux/timekeeping.h>
#include <linux/tty.h>

#define CAN_SERIAL_BITRATE_MAX	1000000
#define CAN_SERIAL_MESSAGE_MAX	160
#define CAN_SERIAL_TX_BYTES	2048
#define CAN_SERIAL_TX_FRAMES	64

struct can_serial;

/**
 * struct can_serial_ops - what is special to one family of framings
 * @priv_size: of a structure that begins with struct can_serial
 * @confirms: The framing decides when a frame is echoed, and is binary, so there is no
 *	XON/XOFF. Otherwise a frame is echoed once it has left the tty.
 * @init: Fills in the CAN core's part, before any byte is received.
 * @probe: Optional; may sleep. Asks the adapter about itself.
 * @configure: Optional; may sleep. Stops the adapter and writes its whole configuration.
 * @start: Optional; may sleep. Joins the bus.
 * @wait_stopped: Optional; may sleep. Gives @stop a bounded time to succeed.
 * @stop: Optional; in a batch. Leaves the bus, without waiting for an answer.
 * @receive: In a batch. Parses the next piece of the stream, which is not to be trusted.
 * @receive_damage: In a batch. The UART flagged @byte, or bytes are missing here.
 * @poll_status: Optional; in a batch. See &can_adapter_ops.poll_status.
 * @encode: Under &can_adapter.lock. Writes up to CAN_SERIAL_MESSAGE_MAX bytes; returns how many.
 * @has_room: Optional; under &can_adapter.lock. Whether the adapter can take one more frame.
 * @before_write: Optional; under &can_adapter.lock. May add commands to the next write.
 */
struct can_serial_ops {
	size_t priv_size;
	bool confirms;
	void (*init)(struct can_serial *cs);
	int (*probe)(struct can_serial *cs);
	int (*configure)(struct can_serial *cs);
	int (*start)(struct can_serial *cs);
	void (*wait_stopped)(struct can_serial *cs);
	void (*stop)(struct can_serial *cs);
	void (*receive)(struct can_serial *cs, const u8 *bytes, size_t count);
	void (*receive_damage)(struct can_serial *cs, u8 byte);
	int (*poll_status)(struct can_serial *cs);
	unsigned int (*encode)(struct can_serial *cs, u8 *buf, const struct can_wire_frame *frame);
	bool (*has_room)(struct can_serial *cs);
	void (*before_write)(struct can_serial *cs);
};

/**
 * struct can_serial_framing - what a user can ask for
 * @name: ABI
 * @ops: its family
 * @variant: its place in that family
 */
struct can_serial_framing {
	const char *name;
	const struct can_serial_ops *ops;
	unsigned int variant;
};

/**
 * struct can_serial_tx - the transmit path
 * @failed: the last write returned an error
 * @queued: position after the last byte in @bytes
 * @written: position of the first byte in @bytes
 * @done: position up to which the bytes have left the tty
 * @work: writes when the tty has room, and echoes
 * @bytes: what the tty has yet to take
 *
 * A position counts the bytes since the attach, and wraps. A frame's &can_echo.seq is the
 * position after its last byte, and its &can_echo.cost is its length.
 */
struct can_serial_tx {
	bool failed;
	u32 queued;
	u32 written;
	u32 done;
	struct work_struct work;
	u8 bytes[CAN_SERIAL_TX_BYTES];
};

/**
 * struct can_serial - first member of a serial adapter's private data
 * @adapter: the core, whose lock also protects @tx and the framing's own data
 * @tty: the line, which outlives this
 * @framing: constant
 * @ops: those of @framing
 * @bitrate: that of an adapter which has it fixed
 * @hung_up: the discipline's flag for a line that is gone
 * @detaching: the discipline is closing, and so receives nothing
 * @wait: woken when the framing has heard an answer
 * @batch_lock: keeps batches in order until they are handed up, which may send a frame and
 *	so cannot be done under &can_adapter.lock; that lock nests inside this one
 * @slept: how long the host had been suspended in all, when bytes last came
 * @fresh_at_ns: raw time from which no bytes are left from the last suspend; 0 once it has passed
 * @reported_state: what the adapter has last said, even during a bus-off of the link
 * @rejoin: restarts the link of an adapter that has ended its bus-off by itself. It takes
 *	the RTNL, so it is never cancelled under that.
 * @tx: the transmit path
 */
struct can_serial {
	struct can_adapter adapter;
	struct tty_struct *tty;
	const struct can_serial_framing *framing;
	const struct can_serial_ops *ops;
	u32 bitrate;
	const bool *hung_up;
	bool detaching;
	wait_queue_head_t wait;
	spinlock_t batch_lock; /* see above */
	ktime_t slept;
	s64 fresh_at_ns;
	enum can_state reported_state;
	struct work_struct rejoin;
	struct can_serial_tx tx;
};

static inline struct can_serial *to_can_serial(struct can_adapter *adapter)
{
	return container_of(adapter, struct can_serial, adapter);
}

static inline ktime_t can_serial_host_slept(void)
{
	return ktime_mono_to_any(0, TK_OFFS_BOOT);
}

extern const struct can_serial_ops gridconnect_ops;
extern const struct can_serial_ops isysbus_ops;

/* The module's parameters, which can change at any time */
extern const struct can_serial_framing *can_serial_default_framing;
extern unsigned int can_serial_default_bitrate;

/* For the line discipline */
const struct can_serial_framing *can_serial_find_framing(const char *name);
struct can_serial *can_serial_alloc(struct tty_struct *tty,
				    const struct can_serial_framing *framing, u32 bitrate);
int can_serial_register(struct can_serial *cs, const char *name, bool carrier);
void can_serial_free(struct can_serial *cs);
void can_serial_set_carrier(struct can_serial *cs, bool carrier);
void can_serial_receive(struct can_serial *cs, const u8 *bytes, const u8 *flags, size_t count);
void can_serial_tx_finish(struct can_serial *cs);
netdev_tx_t can_serial_xmit(struct can_adapter *adapter, struct sk_buff *skb);

/* A batch is the receive context, and holds both spinlocks. Its end writes, echoes and hands up. */
void can_serial_begin_batch(struct can_serial *cs);
void can_serial_end_batch(struct can_serial *cs);

/* Within a batch */
void can_serial_set_can_state(struct can_serial *cs, enum can_state tx_state,
			      enum can_state rx_state);
void can_serial_tx_abort(struct can_serial *cs, enum can_counter why);

/* Under &can_adapter.lock */
void can_serial_tx_append(struct can_serial *cs, const u8 *bytes, unsigned int len);
void can_serial_tx_write(struct can_serial *cs);

#endif
