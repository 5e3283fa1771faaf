/* SPDX-License-Identifier: GPL-2.0-only */
/* The core under every adapter and transport. See Documentation/internals/architecture.rst. */
#ifndef _LINUX_CAN_ADAPTER_H
#define _LINUX_CAN_ADAPTER_H

#include <linux/can/adapter-state.h>
#include <linux/can/dev.h>
#include <linux/can/duration.h>
#include <linux/can/stamp.h>
#include <linux/can/window.h>
#include <linux/can/wire.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

/* The usual pause between two calls of &can_adapter_ops.poll_status */
#define CAN_ADAPTER_POLL_MS		20
/* Pending frames have stalled after this long without a completion. */
#define CAN_ADAPTER_STALL_MS		50
/* How long a frame may wait for its completion on a quiet bus without errors */
#define CAN_ADAPTER_TX_TIMEOUT_MS	2000

struct can_adapter;

/* In groups, which &can_adapter.shown_counters takes as ranges: common, USB, serial, clock */
enum can_counter {
	CAN_RX_MALFORMED,
	CAN_RX_UNKNOWN,
	CAN_RX_STALE,
	CAN_RX_NO_MEMORY,
	CAN_TX_DROP_UNCONFIRMED,
	CAN_TX_DROP_BUS_OFF,
	CAN_TX_DROP_STOPPED,
	CAN_TX_DROP_INVALID,
	CAN_TX_UNKNOWN_ECHO,
	CAN_RESETS,

	CAN_RX_TRUNCATED,
	CAN_RX_TRANSFER_ERRORS,
	CAN_TX_TRANSFERS,
	CAN_TX_TRANSFER_ERRORS,
	CAN_TX_DROP_TRANSFER,
	CAN_TX_DROP_NOT_SENT,
	CAN_CONTROL_ERRORS,
	CAN_HALTS_CLEARED,

	CAN_RX_NOISE_BYTES,
	CAN_RX_LINE_ERRORS,
	CAN_TX_WRITES,
	CAN_TX_WRITE_ERRORS,
	CAN_TX_DROP_WRITE,
	CAN_QUERIES_REPEATED,

	CAN_TIMESTAMP_JUMPS,
	CAN_CLOCK_FAST_PPB,
	CAN_CLOCK_SLOW_PPB,
	CAN_COUNTERS
};

/**
 * struct can_adapter_ops - what the core needs of a transport; all but @xmit may sleep
 * @xmit: The netdev's start_xmit.
 * @open: Prepares for a link that is being set up, under the RTNL.
 * @close: Undoes @open, also a failed one, after the last @stop. Under the RTNL.
 * @start: Resets and configures the adapter, calls can_adapter_go_live() and joins the bus,
 *	under &can_adapter.link_lock. Returns -EINPROGRESS if %CAN_EVENT_READY is to follow.
 * @stop: Undoes @start, also a failed one, under &can_adapter.link_lock. The adapter may be
 *	gone. The frames that are still pending are then dropped, and counted under @why.
 * @restart: Optional. Ends a bus-off without a @stop, under &can_adapter.link_lock;
 *	%CAN_EVENT_READY is to follow. After an error the core stops and starts the adapter.
 * @poll_status: Called from a work item, with no lock, between @start and @stop: once after
 *	@start, while frames are pending, and after can_adapter_schedule_poll(). Returns the
 *	milliseconds until it wants the next call, 0 for none, or the adapter's error.
 */
struct can_adapter_ops {
	netdev_tx_t (*xmit)(struct can_adapter *adapter, struct sk_buff *skb);
	int (*open)(struct can_adapter *adapter);
	void (*close)(struct can_adapter *adapter);
	int (*start)(struct can_adapter *adapter);
	void (*stop)(struct can_adapter *adapter, enum can_counter why);
	int (*restart)(struct can_adapter *adapter);
	int (*poll_status)(struct can_adapter *adapter);
};

/**
 * struct can_echo - one echo id
 * @node: in &can_adapter_tx.idle, .pending or .quarantine
 * @skb: the frame while it is pending, else NULL
 * @quarantined: the frame was dropped, but the adapter may have it, so the id cannot be used
 * @seq: the transport's position of the frame: its transfer, or the end of its bytes
 * @cost: what BQL was charged
 * @queued_at: in jiffies
 */
struct can_echo {
	struct list_head node;
	struct sk_buff *skb;
	bool quarantined;
	u32 seq;
	unsigned int cost;
	unsigned long queued_at;
};

/**
 * struct can_adapter_tx - each frame from start_xmit until its echo; under &can_adapter.lock
 * @echo_ids: how many there are, 1 to 256; set before registering
 * @depth: how many the adapter may hold, 1 to @echo_ids; likewise
 * @in_order: a completion means that no earlier frame will get one; likewise
 * @hw_stamps: echoes come with the adapter's time
 * @max_frames: frames in one transfer or write
 * @room: the transport can take another frame
 * @flushing: the carrier is about to go, and start_xmit refuses frames as if it had
 * @submitted: frames up to this &can_echo.seq have left for the adapter
 * @echoes: indexed by echo id
 * @idle: free ids, least recently used first, so that a repeated completion finds its id idle
 * @pending: ids whose frame awaits its completion, oldest first
 * @quarantine: see &can_echo.quarantined
 * @held: ids in @pending and @quarantine
 * @queued: the cost of the frames in @pending
 * @limit: the queue is stopped while @queued is above this
 * @refill_at: the queue stays stopped until @queued has fallen to this
 * @done_frames: frames that have left @pending, of which BQL has yet to hear
 * @done_cost: their cost
 * @window: sets @limit and @refill_at, after can_adapter_open_window()
 * @timed: the pending frame whose round trip is being measured, or NULL
 * @timed_at_ns: when it was queued
 * @foreign_ns: the bus time of the frames received since; added to without the lock
 * @progress_at: when @pending last got its first entry or a completion, in jiffies
 */
struct can_adapter_tx {
	unsigned int echo_ids;
	unsigned int depth;
	bool in_order;
	bool hw_stamps;
	unsigned int max_frames;
	bool room;
	bool flushing;
	u32 submitted;
	struct can_echo *echoes;
	struct list_head idle;
	struct list_head pending;
	struct list_head quarantine;
	unsigned int held;
	unsigned int queued;
	unsigned int limit;
	unsigned int refill_at;
	unsigned int done_frames;
	unsigned int done_cost;
	struct can_window window;
	struct can_echo *timed;
	u64 timed_at_ns;
	atomic_t foreign_ns;
	unsigned long progress_at;
};

/* A count, and a time in jiffies that goes with it */
struct can_activity {
	unsigned long count;
	unsigned long at;
};

/**
 * struct can_adapter - first member of the netdev's private data
 * @can: the CAN core's part
 * @ops: the transport
 * @link_lock: serialises starting and stopping
 * @link_work: resets the link, and retries a failed start
 * @retries: failed starts in a row; only the first is logged. Under @link_lock.
 * @lock: protects @state, @resets, @watchdog_due, @tx, @can.state, the queue and BQL. The
 *	transport initialises it, and may put its own data under it.
 * @state: changed only by can_adapter_transition()
 * @state_since: in jiffies
 * @started: the transport is started; changed under both locks
 * @resets: the resets for a fault since a frame was last sent, and the time of the latest
 * @watchdog: calls &can_adapter_ops.poll_status
 * @watchdog_due: when @watchdog will run, in jiffies with the lowest bit set; or 0
 * @tx: the transmit path
 * @poll_errors: failed polls in a row, and the time of the first; the watchdog's own
 * @traffic: frames and errors on the bus, and when the watchdog last saw more
 * @tx_errors: errors in sending, and when the watchdog last saw more
 * @bit: set at open
 * @live: what arrives belongs to this run of the link. The members from here to @bec
 *	belong to the transport's one receive context, which has bottom halves disabled.
 * @batch: frames, echoes and error frames in wire order, not yet handed up
 * @batch_len: how many there have been since @batch was begun
 * @arrival: of the data being parsed; the transport sets it with can_adapter_note_arrival()
 * @rx_behind: earlier frames may have been waiting in the adapter at @arrival
 * @stamp: the adapter's clock; all zero if it has none
 * @frames_in_delay: how many frames a full bus carries while one completion comes back
 * @bec: the error counters last reported
 * @driver: for ethtool
 * @firmware: likewise
 * @bus_info: likewise
 * @counters: likewise
 * @shown_counters: a bit for each of @counters that this adapter has
 * @own_counters: the values of the counters that only this device has
 * @own_counter_names: their names
 * @own_counter_count: how many
 */
struct can_adapter {
	struct can_priv can;
	const struct can_adapter_ops *ops;

	struct mutex link_lock; /* see above */
	struct delayed_work link_work;
	unsigned int retries;

	spinlock_t lock; /* see above */
	enum can_adapter_state state;
	unsigned long state_since;
	bool started;
	struct can_activity resets;
	struct delayed_work watchdog;
	unsigned long watchdog_due;
	struct can_adapter_tx tx;

	struct can_activity poll_errors;
	struct can_activity traffic;
	struct can_activity tx_errors;

	struct can_bit_times bit;
	bool live;
	struct sk_buff_head batch;
	unsigned int batch_len;
	struct can_host_time arrival;
	bool rx_behind;
	struct can_stamp stamp;
	unsigned int frames_in_delay;
	struct can_berr_counter bec;

	const char *driver;
	char firmware[ETHTOOL_FWVERS_LEN];
	char bus_info[ETHTOOL_BUSINFO_LEN];
	atomic_long_t counters[CAN_COUNTERS];
	unsigned long shown_counters;
	const atomic64_t *own_counters;
	const char (*own_counter_names)[ETH_GSTRING_LEN];
	unsigned int own_counter_count;
};

/* Without &can_adapter.lock, the state may have changed by the time it is used. */
static inline bool can_adapter_is(const struct can_adapter *adapter, enum can_adapter_state state)
{
	return READ_ONCE(adapter->state) == state;
}

static inline bool can_adapter_is_suspended(const struct can_adapter *adapter)
{
	return READ_ONCE(adapter->state) >= CAN_ADAPTER_SUSPENDED;
}

static inline void can_adapter_count(struct can_adapter *adapter, enum can_counter counter)
{
	atomic_long_inc(&adapter->counters[counter]);
}

static inline bool can_adapter_tx_pending(const struct can_adapter *adapter)
{
	return !list_empty(&adapter->tx.pending);
}

static inline bool can_adapter_tx_full(const struct can_adapter *adapter)
{
	return adapter->tx.held == adapter->tx.depth || adapter->tx.queued > adapter->tx.limit;
}

static inline struct can_echo *can_adapter_tx_oldest(struct can_adapter *adapter)
{
	return list_first_entry_or_null(&adapter->tx.pending, struct can_echo, node);
}

/* In one-shot mode, no completion is how an adapter says "not sent". */
static inline enum can_counter can_adapter_no_echo_counter(const struct can_adapter *adapter)
{
	return adapter->can.ctrlmode & CAN_CTRLMODE_ONE_SHOT ? CAN_TX_DROP_NOT_SENT :
							       CAN_TX_DROP_UNCONFIRMED;
}

static inline bool can_seq_after(u32 seq, u32 other)
{
	return (s32)(seq - other) > 0;
}

static inline bool can_ms_elapsed(unsigned long since, unsigned int ms)
{
	return jiffies - since >= msecs_to_jiffies(ms);
}

static inline bool can_adapter_tx_stalled(const struct can_adapter *adapter)
{
	return can_adapter_tx_pending(adapter) &&
	       can_ms_elapsed(READ_ONCE(adapter->tx.progress_at), CAN_ADAPTER_STALL_MS);
}

/* Any context. Call this as soon as data has arrived, but never before. */
static inline void can_adapter_note_arrival(const struct can_adapter *adapter,
					    struct can_host_time *arrival)
{
	if (adapter->stamp.bits)
		can_ktime_get_raw_and_real(&arrival->raw_ns, &arrival->real_ns);
}

/* These may sleep. */
struct can_adapter *can_adapter_alloc(const struct can_adapter_ops *ops, size_t priv_size);
int can_adapter_register(struct can_adapter *adapter);
void can_adapter_free(struct can_adapter *adapter);
void can_adapter_open_window(struct can_adapter *adapter);
void can_adapter_halt(struct can_adapter *adapter, enum can_adapter_event cause);
void can_adapter_resume(struct can_adapter *adapter);

/* These take &can_adapter.lock. */
unsigned long can_adapter_schedule_reset(struct can_adapter *adapter, const char *fault);
enum can_adapter_state can_adapter_event(struct can_adapter *adapter, enum can_adapter_event event);
bool can_adapter_tx_timed_out(struct can_adapter *adapter, bool receiving);

/* In start_xmit, with interrupts enabled */
struct sk_buff *can_adapter_tx_prepare(struct can_adapter *adapter, struct sk_buff *skb);

/* Under &can_adapter.lock */
void can_adapter_tx_frame(const struct can_adapter *adapter, const struct sk_buff *skb,
			  struct can_wire_frame *frame);
bool can_adapter_tx_ready(const struct can_adapter *adapter);
u8 can_adapter_tx_take(struct can_adapter *adapter, struct sk_buff *skb, u32 seq,
		       unsigned int cost);
unsigned int can_adapter_tx_cost(struct can_adapter *adapter, const struct can_wire_frame *frame);
void can_adapter_tx_refuse(struct can_adapter *adapter, struct sk_buff *skb);
void can_adapter_tx_drop(struct can_adapter *adapter, u32 first, u32 last, enum can_counter why);
bool can_adapter_tx_quarantine(struct can_adapter *adapter, u32 seq);
void can_adapter_tx_pause(struct can_adapter *adapter);
void can_adapter_tx_update_queue(struct can_adapter *adapter);
void can_adapter_schedule_poll(struct can_adapter *adapter, unsigned int ms);

/* In the receive context, between can_adapter_begin_batch() and can_adapter_flush() */
void can_adapter_begin_batch(struct can_adapter *adapter);
void can_adapter_flush(struct can_adapter *adapter);
void can_adapter_restart_clock(struct can_adapter *adapter);
ktime_t can_adapter_time(struct can_adapter *adapter, u64 ticks,
			 const struct can_wire_frame *starting, bool followed);
void can_adapter_rx(struct can_adapter *adapter, const struct can_wire_frame *frame, ktime_t time);
void can_adapter_rx_now(struct can_adapter *adapter, const struct can_wire_frame *frame,
			ktime_t time);
void can_adapter_rx_bad(struct can_adapter *adapter, enum can_counter why, const void *bytes,
			unsigned int len);
void can_adapter_rx_error(struct can_adapter *adapter, const struct can_frame *error);
void can_adapter_bus_error(struct can_adapter *adapter, const struct can_frame *error, bool report);
void can_adapter_overflow(struct can_adapter *adapter, u8 direction);

/* In the receive context; takes &can_adapter.lock. */
void can_adapter_tx_complete(struct can_adapter *adapter, unsigned int echo_id, bool sent,
			     const struct can_wire_frame *frame, ktime_t time);

/* In the receive context, under &can_adapter.lock */
void can_adapter_go_live(struct can_adapter *adapter);
bool can_adapter_set_can_state(struct can_adapter *adapter, enum can_state tx_state,
			       enum can_state rx_state);
void can_adapter_tx_sent_up_to(struct can_adapter *adapter, u32 seq, ktime_t time);

/* For a device that adds to the core's ethtool operations */
void can_adapter_get_drvinfo(struct net_device *ndev, struct ethtool_drvinfo *info);
int can_adapter_get_ts_info(struct net_device *ndev, struct kernel_ethtool_ts_info *info);
int can_adapter_get_sset_count(struct net_device *ndev, int sset);
void can_adapter_get_strings(struct net_device *ndev, u32 sset, u8 *data);
void can_adapter_get_stats(struct net_device *ndev, struct ethtool_stats *stats, u64 *data);
int can_adapter_get_coalesce(struct net_device *ndev, struct ethtool_coalesce *coalesce,
			     struct kernel_ethtool_coalesce *extra, struct netlink_ext_ack *extack);
int can_adapter_set_coalesce(struct net_device *ndev, struct ethtool_coalesce *coalesce,
			     struct kernel_ethtool_coalesce *extra, struct netlink_ext_ack *extack);

#define CAN_ADAPTER_ETHTOOL_OPS						\
	.supported_coalesce_params = ETHTOOL_COALESCE_TX_MAX_FRAMES,	\
	.get_drvinfo = can_adapter_get_drvinfo,				\
	.get_ts_info = can_adapter_get_ts_info,				\
	.get_ethtool_stats = can_adapter_get_stats,			\
	.get_coalesce = can_adapter_get_coalesce,			\
	.set_coalesce = can_adapter_set_coalesce

#endif
