// SPDX-License-Identifier: GPL-2.0-only
/* The ethtool operations that all adapters share. Counter names are ABI. */
#include "can-adapter.h"

const char can_counter_names[CAN_COUNTERS][ETH_GSTRING_LEN] = {
	[CAN_RX_MALFORMED] = "rx_malformed",
	[CAN_RX_UNKNOWN] = "rx_unknown",
	[CAN_RX_STALE] = "rx_stale",
	[CAN_RX_NO_MEMORY] = "rx_no_memory",
	[CAN_TX_DROP_UNCONFIRMED] = "tx_drop_unconfirmed",
	[CAN_TX_DROP_BUS_OFF] = "tx_drop_bus_off",
	[CAN_TX_DROP_STOPPED] = "tx_drop_stopped",
	[CAN_TX_DROP_INVALID] = "tx_drop_invalid",
	[CAN_TX_UNKNOWN_ECHO] = "tx_unknown_echo",
	[CAN_RESETS] = "resets",
	[CAN_RX_TRUNCATED] = "rx_truncated",
	[CAN_RX_TRANSFER_ERRORS] = "rx_transfer_errors",
	[CAN_TX_TRANSFERS] = "tx_transfers",
	[CAN_TX_TRANSFER_ERRORS] = "tx_transfer_errors",
	[CAN_TX_DROP_TRANSFER] = "tx_drop_transfer",
	[CAN_TX_DROP_NOT_SENT] = "tx_drop_not_sent",
	[CAN_CONTROL_ERRORS] = "control_errors",
	[CAN_HALTS_CLEARED] = "halts_cleared",
	[CAN_RX_NOISE_BYTES] = "rx_noise_bytes",
	[CAN_RX_LINE_ERRORS] = "rx_line_errors",
	[CAN_TX_WRITES] = "tx_writes",
	[CAN_TX_WRITE_ERRORS] = "tx_write_errors",
	[CAN_TX_DROP_WRITE] = "tx_drop_write",
	[CAN_QUERIES_REPEATED] = "queries_repeated",
	[CAN_TIMESTAMP_JUMPS] = "timestamp_jumps",
	[CAN_CLOCK_FAST_PPB] = "clock_fast_ppb",
	[CAN_CLOCK_SLOW_PPB] = "clock_slow_ppb",
};

void can_adapter_get_drvinfo(struct net_device *ndev, struct ethtool_drvinfo *info)
{
	const struct can_adapter *adapter = netdev_priv(ndev);

	strscpy(info->driver, adapter->driver, sizeof(info->driver));
	strscpy(info->fw_version, adapter->firmware, sizeof(info->fw_version));
	strscpy(info->bus_info, adapter->bus_info, sizeof(info->bus_info));
}
EXPORT_SYMBOL_GPL(can_adapter_get_drvinfo);

int can_adapter_get_ts_info(struct net_device *ndev, struct kernel_ethtool_ts_info *info)
{
	const struct can_adapter *adapter = netdev_priv(ndev);
	int err;

	if (!adapter->stamp.bits)
		return ethtool_op_get_ts_info(ndev, info);

	err = can_ethtool_op_get_ts_info_hwts(ndev, info);
	if (!READ_ONCE(adapter->tx.hw_stamps)) {
		info->so_timestamping &= ~SOF_TIMESTAMPING_TX_HARDWARE;
		info->tx_types = 0;
	}
	return err;
}
EXPORT_SYMBOL_GPL(can_adapter_get_ts_info);

int can_adapter_get_sset_count(struct net_device *ndev, int sset)
{
	const struct can_adapter *adapter = netdev_priv(ndev);

	if (sset != ETH_SS_STATS)
		return -EOPNOTSUPP;
	return hweight_long(adapter->shown_counters) + adapter->own_counter_count;
}
EXPORT_SYMBOL_GPL(can_adapter_get_sset_count);

void can_adapter_get_strings(struct net_device *ndev, u32 sset, u8 *data)
{
	const struct can_adapter *adapter = netdev_priv(ndev);
	unsigned int i;

	if (sset != ETH_SS_STATS)
		return;

	for_each_set_bit(i, &adapter->shown_counters, CAN_COUNTERS)
		data = memcpy(data, can_counter_names[i], ETH_GSTRING_LEN) + ETH_GSTRING_LEN;
	if (adapter->own_counter_count)
		memcpy(data, adapter->own_counter_names,
		       adapter->own_counter_count * ETH_GSTRING_LEN);
}
EXPORT_SYMBOL_GPL(can_adapter_get_strings);

void can_adapter_get_stats(struct net_device *ndev, struct ethtool_stats *stats, u64 *data)
{
	struct can_adapter *adapter = netdev_priv(ndev);
	s32 gain_ppb = can_stamp_gain_ppb(&adapter->stamp.fit);
	unsigned int i, n = 0;

	/* The drift takes two counters, since they have no sign. */
	atomic_long_set(&adapter->counters[CAN_CLOCK_FAST_PPB], max(gain_ppb, 0));
	atomic_long_set(&adapter->counters[CAN_CLOCK_SLOW_PPB], max(-gain_ppb, 0));
	atomic_long_set(&adapter->counters[CAN_TIMESTAMP_JUMPS], READ_ONCE(adapter->stamp.jumps));
	for_each_set_bit(i, &adapter->shown_counters, CAN_COUNTERS)
		data[n++] = (unsigned long)atomic_long_read(&adapter->counters[i]);
	for (i = 0; i < adapter->own_counter_count; i++)
		data[n++] = atomic64_read(&adapter->own_counters[i]);
}
EXPORT_SYMBOL_GPL(can_adapter_get_stats);

int can_adapter_get_coalesce(struct net_device *ndev, struct ethtool_coalesce *coalesce,
			     struct kernel_ethtool_coalesce *extra, struct netlink_ext_ack *extack)
{
	const struct can_adapter *adapter = netdev_priv(ndev);

	coalesce->tx_max_coalesced_frames = adapter->tx.max_frames;
	return 0;
}
EXPORT_SYMBOL_GPL(can_adapter_get_coalesce);

int can_adapter_set_coalesce(struct net_device *ndev, struct ethtool_coalesce *coalesce,
			     struct kernel_ethtool_coalesce *extra, struct netlink_ext_ack *extack)
{
	struct can_adapter *adapter = netdev_priv(ndev);

	if (!coalesce->tx_max_coalesced_frames) {
		NL_SET_ERR_MSG(extack, "tx-frames must be at least 1, which turns batching off");
		return -EINVAL;
	}

	spin_lock_irq(&adapter->lock);
	adapter->tx.max_frames = min(coalesce->tx_max_coalesced_frames, adapter->tx.depth);
	spin_unlock_irq(&adapter->lock);
	return 0;
}
EXPORT_SYMBOL_GPL(can_adapter_set_coalesce);

const struct ethtool_ops can_adapter_ethtool_ops = {
	CAN_ADAPTER_ETHTOOL_OPS,
	.get_sset_count = can_adapter_get_sset_count,
	.get_strings = can_adapter_get_strings,
};
