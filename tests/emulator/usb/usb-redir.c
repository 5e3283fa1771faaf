// SPDX-License-Identifier: GPL-2.0-only
/* The connection to one usb-redir device of QEMU. */
#include <err.h>
#include <errno.h>
#include <linux/sockios.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "usb.h"

#define HOST_PATIENCE_S	5

static void parser_log(void *device, int level, const char *message)
{
	const struct usb_device *usb = device;

	if (level <= usbredirparser_warning)
		warnx("%s: %s", usb->name, message);
}

/* The parser moves a few bytes at a time, so it gets buffers and not the socket. */
static int parser_read(void *device, u8 *data, int count)
{
	struct usb_device *usb = device;

	count = min(count, usb->input.length);
	buffer_take(&usb->input, data, count);
	return count;
}

static int parser_write(void *device, u8 *data, int count)
{
	struct usb_device *usb = device;

	delay_line_add(&usb->delay, data, count);
	return count;
}

static unsigned int endpoint_slot(u8 address)
{
	return ((address & USB_DIR_IN) ? 16 : 0) + (address & USB_ENDPOINT_NUMBER_MASK);
}

static void describe_interfaces(struct usb_device *usb)
{
	struct usb_redir_interface_info_header interfaces = {
		.interface_count = usb->interface_count,
	};
	struct usb_redir_ep_info_header endpoints = {};

	for (unsigned int i = 0; i < usb->interface_count; i++) {
		interfaces.interface[i] = i;
		interfaces.interface_class[i] = USB_CLASS_VENDOR_SPEC;
	}
	memset(endpoints.type, usb_redir_type_invalid, sizeof(endpoints.type));
	endpoints.type[endpoint_slot(USB_DIR_OUT)] = usb_redir_type_control;
	endpoints.type[endpoint_slot(USB_DIR_IN)] = usb_redir_type_control;
	for (unsigned int i = 0; i < usb->endpoint_count; i++) {
		const struct usb_endpoint *endpoint = &usb->endpoints[i];
		unsigned int slot = endpoint_slot(endpoint->address);

		endpoints.type[slot] = endpoint->type;
		endpoints.interval[slot] = endpoint->interval;
		endpoints.interface[slot] = endpoint->interface;
		endpoints.max_packet_size[slot] = endpoint->packet_size;
	}
	usbredirparser_send_interface_info(usb->parser, &interfaces);
	usbredirparser_send_ep_info(usb->parser, &endpoints);
}

static void on_hello(void *device, struct usb_redir_hello_header *hello)
{
	struct usb_device *usb = device;
	struct usb_redir_device_connect_header header = {
		.speed = usb->high_speed ? usb_redir_speed_high : usb_redir_speed_full,
		.vendor_id = usb->vendor_id,
		.product_id = usb->product_id,
		.device_version_bcd = usb->release,
	};

	(void)hello;
	describe_interfaces(usb);
	usbredirparser_send_device_connect(usb->parser, &header);
}

static void configure(struct usb_device *usb, u8 configuration)
{
	usb->configuration = configuration;
	for (unsigned int i = 0; i < usb->endpoint_count; i++)
		usb->endpoints[i].halted = false;
}

static void on_reset(void *device)
{
	struct usb_device *usb = device;

	usb->resets++;
	for (unsigned int i = 0; i < usb->interface_count; i++)
		usb_cure(usb, i, USB_CURE_RESET);
	configure(usb, 0);
	usb->ops->reset(usb);
}

static void answer_configuration(struct usb_device *usb, u64 id, bool accepted)
{
	struct usb_redir_configuration_status_header header = {
		.status = accepted ? usb_redir_success : usb_redir_stall,
		.configuration = usb->configuration,
	};

	usbredirparser_send_configuration_status(usb->parser, id, &header);
}

static void on_set_configuration(void *device, uint64_t id,
				 struct usb_redir_set_configuration_header *header)
{
	bool exists = header->configuration <= 1;

	if (exists) {
		configure(device, header->configuration);
		describe_interfaces(device);
	}
	answer_configuration(device, id, exists);
}

static void on_get_configuration(void *device, uint64_t id)
{
	answer_configuration(device, id, true);
}

static void answer_alt_setting(struct usb_device *usb, u64 id, u8 interface, u8 setting)
{
	bool exists = interface < usb->interface_count && !setting;
	struct usb_redir_alt_setting_status_header header = {
		.status = exists ? usb_redir_success : usb_redir_stall,
		.interface = interface,
	};

	usbredirparser_send_alt_setting_status(usb->parser, id, &header);
}

static void on_set_alt_setting(void *device, uint64_t id,
			       struct usb_redir_set_alt_setting_header *header)
{
	struct usb_device *usb = device;

	for (unsigned int i = 0; i < usb->endpoint_count; i++)
		if (usb->endpoints[i].interface == header->interface && !header->alt)
			usb->endpoints[i].halted = false;
	answer_alt_setting(usb, id, header->interface, header->alt);
}

static void on_get_alt_setting(void *device, uint64_t id,
			       struct usb_redir_get_alt_setting_header *header)
{
	answer_alt_setting(device, id, header->interface, 0);
}

static void set_polled(struct usb_device *usb, u64 id, u8 address, bool polled)
{
	struct usb_endpoint *endpoint = usb_endpoint(usb, address);
	struct usb_redir_interrupt_receiving_status_header header = {
		.status = endpoint ? usb_redir_success : usb_redir_inval,
		.endpoint = address,
	};

	if (endpoint) {
		endpoint->polled = polled;
		endpoint->resume_at = 0;
		endpoint->halt_reported = false;
	}
	usbredirparser_send_interrupt_receiving_status(usb->parser, id, &header);
}

static void on_start_polling(void *device, uint64_t id,
			     struct usb_redir_start_interrupt_receiving_header *header)
{
	set_polled(device, id, header->endpoint, true);
}

static void on_stop_polling(void *device, uint64_t id,
			    struct usb_redir_stop_interrupt_receiving_header *header)
{
	set_polled(device, id, header->endpoint, false);
}

static void on_bulk_packet(void *device, uint64_t id, struct usb_redir_bulk_packet_header *header,
			   u8 *data, int length)
{
	struct usb_device *usb = device;
	size_t wanted = (size_t)header->length_high << 16 | header->length;

	usb_submit(usb, header->endpoint, id, data,
		   (header->endpoint & USB_DIR_IN) ? wanted : (size_t)length);
	usbredirparser_free_packet_data(usb->parser, data);
}

/* A transfer that is not found has been answered already, and must not be answered twice. */
static void on_cancel(void *device, uint64_t id)
{
	if (!usb_control_cancel(device, id))
		usb_cancel(device, id);
}

static void create_parser(struct usb_device *usb)
{
	struct usbredirparser *parser = usbredirparser_create();
	u32 capabilities[USB_REDIR_CAPS_SIZE] = {};

	if (!parser)
		errx(EXIT_FAILURE, "out of memory");
	parser->priv = usb;
	parser->log_func = parser_log;
	parser->read_func = parser_read;
	parser->write_func = parser_write;
	parser->hello_func = on_hello;
	parser->reset_func = on_reset;
	parser->set_configuration_func = on_set_configuration;
	parser->get_configuration_func = on_get_configuration;
	parser->set_alt_setting_func = on_set_alt_setting;
	parser->get_alt_setting_func = on_get_alt_setting;
	parser->start_interrupt_receiving_func = on_start_polling;
	parser->stop_interrupt_receiving_func = on_stop_polling;
	parser->cancel_data_packet_func = on_cancel;
	parser->control_packet_func = usb_control_packet;
	parser->bulk_packet_func = on_bulk_packet;

	usbredirparser_caps_set_cap(capabilities, usb_redir_cap_connect_device_version);
	usbredirparser_caps_set_cap(capabilities, usb_redir_cap_ep_info_max_packet_size);
	usbredirparser_caps_set_cap(capabilities, usb_redir_cap_64bits_ids);
	usbredirparser_caps_set_cap(capabilities, usb_redir_cap_32bits_bulk_length);
	usbredirparser_init(parser, "can-emulator", capabilities, USB_REDIR_CAPS_SIZE,
			    usbredirparser_fl_usb_host);
	usb->parser = parser;
}

static void socket_ready(struct watch *watch)
{
	struct usb_device *usb = container_of(watch, struct usb_device, watch);

	if (!buffer_receive(&usb->input, watch->fd) || usbredirparser_do_read(usb->parser))
		usb_disconnect(usb);
}

bool usb_connect(struct usb_device *usb, const char *path)
{
	const struct timeval patience = { .tv_sec = HOST_PATIENCE_S };
	struct sockaddr_un address;
	int fd;

	if (!unix_address(&address, path))
		return false;
	fd = socket(AF_UNIX, SOCK_STREAM, 0);
	if (fd < 0)
		return refuse("socket: %s", strerror(errno));
	usb->watch = (struct watch){ .fd = fd, .ready = socket_ready };
	if (setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience)) ||
	    connect(fd, (struct sockaddr *)&address, sizeof(address))) {
		refuse("%s: %s", path, strerror(errno));
	} else if (loop_add(&usb->watch)) {
		create_parser(usb);
		return true;
	}
	close(fd);
	return false;
}

/* Returns the real time at which there is more to send. */
static u64 gather_output(struct usb_device *usb)
{
	usbredirparser_do_write(usb->parser);
	while (delay_line_release(&usb->delay, &usb->output))
		;
	return delay_line_due(&usb->delay);
}

/* Once QEMU has closed its end too, the port is free for the next device. */
static void hang_up(struct usb_device *usb)
{
	struct pollfd polled = { .fd = usb->watch.fd, .events = POLLIN };

	gather_output(usb);
	buffer_send(&usb->output, polled.fd);
	shutdown(polled.fd, SHUT_WR);
	while (poll(&polled, 1, HOST_PATIENCE_S * 1000) > 0 &&
	       buffer_receive(&usb->input, polled.fd))
		buffer_consume(&usb->input, usb->input.length);
	close(polled.fd);
}

void usb_disconnect(struct usb_device *usb)
{
	if (!usb->parser)
		return;
	loop_remove(&usb->watch);
	hang_up(usb);
	usbredirparser_destroy(usb->parser);
	usb->parser = NULL;
	buffer_clear(&usb->input);
	delay_line_clear(&usb->delay);
	buffer_clear(&usb->output);
	for (unsigned int i = 0; i < usb->endpoint_count; i++)
		usb_drop_transfers(&usb->endpoints[i]);
	usb->ops->disconnected(usb);
}

bool usb_host_has_read_all(const struct usb_device *usb)
{
	int unread = 0;

	ioctl(usb->watch.fd, SIOCOUTQ, &unread);
	return !unread && !usb->delay.bytes.length && !usb->output.length;
}

/* Returns the real time by which it wants to run again. */
u64 usb_service(struct usb_device *usb)
{
	u64 deadline;

	if (!usb->parser)
		return NEVER;
	deadline = usb_pump_all(usb);
	deadline = min(deadline, usb_control_service(usb));
	deadline = min(deadline, gather_output(usb));
	if (!buffer_send(&usb->output, usb->watch.fd))
		usb_disconnect(usb);
	usb->watch.wants_to_write = usb->output.length;
	return deadline;
}
