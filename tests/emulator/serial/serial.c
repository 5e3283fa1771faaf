// SPDX-License-Identifier: GPL-2.0-only
/* The line between a serial adapter and the socket of QEMU's FTDI chip. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "bus/bus.h"
#include "options.h"
#include "serial.h"

/* A real line hides little, so a reply must not queue behind seconds of frames in the socket. */
#define SOCKET_BUFFER_BYTES	8192

/* No waiting for QEMU to close too: it reads nothing while the guest has the port closed. */
static void hang_up(struct serial *serial)
{
	if (!serial->connected)
		return;
	loop_remove(&serial->watch);
	close(serial->watch.fd);
	serial->connected = false;
}

/* Always takes everything, because QEMU stops the whole guest while its socket is full. */
static void socket_ready(struct watch *watch)
{
	struct serial *serial = container_of(watch, struct serial, watch);
	size_t before = serial->input.length;

	if (!buffer_receive(&serial->input, watch->fd))
		hang_up(serial);
	serial->bytes_from_host += serial->input.length - before;
}

static bool connect_line(struct serial *serial, const char *path)
{
	const int size = SOCKET_BUFFER_BYTES;
	struct sockaddr_un address;
	int fd;

	if (!unix_address(&address, path))
		return false;
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
	if (fd < 0)
		return refuse("socket: %s", strerror(errno));
	serial->watch = (struct watch){ .fd = fd, .ready = socket_ready };
	if (setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &size, sizeof(size)) ||
	    connect(fd, (struct sockaddr *)&address, sizeof(address)))
		refuse("%s: %s", path, strerror(errno));
	else
		serial->connected = loop_add(&serial->watch);
	if (!serial->connected)
		close(fd);
	return serial->connected;
}

bool serial_plug(struct serial *serial, const char *name, const char *path,
		 const struct node_ops *ops)
{
	if (!connect_line(serial, path))
		return false;
	snprintf(serial->node.name, sizeof(serial->node.name), "%s", name);
	serial->node.ops = ops;
	bus_attach(&serial->node);
	serial_set_clock(serial, 0);
	return true;
}

void serial_unplug(struct serial *serial)
{
	hang_up(serial);
	bus_detach(&serial->node);
	buffer_clear(&serial->input);
	buffer_clear(&serial->output);
}

void serial_flush(struct serial *serial)
{
	size_t before = serial->output.length;

	if (serial->connected && !buffer_send(&serial->output, serial->watch.fd))
		hang_up(serial);
	serial->bytes_to_host += before - serial->output.length;
	if (!serial->connected)
		buffer_clear(&serial->output);
	serial->watch.wants_to_write = serial->output.length;
}

u32 serial_clock(const struct serial *serial)
{
	return crystal_ns(&serial->crystal, bus_now()) / NS_PER_MS;
}

void serial_set_clock(struct serial *serial, u32 ticks)
{
	crystal_set(&serial->crystal, ticks * NS_PER_MS);
}

void serial_show(const struct serial *serial, cJSON *reply)
{
	const struct node *node = &serial->node;

	cJSON_AddNumberToObject(reply, "bitrate", (PS_PER_S + node->bit_ps / 2) / node->bit_ps);
	cJSON_AddNumberToObject(reply, "tec", node->tec);
	cJSON_AddNumberToObject(reply, "rec", node->rec);
	cJSON_AddBoolToObject(reply, "bus_off", node->state == STATE_BUS_OFF);
	cJSON_AddNumberToObject(reply, "dominant", node->dominant_bits);
	cJSON_AddNumberToObject(reply, "ticks", serial_clock(serial));
	cJSON_AddNumberToObject(reply, "out_bytes", serial->bytes_from_host);
	cJSON_AddNumberToObject(reply, "out_frames", serial->frames_from_host);
	cJSON_AddNumberToObject(reply, "in_bytes", serial->bytes_to_host);
	cJSON_AddNumberToObject(reply, "in_frames", serial->frames_to_host);
	cJSON_AddNumberToObject(reply, "backlog", serial->output.length);
	cJSON_AddNumberToObject(reply, "dropped", serial->dropped);
}

bool serial_check_endpoint(u8 endpoint)
{
	return !endpoint || refuse("a serial line is endpoint 0");
}

struct clock_fault {
	u32 ticks;
};

bool serial_fault(struct serial *serial, const char *kind, char *const *arguments)
{
	static const struct option table[] = { OPTION(clock_fault, ticks, .most = ~0U), {} };
	struct clock_fault fault = {};

	if (!strcmp(kind, "crystal"))
		return crystal_fault(&serial->crystal, arguments);
	if (strcmp(kind, "clock"))
		return adapter_node_fault(&serial->node, kind, arguments);
	if (!options_parse(table, &fault, arguments))
		return false;
	serial_set_clock(serial, fault.ticks);
	return true;
}
