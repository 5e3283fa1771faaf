/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef EMULATOR_USB_H
#define EMULATOR_USB_H

#include <cJSON.h>
#include <linux/usb/ch9.h>
#include <usbredirparser.h>

#include "delay-line.h"
#include "loop.h"

#define USB_MAX_ENDPOINTS	16
#define USB_MAX_PACKET		1024
#define USB_MAX_CONTROL_DATA	4096
#define USB_STALL		(-1)
#define USB_NO_ANSWER		(-2)
#define USB_NAK			(-1)

struct usb_transfer {
	struct usb_transfer *next;
	u64 id;
	u64 not_before;		/* real time */
	size_t length;
	size_t done;
	u8 data[];
};

/* What it takes to make a NAKing endpoint work again. Each also cures what those before it do. */
enum usb_cure {
	USB_CURE_NOTHING,
	USB_CURE_STOP,
	USB_CURE_RESET,
	USB_CURE_LIFTED,
};

struct usb_endpoint {
	/* Set by the device. */
	u8 address;
	u8 type;
	u8 interface;
	u8 interval;
	u16 packet_size;

	struct usb_transfer *transfers;
	bool polled;		/* interrupt endpoints have no transfers: QEMU buffers for them */
	bool halted;
	bool halt_reported;
	u32 refusals;
	enum usb_cure naks_until;
	u32 failures_left;
	bool takes_failed;	/* the device gets the data of an OUT transfer that fails */
	struct buffer taken;	/* the last such data, by which a retry is known */
	u64 resume_at;		/* real time; not 0 while it rests after a failure */
	bool failure_was_read;
	bool has_failed;
	u64 transfers_done;
	struct delay_line held;	/* IN packets that the firmware sits on */
};

struct usb_setup {
	u8 type;
	u8 request;
	u16 value;
	u16 index;
	u16 length;
};

struct usb_device;

struct usb_device_ops {
	/* Any request but a standard one. Returns an IN reply's length, 0, or a failure. */
	int (*request)(struct usb_device *usb, const struct usb_setup *setup, u8 *data);
	/* Optional: by how many ns the answer to such a request is late, if it is an OUT one. */
	u64 (*answer_delay)(struct usb_device *usb, const struct usb_setup *setup);
	/* Fills in a packet of up to USB_MAX_PACKET bytes. Returns its length, or USB_NAK. */
	int (*in_packet)(struct usb_device *usb, u8 address, u8 *packet);
	/* While it is busy, an endpoint takes no packet and completes no transfer. */
	bool (*out_busy)(struct usb_device *usb, u8 address);
	void (*out_packet)(struct usb_device *usb, u8 address, const u8 *packet, size_t length);
	void (*reset)(struct usb_device *usb);
	void (*disconnected)(struct usb_device *usb);
};

struct usb_control_fault {
	u32 skip;
	u32 count;
	u32 how;
	u32 clear_halt;
};

struct usb_device {
	/* Set by the device before it connects. */
	const char *name;
	const struct usb_device_ops *ops;
	bool high_speed;
	u16 vendor_id;
	u16 product_id;
	u16 release;
	const char *manufacturer;
	const char *product;
	const char *serial;
	unsigned int interface_count;
	unsigned int endpoint_count;
	struct usb_endpoint endpoints[USB_MAX_ENDPOINTS];

	struct usbredirparser *parser;	/* NULL when not connected */
	struct watch watch;
	struct buffer input;
	struct delay_line delay;	/* comes before @output */
	struct buffer output;
	u8 configuration;
	u64 resets;
	struct usb_control_fault control_fault;
	bool request_unanswered;
	u64 unanswered_id;
	u64 answer_at;			/* real time; NEVER for a request made to time out */
	struct usb_redir_control_packet_header late_answer;
};

/* usb-redir.c */
bool usb_connect(struct usb_device *usb, const char *path);
void usb_disconnect(struct usb_device *usb);
u64 usb_service(struct usb_device *usb);
bool usb_host_has_read_all(const struct usb_device *usb);

/* usb-control.c */
void usb_control_packet(void *device, uint64_t id, struct usb_redir_control_packet_header *header,
			u8 *data, int length);
u64 usb_control_service(struct usb_device *usb);
bool usb_control_cancel(struct usb_device *usb, u64 id);
bool usb_control_fault(struct usb_device *usb, char *const *arguments);

/* usb-endpoint.c */
void usb_add_endpoint(struct usb_device *usb, u8 interface, u8 address, u8 type, u16 packet_size);
struct usb_endpoint *usb_endpoint(struct usb_device *usb, u8 address);
void usb_submit(struct usb_device *usb, u8 address, u64 id, const u8 *data, size_t length);
void usb_cancel(struct usb_device *usb, u64 id);
void usb_drop_transfers(struct usb_endpoint *endpoint);
void usb_pump(struct usb_device *usb, u8 address);
u64 usb_pump_all(struct usb_device *usb);
void usb_cure(struct usb_device *usb, u8 interface, enum usb_cure cure);
bool usb_is_fault(const char *kind);
bool usb_fault(struct usb_device *usb, const char *kind, char *const *arguments);
void usb_show(const struct usb_device *usb, cJSON *reply);

#endif
