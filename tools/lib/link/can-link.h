/* SPDX-License-Identifier: GPL-2.0-only */
/* A CAN interface's settings, through rtnetlink. */
#ifndef LIB_LINK_CAN_LINK_H
#define LIB_LINK_CAN_LINK_H

#include <limits.h>
#include <net/if.h>
#include <stdbool.h>
#include <stdint.h>

#include <linux/can/netlink.h>

#define CAN_LINK_TDC_MODES (CAN_CTRLMODE_TDC_AUTO | CAN_CTRLMODE_TDC_MANUAL)

struct can_link {
	struct mnl_socket *socket;
	unsigned int index;
	unsigned int sequence;
	/* Why the last call failed: in the kernel's words, if it had any */
	char error[256];
};

struct can_link_settings {
	struct can_bittiming timing, data_timing;
	/* CAN_CTRLMODE_* */
	uint32_t modes;
	/* Transmitter delay compensation; tdcv only in the manual mode */
	uint32_t tdcv, tdco, tdcf;
};

/* What a controller supports. Fields that the driver does not report are zero. */
struct can_link_abilities {
	struct can_bittiming_const timing, data_timing;
	/* modes has the CAN_CTRLMODE_* flags that can be turned on and off. */
	uint32_t modes, clock, max_bitrate;
	/* Modes that are always on. Each request that changes a mode must repeat them. */
	uint32_t static_modes;
	/*
	 * The kernel listed the supported modes. Before Linux 5.17 it does not, and
	 * modes has at most the TDC modes.
	 */
	bool modes_listed;
};

struct can_link_status {
	/* The primary name, since sysfs does not know alternative names */
	char name[IF_NAMESIZE];
	/* The parent device, such as the USB interface "1-2:1.0", or "" */
	char parent[NAME_MAX + 1];
	bool up, carrier;
	uint32_t carrier_losses;
	/* The interface carries CAN frames, as vcan does too. */
	bool carries_can;
	/* False for vcan too, which has no settings */
	bool is_can;
	/* The rate that the bit timing really gives, or 0 if none is set */
	uint32_t bitrate;
	struct can_link_settings settings;
	struct can_link_abilities abilities;
};

/* These return 0, or a negative errno with its explanation in link->error. */
int can_link_open(struct can_link *link, const char *name);
int can_link_get(struct can_link *link, struct can_link_status *status);
int can_link_set_up(struct can_link *link, bool up);
int can_link_set_bitrate(struct can_link *link, uint32_t bitrate);
/*
 * Changes the modes in the mask, and each timing that has a bitrate or a tq. With
 * CAN_LINK_TDC_MODES outside the mask, the kernel chooses the delay compensation.
 */
int can_link_configure(struct can_link *link, const struct can_link_settings *settings,
		       uint32_t mode_mask);

void can_link_close(struct can_link *link);

#endif
