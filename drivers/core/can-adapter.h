/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of the core share. */
#ifndef _CAN_ADAPTER_H
#define _CAN_ADAPTER_H

#include <linux/can/adapter.h>

extern const struct ethtool_ops can_adapter_ethtool_ops;
extern const char can_counter_names[CAN_COUNTERS][ETH_GSTRING_LEN];

bool can_adapter_transition(struct can_adapter *adapter, enum can_adapter_event event);
void can_adapter_watchdog(struct work_struct *work);

/* Under &can_adapter.lock */
void can_adapter_queue_sent(struct can_adapter *adapter, struct can_echo *echo);
void can_adapter_queue_done(struct can_adapter *adapter, struct can_echo *echo);
void can_adapter_queue_sample(struct can_adapter *adapter);
void can_adapter_queue_end_pause(struct can_adapter *adapter);

static inline void can_adapter_batch_add(struct can_adapter *adapter, struct sk_buff *skb)
{
	__skb_queue_tail(&adapter->batch, skb);
	adapter->batch_len++;
}

#endif
