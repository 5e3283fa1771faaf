/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of can-usb-core share. */
#ifndef _CAN_USB_H
#define _CAN_USB_H

#include <linux/can/usb-core.h>

/* Reasons in can_usb_tx.blocked */
#define CAN_USB_TX_STOPPED	BIT(0)
#define CAN_USB_TX_BUS_OFF	BIT(1)
#define CAN_USB_TX_HELD		BIT(2)
#define CAN_USB_TX_BACKOFF	BIT(3)

/* Frames have stalled after this long without a completion. */
#define CAN_USB_STALL_MS	50
#define CAN_USB_WATCH_MS	20

/* The pause after @failures in a row: it doubles from 1 ms to 128 ms. */
static inline unsigned long can_usb_backoff(unsigned int failures)
{
	return msecs_to_jiffies(BIT(min(failures, 7U)));
}

void can_usb_log_error(struct can_usb *cu, const char *what, unsigned int pipe, int err);
int can_usb_clear_halt(struct can_usb *cu, unsigned int pipe);
struct urb *can_usb_alloc_urb(struct can_usb *cu, const struct usb_endpoint_descriptor *endpoint,
			      unsigned int size, usb_complete_t complete, void *context);

void can_usb_rx_init(struct can_usb *cu);
int can_usb_rx_alloc(struct can_usb *cu);
void can_usb_rx_free(struct can_usb *cu);
void can_usb_rx_start(struct can_usb *cu);
int can_usb_rx_go_live(struct can_usb *cu);
void can_usb_rx_stop(struct can_usb *cu);
bool can_usb_rx_catch_up(struct can_usb *cu);

void can_usb_tx_init(struct can_usb *cu);
int can_usb_tx_alloc(struct can_usb *cu);
void can_usb_tx_free(struct can_usb *cu);
void can_usb_tx_start(struct can_usb *cu);
void can_usb_tx_stop(struct can_usb *cu);
void can_usb_tx_block(struct can_usb *cu, unsigned int reasons);
void can_usb_tx_unblock(struct can_usb *cu, unsigned int reasons);
void can_usb_tx_abort_unsent(struct can_usb *cu, enum can_usb_counter why);
void can_usb_tx_abort(struct can_usb *cu, enum can_usb_counter why);

int can_usb_slots_alloc(struct can_usb *cu);
void can_usb_slots_free(struct can_usb *cu);
bool can_usb_slots_stalled(struct can_usb *cu);
void can_usb_slots_rearm(struct can_usb *cu, bool soon);

/* Under can_usb_tx.lock */
void can_usb_tx_update_queue(struct can_usb *cu);
u8 can_usb_slot_take(struct can_usb *cu, struct sk_buff *skb, const struct can_wire_frame *frame);
void can_usb_slots_drop(struct can_usb *cu, u32 first, u32 last, enum can_usb_counter why);
void can_usb_slots_drop_up_to(struct can_usb *cu, u32 last, enum can_usb_counter why);

#endif
