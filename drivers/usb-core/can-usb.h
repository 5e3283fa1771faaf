/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of can-usb-core share. */
#ifndef _CAN_USB_H
#define _CAN_USB_H

#include <linux/can/usb-core.h>

/* After this many rounds of recovery, which take 3 s, an endpoint needs a reset. */
#define CAN_USB_FAILURES_MAX	32
/* A pool that cannot grow just tries again at the next poll. */
#define CAN_USB_GFP_GROW	(GFP_ATOMIC | __GFP_NOWARN)

/* @age counts the transfers that its endpoint has begun since */
struct can_usb_aged_urb {
	struct urb *urb;
	u32 age;
};

static inline struct can_usb *to_can_usb(struct can_adapter *adapter)
{
	return container_of(adapter, struct can_usb, adapter);
}

/* The pause after @failures in a row: it doubles from 1 ms to 128 ms. */
static inline unsigned long can_usb_backoff(unsigned int failures)
{
	return msecs_to_jiffies(BIT(min(failures, 7U)));
}

void can_usb_log_error(struct can_usb *cu, unsigned int pipe, int err);
int can_usb_clear_halt(struct can_usb *cu, const struct usb_endpoint_descriptor *endpoint);
unsigned int can_usb_pool_size(const struct can_usb *cu, unsigned int most);
unsigned int can_usb_pool_limit(const struct can_usb *cu);
void can_usb_kill_urbs(struct can_usb_aged_urb *urbs, unsigned int count);

void can_usb_rx_init(struct can_usb *cu);
int can_usb_rx_alloc(struct can_usb *cu);
void can_usb_rx_free(struct can_usb *cu);
void can_usb_rx_start(struct can_usb *cu);
int can_usb_rx_drain(struct can_usb *cu);
void can_usb_rx_stop(struct can_usb *cu);
bool can_usb_rx_caught_up(struct can_usb *cu);

void can_usb_tx_init(struct can_usb *cu);
int can_usb_tx_alloc(struct can_usb *cu);
void can_usb_tx_free(struct can_usb *cu);
int can_usb_tx_grow(struct can_usb *cu, unsigned int urbs, gfp_t gfp);
void can_usb_tx_end_completions(struct can_usb *cu);
void can_usb_tx_start(struct can_usb *cu);
void can_usb_tx_stop(struct can_usb *cu);
void can_usb_tx_discard_unsent(struct can_usb *cu, enum can_counter why);
netdev_tx_t can_usb_xmit(struct can_adapter *adapter, struct sk_buff *skb);
bool can_usb_tx_is_stuck(struct can_usb *cu);

#endif
