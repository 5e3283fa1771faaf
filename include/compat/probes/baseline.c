// SPDX-License-Identifier: GPL-2.0-only
/* Includes every header that another probe relies on. */
#include <linux/can/dev.h>
#include <linux/ethtool.h>
#include <linux/ktime.h>
#include <linux/netdevice.h>
#include <linux/tty.h>
#include <linux/workqueue.h>

void *probe = open_candev;
