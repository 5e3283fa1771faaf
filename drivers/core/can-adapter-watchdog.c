// SPDX-License-Identifier: GPL-2.0-only
/* Notices an adapter that has gone silent. On an idle link it runs only if asked to. */
#include "can-adapter.h"

/* How long polls may keep failing */
#define CAN_ADAPTER_POLL_TIMEOUT_MS	1000
/* Frames that have stalled for this long are polled less often. */
#define CAN_ADAPTER_LONG_STALL_MS	1000
/* How long a frame may wait on a bus with traffic, to which it may be losing arbitration */
#define CAN_ADAPTER_BUSY_TIMEOUT_MS	30000
/* A recovery from bus-off needs 128 idle periods, and a full bus has one for each frame. */
#define CAN_ADAPTER_RECOVERY_BITS	(128 * can_wire_max_bits(true, CAN_MAX_DLEN))

/* Notes the time if @count has changed. */
static void can_activity_update(struct can_activity *activity, unsigned long count)
{
	if (count != activity->count)
		*activity = (struct can_activity){ count, jiffies };
}

/**
 * can_adapter_tx_timed_out() - whether only a reset will end the wait for the oldest frame
 * @adapter: one that cannot be asked which frames it holds; call this at every poll
 * @receiving: the transport has lately been able to receive what the adapter says
 *
 * Return: false for as long as errors in sending explain the wait.
 */
bool can_adapter_tx_timed_out(struct can_adapter *adapter, bool receiving)
{
	bool passive = READ_ONCE(adapter->can.state) >= CAN_STATE_ERROR_PASSIVE;
	const struct net_device_stats *stats = &adapter->can.dev->stats;
	const struct can_device_stats *can = &adapter->can.can_stats;
	unsigned int timeout_ms = CAN_ADAPTER_BUSY_TIMEOUT_MS;
	struct can_echo *oldest;
	bool late;

	can_activity_update(&adapter->traffic,
			    can->bus_error + stats->rx_packets + stats->tx_packets);
	can_activity_update(&adapter->tx_errors, can->arbitration_lost + stats->tx_errors);
	if (!receiving)
		adapter->traffic.at = jiffies;
	/* Where no bus error is ever reported, this state is all that shows a missing ACK. */
	if (passive && !can->bus_error)
		adapter->tx_errors.at = jiffies;

	if (!passive && can_ms_elapsed(adapter->traffic.at, CAN_ADAPTER_TX_TIMEOUT_MS))
		timeout_ms = CAN_ADAPTER_TX_TIMEOUT_MS;

	spin_lock_irq(&adapter->lock);
	oldest = can_adapter_tx_oldest(adapter);
	late = oldest && can_ms_elapsed(oldest->queued_at, timeout_ms) &&
	       can_ms_elapsed(adapter->tx_errors.at, timeout_ms);
	spin_unlock_irq(&adapter->lock);
	return late;
}
EXPORT_SYMBOL_GPL(can_adapter_tx_timed_out);

static void can_adapter_check_poll(struct can_adapter *adapter, int result)
{
	struct can_activity *errors = &adapter->poll_errors;

	if (result >= 0 || result == -ENODEV)
		errors->count = 0;
	else if (!errors->count++)
		errors->at = jiffies;
	else if (can_ms_elapsed(errors->at, CAN_ADAPTER_POLL_TIMEOUT_MS))
		can_adapter_schedule_reset(adapter, "it does not answer as it should");
}

static unsigned int can_adapter_tx_poll_ms(const struct can_adapter *adapter)
{
	unsigned int waited_ms = jiffies_to_msecs(jiffies - adapter->tx.progress_at);

	if (waited_ms < CAN_ADAPTER_STALL_MS)
		return CAN_ADAPTER_STALL_MS - waited_ms;
	return waited_ms < CAN_ADAPTER_LONG_STALL_MS ? CAN_ADAPTER_POLL_MS : CAN_ADAPTER_STALL_MS;
}

void can_adapter_watchdog(struct work_struct *work)
{
	struct can_adapter *adapter = container_of(work, struct can_adapter, watchdog.work);
	unsigned int recovery_ms = CAN_ADAPTER_TX_TIMEOUT_MS +
		CAN_ADAPTER_RECOVERY_BITS * MSEC_PER_SEC / adapter->can.bittiming.bitrate;
	bool overdue;
	int next_ms;

	spin_lock_irq(&adapter->lock);
	adapter->watchdog_due = 0;
	spin_unlock_irq(&adapter->lock);

	next_ms = adapter->ops->poll_status(adapter);
	can_adapter_check_poll(adapter, next_ms);

	spin_lock_irq(&adapter->lock);
	if (next_ms < 0 || adapter->state == CAN_ADAPTER_RECOVERING)
		can_adapter_schedule_poll(adapter, CAN_ADAPTER_POLL_MS);
	if (next_ms > 0)
		can_adapter_schedule_poll(adapter, next_ms);
	if (can_adapter_tx_stalled(adapter)) {
		can_adapter_queue_end_pause(adapter);
		can_adapter_tx_update_queue(adapter);
	}
	if (can_adapter_tx_pending(adapter) && adapter->state == CAN_ADAPTER_RUNNING)
		can_adapter_schedule_poll(adapter, can_adapter_tx_poll_ms(adapter));
	overdue = adapter->state == CAN_ADAPTER_RECOVERING &&
		  can_ms_elapsed(adapter->state_since, recovery_ms);
	spin_unlock_irq(&adapter->lock);

	if (overdue)
		can_adapter_schedule_reset(adapter, "it stays bus-off; check the bus for a short");
}
