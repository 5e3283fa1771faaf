// SPDX-License-Identifier: GPL-2.0-only
/* Changes the link's state, and with it the carrier, the queue and the CAN state. */
#include <trace/events/can_adapter.h>

#include "can-adapter.h"

/* A fault that comes this long after the last reset is a new one. */
#define CAN_ADAPTER_FAULT_MEMORY_MS	60000

static void can_adapter_reset_can_state(struct can_adapter *adapter)
{
	adapter->can.state = CAN_STATE_ERROR_ACTIVE;
	WRITE_ONCE(adapter->bec.txerr, 0);
	WRITE_ONCE(adapter->bec.rxerr, 0);
}

/* Under &can_adapter.lock. Return: whether @event has changed the state. */
bool can_adapter_transition(struct can_adapter *adapter, enum can_adapter_event event)
{
	enum can_adapter_state state = can_adapter_next_state(adapter->state, event);
	enum can_adapter_carrier carrier = can_adapter_carrier_in(state, event);
	struct net_device *ndev = adapter->can.dev;

	if (state == adapter->state)
		return false;

	trace_can_adapter_state(ndev, adapter->state, state, event);
	WRITE_ONCE(adapter->state, state);
	adapter->state_since = jiffies;
	WRITE_ONCE(adapter->tx.flushing, false);

	/* The carrier goes first: in older kernels, a restart with it on hits a BUG_ON(). */
	if (carrier == CAN_CARRIER_ON)
		netif_carrier_on(ndev);
	else if (carrier == CAN_CARRIER_OFF)
		netif_carrier_off(ndev);

	if (state == CAN_ADAPTER_BUS_OFF || state == CAN_ADAPTER_BUS_OFF_SUSPENDED)
		adapter->can.state = CAN_STATE_BUS_OFF;
	else if (state == CAN_ADAPTER_RECOVERING)
		can_adapter_reset_can_state(adapter);
	else if (state != CAN_ADAPTER_RUNNING)
		adapter->can.state = CAN_STATE_STOPPED;

	if (state == CAN_ADAPTER_RECOVERING)
		can_adapter_schedule_poll(adapter, CAN_ADAPTER_POLL_MS);
	can_adapter_tx_update_queue(adapter);
	return true;
}

/* Takes the lock. Return: the state after @event. */
enum can_adapter_state can_adapter_event(struct can_adapter *adapter, enum can_adapter_event event)
{
	enum can_adapter_state state;
	unsigned long flags;

	spin_lock_irqsave(&adapter->lock, flags);
	can_adapter_transition(adapter, event);
	state = adapter->state;
	spin_unlock_irqrestore(&adapter->lock, flags);
	return state;
}
EXPORT_SYMBOL_GPL(can_adapter_event);

/* The adapter has been reset, and holds nothing from an earlier run. */
void can_adapter_go_live(struct can_adapter *adapter)
{
	adapter->live = true;
	if (adapter->state == CAN_ADAPTER_STARTING)
		can_adapter_reset_can_state(adapter);
}
EXPORT_SYMBOL_GPL(can_adapter_go_live);

/**
 * can_adapter_schedule_reset() - stop sending at once, and soon start the adapter anew
 * @adapter: the adapter; any context
 * @fault: what is wrong, for the log; or NULL if the adapter is not to blame. A fault that a
 *	reset does not cure is logged once, and takes the carrier away between the tries.
 *
 * Return: how many resets in a row this makes for a fault, or 0.
 */
unsigned long can_adapter_schedule_reset(struct can_adapter *adapter, const char *fault)
{
	struct can_activity *resets = &adapter->resets;
	unsigned long flags, count = 0;

	spin_lock_irqsave(&adapter->lock, flags);
	if (can_adapter_transition(adapter, CAN_EVENT_RESET)) {
		if (!fault || can_ms_elapsed(resets->at, CAN_ADAPTER_FAULT_MEMORY_MS))
			resets->count = 0;
		if (fault) {
			can_adapter_count(adapter, CAN_RESETS);
			count = ++resets->count;
			resets->at = jiffies;
		}
		mod_delayed_work(system_percpu_wq, &adapter->link_work, 0);
	}
	spin_unlock_irqrestore(&adapter->lock, flags);

	if (count == 1)
		dev_warn_ratelimited(&adapter->can.dev->dev, "resetting the adapter: %s\n", fault);
	return count;
}
EXPORT_SYMBOL_GPL(can_adapter_schedule_reset);

/* Has &can_adapter_ops.poll_status called within @ms, if the transport is started. */
void can_adapter_schedule_poll(struct can_adapter *adapter, unsigned int ms)
{
	unsigned long delay = msecs_to_jiffies(ms), due = (jiffies + delay) | 1;

	if (!adapter->started ||
	    (adapter->watchdog_due && time_before_eq(adapter->watchdog_due, due)))
		return;

	adapter->watchdog_due = due;
	mod_delayed_work(system_percpu_wq, &adapter->watchdog, delay);
}
EXPORT_SYMBOL_GPL(can_adapter_schedule_poll);
