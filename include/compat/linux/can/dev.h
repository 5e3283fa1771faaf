/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _COMPAT_LINUX_CAN_DEV_H
#define _COMPAT_LINUX_CAN_DEV_H

#include_next <linux/can/dev.h>
#include <linux/ethtool.h>
#include <kernel-features.h>

/* The data phase's members kept their names when they moved into can_priv.fd. */
#ifdef HAVE_CAN_PRIV_FD
#define can_fd_params(priv) (&(priv)->fd)
#else
#define can_fd_params(priv) (priv)
#endif

#include <can-hwtstamp.h>
#include <can-tdc.h>

/*
 * Without a limit on the MTU, a packet socket can overflow start_xmit. So the
 * handler may only be missing where the CAN core sets that limit itself.
 */
#ifndef HAVE_CAN_CHANGE_MTU
static_assert(sizeof(typeof(can_set_default_mtu) *));
#define can_change_mtu NULL
#endif

/* Before 6.0, a bit rate is only taken from a table if there is a handler to set it. */
static inline int can_set_no_bittiming(struct net_device *dev)
{
	return 0;
}

/* Whether @bt has the SJW that the CAN core takes when it is given none */
static inline bool can_sjw_is_default(const struct can_bittiming *bt)
{
#ifdef HAVE_CAN_SJW_SET_DEFAULT
	return bt->sjw == max(1U, min(bt->phase_seg1, bt->phase_seg2 / 2));
#else
	return bt->sjw == 1;
#endif
}

#ifndef HAVE_CAN_DEV_DROPPED_SKB
static inline bool can_dev_dropped_skb(struct net_device *dev, struct sk_buff *skb)
{
	const struct can_priv *priv = netdev_priv(dev);

	if (likely(!(priv->ctrlmode & CAN_CTRLMODE_LISTENONLY)))
		return can_dropped_invalid_skb(dev, skb);

	DEV_STATS_INC(dev, tx_dropped);
	dev_kfree_skb_any(skb);
	return true;
}
#endif

#ifndef HAVE_CAN_STATE_GET_BY_BERR_COUNTER
static inline enum can_state compat_can_state_of(u16 errors)
{
	if (errors >= CAN_BUS_OFF_THRESHOLD)
		return CAN_STATE_BUS_OFF;
	if (errors >= CAN_ERROR_PASSIVE_THRESHOLD)
		return CAN_STATE_ERROR_PASSIVE;
	if (errors >= CAN_ERROR_WARNING_THRESHOLD)
		return CAN_STATE_ERROR_WARNING;
	return CAN_STATE_ERROR_ACTIVE;
}

static inline void can_state_get_by_berr_counter(const struct net_device *dev,
						 const struct can_berr_counter *bec,
						 enum can_state *tx_state,
						 enum can_state *rx_state)
{
	*tx_state = compat_can_state_of(bec->txerr);
	*rx_state = compat_can_state_of(bec->rxerr);
}
#endif

#endif
