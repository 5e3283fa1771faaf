/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of the UCAN driver share. */
#ifndef _UCAN3_H
#define _UCAN3_H

#include <linux/can/usb-core.h>

#include "ucan3-wire.h"

enum ucan3_command {
	UCAN3_START = 0,
	UCAN3_STOP = 1,
	UCAN3_SLEEP = 2,
	UCAN3_WAKEUP = 3,
	UCAN3_RESET = 4,
	UCAN3_GET = 5,
	UCAN3_SET_BITTIMING = 7,
	UCAN3_RESTART = 8,
};

#define UCAN3_MODE_LOOPBACK	BIT(0)
#define UCAN3_MODE_SILENT	BIT(1)
#define UCAN3_MODE_3_SAMPLES	BIT(2)
#define UCAN3_MODE_ONE_SHOT	BIT(3)
#define UCAN3_MODE_BERR_REPORT	BIT(4)

/* A snapshot of free-running counters */
struct ucan3_traffic {
	unsigned long rival_bits;
	unsigned long lesser_bits;
	unsigned long tx_packets;
	unsigned long tx_bytes;
	unsigned long errors;
	unsigned long overflows;
	unsigned long outages;
};

/**
 * struct ucan3 - one interface of an adapter
 * @cu: the transport
 * @timing_const: the adapter's limits
 * @filters: how many it has; their payload is unpublished, so none is used
 * @asleep: it may have taken SLEEP, and has not been configured since; under &can_usb.lock
 * @recovering: RESTART was sent, and the poll has yet to hear that it is done
 * @recovering_since: in jiffies
 * @tx_trouble: counts the errors that explain a late frame; written by the poll
 * @watched_trouble: @tx_trouble when the watch last ran
 * @rival_bits: of received frames that could win against a marked one; the poll writes it
 * @lesser_bits: the same for those that would have lost against them all
 * @mark: frames that the adapter had taken at @marked_at; the watch's own
 * @marked_at: in jiffies
 * @marked_rank: the lowest priority among them; the poll reads it
 * @marked: the traffic counted by then
 * @full_periods: how often in a row only a full bus has explained a stall
 */
struct ucan3 {
	struct can_usb cu;
	struct can_bittiming_const timing_const;
	u16 filters;
	bool asleep;

	bool recovering;
	unsigned long recovering_since;
	unsigned int tx_trouble;
	unsigned int watched_trouble;
	unsigned long rival_bits;
	unsigned long lesser_bits;
	u32 mark;
	unsigned long marked_at;
	u32 marked_rank;
	struct ucan3_traffic marked;
	unsigned int full_periods;
};

static inline struct ucan3 *to_ucan3(struct can_usb *cu)
{
	return container_of(cu, struct ucan3, cu);
}

static inline int ucan3_command(struct can_usb *cu, enum ucan3_command command)
{
	return can_usb_control_out(cu, USB_RECIP_INTERFACE, command, 0, NULL, 0);
}

u16 ucan3_mode_bits(u32 ctrlmode);
int ucan3_ping(struct can_usb *cu);
int ucan3_identify(struct ucan3 *ucan);

void ucan3_receive(struct can_usb *cu, const void *data, unsigned int len);
void ucan3_begin_recovery(struct can_usb *cu);
bool ucan3_watch(struct can_usb *cu, bool stalled);

#endif
