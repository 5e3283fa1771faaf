// SPDX-License-Identifier: GPL-2.0-only
/* What ethtool shows of a serial adapter. Counter names are ABI. */
#include "can-serial.h"

enum {
	CAN_SERIAL_RX_NO_MEMORY = CAN_SERIAL_COUNTERS,
	CAN_SERIAL_TIMESTAMP_JUMPS,
	CAN_SERIAL_ETHTOOL_COUNTERS
};

static const char can_serial_counter_names[CAN_SERIAL_ETHTOOL_COUNTERS][ETH_GSTRING_LEN] = {
	[CAN_SERIAL_RX_MALFORMED] = "rx_malformed",
	[CAN_SERIAL_RX_UNKNOWN] = "rx_unknown",
	[CAN_SERIAL_RX_STALE] = "rx_stale",
	[CAN_SERIAL_RX_NOISE_BYTES] = "rx_noise_bytes",
	[CAN_SERIAL_RX_LINE_ERRORS] = "rx_line_errors",
	[CAN_SERIAL_TX_WRITES] = "tx_writes",
	[CAN_SERIAL_TX_WRITE_ERRORS] = "tx_write_errors",
	[CAN_SERIAL_TX_DROP_WRITE] = "tx_drop_write",
	[CAN_SERIAL_TX_DROP_UNCONFIRMED] = "tx_drop_unconfirmed",
	[CAN_SERIAL_TX_DROP_BUS_OFF] = "tx_drop_bus_off",
	[CAN_SERIAL_TX_DROP_STOPPED] = "tx_drop_stopped",
	[CAN_SERIAL_TX_DROP_INVALID] = "tx_drop_invalid",
	[CAN_SERIAL_TX_UNKNOWN_ECHO] = "tx_unknown_echo",
	[CAN_SERIAL_QUERIES_REPEATED] = "queries_repeated",
	[CAN_SERIAL_RX_NO_MEMORY] = "rx_no_memory",
	[CAN_SERIAL_TIMESTAMP_JUMPS] = "timestamp_jumps",
};

static void can_serial_get_drvinfo(struct net_device *ndev, struct ethtool_drvinfo *info)
{
	struct can_serial *cs = netdev_priv(ndev);

	strscpy(info->driver, "can-serial", sizeof(info->driver));
	strscpy(info->fw_version, cs->firmware, sizeof(info->fw_version));
	scnprintf(info->bus_info, sizeof(info->bus_info), "%s:%s", tty_name(cs->tty),
		  cs->framing->name);
}

static int can_serial_get_ts_info(struct net_device *ndev, struct kernel_ethtool_ts_info *info)
{
	struct can_serial *cs = netdev_priv(ndev);

	if (cs->adapter.stamp.bits)
		return can_ethtool_op_get_ts_info_hwts(ndev, info);
	return ethtool_op_get_ts_info(ndev, info);
}

static int can_serial_get_sset_count(struct net_device *ndev, int sset)
{
	return sset == ETH_SS_STATS ? CAN_SERIAL_ETHTOOL_COUNTERS : -EOPNOTSUPP;
}

static void can_serial_get_strings(struct net_device *ndev, u32 sset, u8 *data)
{
	if (sset == ETH_SS_STATS)
		memcpy(data, can_serial_counter_names, sizeof(can_serial_counter_names));
}

static void can_serial_get_ethtool_stats(struct net_device *ndev, struct ethtool_stats *stats,
					 u64 *data)
{
	struct can_serial *cs = netdev_priv(ndev);
	unsigned int i;

	spin_lock_bh(&cs->lock);
	for (i = 0; i < CAN_SERIAL_COUNTERS; i++)
		data[i] = cs->counters[i];
	data[CAN_SERIAL_RX_NO_MEMORY] = cs->adapter.rx_no_memory;
	data[CAN_SERIAL_TIMESTAMP_JUMPS] = cs->adapter.stamp.jumps;
	spin_unlock_bh(&cs->lock);
}

static int can_serial_get_coalesce(struct net_device *ndev, struct ethtool_coalesce *coalesce,
				   struct kernel_ethtool_coalesce *extra,
				   struct netlink_ext_ack *extack)
{
	struct can_serial *cs = netdev_priv(ndev);

	coalesce->tx_max_coalesced_frames = cs->tx.max_frames;
	return 0;
}

static int can_serial_set_coalesce(struct net_device *ndev, struct ethtool_coalesce *coalesce,
				   struct kernel_ethtool_coalesce *extra,
				   struct netlink_ext_ack *extack)
{
	struct can_serial *cs = netdev_priv(ndev);

	if (!coalesce->tx_max_coalesced_frames) {
		NL_SET_ERR_MSG(extack, "tx-frames must be at least 1, which turns batching off");
		return -EINVAL;
	}

	spin_lock_bh(&cs->lock);
	cs->tx.max_frames = min_t(u32, coalesce->tx_max_coalesced_frames, CAN_SERIAL_TX_SLOTS);
	spin_unlock_bh(&cs->lock);
	return 0;
}

const struct ethtool_ops can_serial_ethtool_ops = {
	.supported_coalesce_params = ETHTOOL_COALESCE_TX_MAX_FRAMES,
	.get_drvinfo = can_serial_get_drvinfo,
	.get_ts_info = can_serial_get_ts_info,
	.get_sset_count = can_serial_get_sset_count,
	.get_strings = can_serial_get_strings,
	.get_ethtool_stats = can_serial_get_ethtool_stats,
	.get_coalesce = can_serial_get_coalesce,
	.set_coalesce = can_serial_set_coalesce,
};
