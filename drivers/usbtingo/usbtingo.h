/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of the USBtingo driver share. */
#ifndef _USBTINGO_H
#define _USBTINGO_H

#include <linux/can/usb-core.h>

#include "usbtingo-filter-set.h"
#include "usbtingo-wire.h"

#define USBTINGO_EP_STATUS	(USB_DIR_IN | 1)
#define USBTINGO_EP_LOGIC	(USB_DIR_IN | 2)
#define USBTINGO_EP_IN		(USB_DIR_IN | 3)
#define USBTINGO_EP_OUT		(USB_DIR_OUT | 3)
/* The firmware's unit on the bulk endpoints, whatever their packet size */
#define USBTINGO_BLOCK_SIZE	512

struct usbtingo_logic;

enum usbtingo_command {
	USBTINGO_CMD_ECHO = 0x01,
	USBTINGO_CMD_START_BOOTLOADER = 0x02,
	USBTINGO_CMD_GET_DEVICEINFO = 0x03,
	USBTINGO_CMD_SET_PROTOCOL = 0x04,
	USBTINGO_CMD_SET_BAUDRATE = 0x05,
	USBTINGO_CMD_SET_MODE = 0x06,
	USBTINGO_CMD_CLEAR_ERRORFLAGS = 0x07,
	USBTINGO_CMD_GET_STATUSREPORT = 0x08,
	USBTINGO_CMD_FILTER_DISABLE_ALL = 0x20,
	USBTINGO_CMD_FILTER_SET_STD = 0x21,
	USBTINGO_CMD_FILTER_SET_EXT = 0x22,
	USBTINGO_CMD_MCAN_REG_READ = 0x30,
	USBTINGO_CMD_MCAN_REG_WRITE = 0x31,
	USBTINGO_CMD_LOGIC_SETCONFIG = 0x40,
	USBTINGO_CMD_LOGIC_GETTXERRORS = 0x41,
};

enum usbtingo_register {
	USBTINGO_REG_ENDN = 0x04,
	USBTINGO_REG_DBTP = 0x0c,
	USBTINGO_REG_TEST = 0x10,
	USBTINGO_REG_CCCR = 0x18,
	USBTINGO_REG_NBTP = 0x1c,
	USBTINGO_REG_ECR = 0x40,
	USBTINGO_REG_PSR = 0x44,
	USBTINGO_REG_TDCR = 0x48,
	USBTINGO_REG_TXBC = 0xc0,
	USBTINGO_REG_TXBRP = 0xcc,
};

/* ethtool's private flags */
#define USBTINGO_PRIV_TX_PAUSE			BIT(0)
#define USBTINGO_PRIV_EDGE_FILTER		BIT(1)
#define USBTINGO_PRIV_PROTOCOL_EXCEPTION	BIT(2)

/**
 * struct usbtingo_monitor - what the status reports have told the NAPI poll
 * @mode: the mode of this run
 * @mode_set_at: when the adapter accepted @mode, in jiffies
 * @wrong_mode: a report has shown another mode, which a request must confirm
 * @bus_off: likewise for a bus-off
 * @rx_overflow: counted, and not yet cleared in the adapter
 * @event_overflow: likewise
 * @ssp: from the last report
 * @ecr: likewise
 * @psr: likewise
 * @window_ns: when the current measurement of the bus load began, on the raw clock
 * @window_busy_us: the traffic since
 * @completions: those of the bulk IN endpoint, at the last report
 * @unconfirmed: the frames without a TX event, at the last report
 * @settled_seq: the newest OUT transfer, at the last report with no frame pending
 * @missed: reports in a row of traffic that the bulk IN endpoint has not brought
 * @switched_off: after a bus-off; like @idle, this belongs to usbtingo_poll_status()
 * @idle: the controller has had nothing to send since @idle_since
 * @idle_since: in jiffies
 * @idle_seq: the newest transfer that it had taken by then
 */
struct usbtingo_monitor {
	enum usbtingo_mode mode;
	unsigned long mode_set_at;

	bool wrong_mode;
	bool bus_off;
	bool rx_overflow;
	bool event_overflow;
	u8 ssp;
	u32 ecr;
	u32 psr;
	s64 window_ns;
	u64 window_busy_us;
	unsigned int completions;
	long unconfirmed;
	u32 settled_seq;
	struct can_activity missed;

	bool switched_off;
	bool idle;
	unsigned long idle_since;
	u32 idle_seq;
};

enum usbtingo_counter {
	/* enum usbtingo_traffic comes first */
	USBTINGO_BUS_LOAD = USBTINGO_TRAFFIC_KINDS,
	USBTINGO_RX_OVERFLOWS,
	USBTINGO_EVENT_OVERFLOWS,
	USBTINGO_STATUS_REQUESTS,
	USBTINGO_STATUS_MALFORMED,
	USBTINGO_MODE_LOST,
	USBTINGO_COUNTERS
};

/**
 * struct usbtingo - one adapter
 * @cu: the transport
 * @unique_id: from the device information
 * @model: likewise
 * @logic: the logic device
 * @logic_endpoint: its endpoint
 * @filters: the user's, from the first slot on; under &can_adapter.link_lock
 * @filter_slots: what the running adapter holds; likewise
 * @priv_flags: USBTINGO_PRIV_*; changed only while the link is down
 * @firmware_timing: the last start had to leave the bit timing to the firmware
 * @last_tdco: the default TDCO of the last data bit timing, or 0; under RTNL
 * @mode_losses: starts for a wrong mode, since a report last showed the right one
 * @report: the packets of a status report that EP1 has brought so far; for the NAPI poll
 * @report_len: their bytes
 * @monitor: the status
 * @counters: for ethtool
 */
struct usbtingo {
	struct can_usb cu;
	u32 unique_id;
	u8 model;
	struct usbtingo_logic *logic;
	const struct usb_endpoint_descriptor *logic_endpoint;
	struct usbtingo_filter_set filters;
	struct usbtingo_filter_set filter_slots;
	u32 priv_flags;
	bool firmware_timing;
	u32 last_tdco;
	unsigned int mode_losses;
	u8 report[USBTINGO_STATUS_SIZE] __aligned(4);
	unsigned int report_len;
	struct usbtingo_monitor monitor;
	atomic64_t counters[USBTINGO_COUNTERS];
};

static inline struct usbtingo *to_usbtingo(struct can_usb *cu)
{
	return container_of(cu, struct usbtingo, cu);
}

static inline bool usbtingo_has_filters(const struct usbtingo_filter_set *set)
{
	return READ_ONCE(set->banks[USBTINGO_BANK_STANDARD]->enabled) ||
	       READ_ONCE(set->banks[USBTINGO_BANK_EXTENDED]->enabled);
}

static inline int usbtingo_write(struct usbtingo *tingo, enum usbtingo_command command, u16 value,
				 const void *data, u16 size)
{
	return can_usb_control_out(&tingo->cu, USB_RECIP_DEVICE, command, value, data, size);
}

static inline int usbtingo_command(struct usbtingo *tingo, enum usbtingo_command command, u16 value)
{
	return usbtingo_write(tingo, command, value, NULL, 0);
}

static inline int usbtingo_read(struct usbtingo *tingo, enum usbtingo_command command, u16 value,
				void *data, u16 size)
{
	return can_usb_control_read(&tingo->cu, USB_RECIP_DEVICE, command, value, data, size);
}

static inline int usbtingo_read_u32(struct usbtingo *tingo, enum usbtingo_command command,
				    u16 value, u32 *data)
{
	__le32 raw = 0;
	int err = usbtingo_read(tingo, command, value, &raw, sizeof(raw));

	*data = le32_to_cpu(raw);
	return err;
}

static inline int usbtingo_read_register(struct usbtingo *tingo, enum usbtingo_register reg,
					 u32 *value)
{
	return usbtingo_read_u32(tingo, USBTINGO_CMD_MCAN_REG_READ, reg, value);
}

static inline int usbtingo_write_u32(struct usbtingo *tingo, enum usbtingo_command command,
				     u16 value, u32 data)
{
	__le32 raw = cpu_to_le32(data);

	return usbtingo_write(tingo, command, value, &raw, sizeof(raw));
}

static inline int usbtingo_write_register(struct usbtingo *tingo, enum usbtingo_register reg,
					  u32 value)
{
	return usbtingo_write_u32(tingo, USBTINGO_CMD_MCAN_REG_WRITE, reg, value);
}

void usbtingo_timing_init(struct usbtingo *tingo);
int usbtingo_timing_choose(struct usbtingo *tingo);
int usbtingo_timing_write(struct usbtingo *tingo);
int usbtingo_timing_confirm(struct usbtingo *tingo);

int usbtingo_loopback_write(struct usbtingo *tingo);
int usbtingo_loopback_confirm(struct usbtingo *tingo);
int usbtingo_loopback_leave(struct usbtingo *tingo);

int usbtingo_filters_write(struct usbtingo *tingo);
void usbtingo_filters_log(struct usbtingo *tingo);
int usbtingo_filters_store(struct usbtingo *tingo, const char *text);
ssize_t usbtingo_filters_show(struct usbtingo *tingo, char *buf);

int usbtingo_logic_register(struct usbtingo *tingo);
void usbtingo_logic_unregister(struct can_usb *cu);
void usbtingo_logic_pause(struct can_usb *cu, bool paused);

void usbtingo_errors_report(struct usbtingo *tingo, const struct usbtingo_status *status,
			    u16 last_tec);

void usbtingo_status_reset(struct usbtingo *tingo, enum usbtingo_mode mode);
int usbtingo_status_start(struct usbtingo *tingo);
void usbtingo_status_receive(struct can_usb *cu, const void *data, unsigned int len);
int usbtingo_poll_status(struct can_usb *cu);

extern const struct attribute_group usbtingo_sysfs_group;
extern const struct ethtool_ops usbtingo_ethtool_ops;
extern const char usbtingo_counter_names[USBTINGO_COUNTERS][ETH_GSTRING_LEN];

#endif
