/* SPDX-License-Identifier: GPL-2.0-only */
/* The USBtingo's messages and reports. Buffers are 4-byte aligned. */
#ifndef _USBTINGO_WIRE_H
#define _USBTINGO_WIRE_H

#include <linux/can/wire.h>

#define USBTINGO_TX_MESSAGE_MAX	(12 + CANFD_MAX_DLEN)
#define USBTINGO_STATUS_SIZE	64
#define USBTINGO_CLOCK_BITS	44
#define USBTINGO_CLOCK_TICK_NS	10000

enum usbtingo_message_kind {
	USBTINGO_MESSAGE_FRAME,
	USBTINGO_MESSAGE_TX_EVENT,
	USBTINGO_MESSAGE_PADDING,
	USBTINGO_MESSAGE_TRUNCATED,	/* it runs past the end of its packet */
	USBTINGO_MESSAGE_MALFORMED,	/* a wrong size, or it contradicts itself */
	USBTINGO_MESSAGE_UNKNOWN,
};

/**
 * struct usbtingo_message - one message from EP3
 * @kind: the other members hold only for a frame or a TX event
 * @frame: without data in a TX event
 * @ticks: the 44-bit clock at the start of the frame
 * @followed: the packet goes on with something other than padding
 * @marker: in a TX event, that of the TX message
 */
struct usbtingo_message {
	enum usbtingo_message_kind kind;
	struct can_wire_frame frame;
	u64 ticks;
	bool followed;
	u8 marker;
};

enum usbtingo_mode {
	USBTINGO_MODE_OFF,
	USBTINGO_MODE_ACTIVE,
	USBTINGO_MODE_LISTEN_ONLY,
};

/* The M_CAN's LEC and DLEC */
enum usbtingo_error_code {
	USBTINGO_ERROR_NONE,
	USBTINGO_ERROR_STUFF,
	USBTINGO_ERROR_FORM,
	USBTINGO_ERROR_ACK,
	USBTINGO_ERROR_BIT1,
	USBTINGO_ERROR_BIT0,
	USBTINGO_ERROR_CRC,
	USBTINGO_ERROR_UNCHANGED,
};

enum usbtingo_traffic {
	USBTINGO_TRAFFIC_STANDARD_FRAMES,
	USBTINGO_TRAFFIC_EXTENDED_FRAMES,
	USBTINGO_TRAFFIC_BYTES,
	USBTINGO_TRAFFIC_BRS_BYTES,
	USBTINGO_TRAFFIC_KINDS
};

/**
 * struct usbtingo_status - one status report
 * @mode: an enum usbtingo_mode
 * @rx_overflow: received frames were lost; stays set until cleared
 * @event_overflow: TX events were lost; likewise
 * @bus_off: also set during the recovery from it
 * @idle: the controller is neither sending nor receiving
 * @tec: transmit error counter
 * @rec: receive error counter, 128 for anything above 127
 * @cel: errors that raised @tec or @rec since the previous report; it stops at 255
 * @lec: the last error since that report and the last good frame, or USBTINGO_ERROR_NONE
 * @dlec: the same for the data phase
 * @ssp: the secondary sample point in clock periods: measured delay plus TDCO
 * @ecr: the register behind @tec, @rec and @cel
 * @psr: the register behind the other states and codes
 * @traffic: since the previous report
 */
struct usbtingo_status {
	u8 mode;
	bool rx_overflow;
	bool event_overflow;
	bool bus_off;
	bool idle;
	u8 tec;
	u8 rec;
	u8 cel;
	enum usbtingo_error_code lec;
	enum usbtingo_error_code dlec;
	u8 ssp;
	u32 ecr;
	u32 psr;
	u32 traffic[USBTINGO_TRAFFIC_KINDS];
};

unsigned int usbtingo_wire_parse(const void *buf, unsigned int len,
				 struct usbtingo_message *message);
unsigned int usbtingo_wire_encode(void *buf, const struct can_wire_frame *frame, u8 marker);
bool usbtingo_wire_status_is_partial(const u8 *buf, unsigned int len);
bool usbtingo_wire_parse_status(const void *buf, unsigned int len, struct usbtingo_status *status);
u64 usbtingo_wire_bus_time_us(const u32 *traffic, u32 bitrate, u32 data_bitrate);

#endif
