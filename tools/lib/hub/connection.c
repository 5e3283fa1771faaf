// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include <linux/sockios.h>

#include "lib/util.h"

#include "connection.h"

#define TCP_OPTION_BYTES 40
/* TCP assumes that every path carries 536 bytes. */
#define MIN_SEGMENT_BYTES (536 - TCP_OPTION_BYTES)

static const struct {
	int level, name, value;
} socket_options[] = {
	{ IPPROTO_TCP, TCP_NODELAY, 1 },
	/* A peer that loses power closes no connection. Notice that within 25 s, idle or not. */
	{ SOL_SOCKET, SO_KEEPALIVE, 1 },
	{ IPPROTO_TCP, TCP_KEEPIDLE, 10 },
	{ IPPROTO_TCP, TCP_KEEPINTVL, 5 },
	{ IPPROTO_TCP, TCP_USER_TIMEOUT, 25000 },
	/* Auto-tuned buffers would queue minutes of frames that look sent. */
	{ SOL_SOCKET, SO_SNDBUF, 16384 },
	{ IPPROTO_TCP, TCP_NOTSENT_LOWAT, MIN_SEGMENT_BYTES },
};

void connection_configure(int socket)
{
	for (size_t i = 0; i < ARRAY_SIZE(socket_options); i++)
		setsockopt(socket, socket_options[i].level, socket_options[i].name,
			   &socket_options[i].value, sizeof(int));
}

void connection_init(struct connection *connection, int socket)
{
	socklen_t size = sizeof(int);
	int mss = 0;

	getsockopt(socket, IPPROTO_TCP, TCP_MAXSEG, &mss, &size);
	*connection = (struct connection){
		.socket = socket,
		.capacity = MIN(MAX(mss - TCP_OPTION_BYTES, MIN_SEGMENT_BYTES), MAX_SEGMENT_BYTES),
	};
}

bool connection_add(struct connection *connection, const char *frame, size_t length)
{
	if (connection->written || length > connection->capacity - connection->length)
		return false;

	memcpy(connection->segment + connection->length, frame, length);
	connection->length += length;
	connection->frames++;
	return true;
}

bool connection_flush(struct connection *connection)
{
	ssize_t count;

	if (!connection->length)
		return true;

	/* Without MSG_EOR, TCP joins the writes that have to wait and cuts them anywhere. */
	count = send(connection->socket, connection->segment + connection->written,
		     connection->length - connection->written, MSG_EOR | MSG_NOSIGNAL);
	connection->written += MAX(count, 0);
	if (connection->written < connection->length) {
		connection->send_error = count < 0 ? errno : EAGAIN;
		return false;
	}

	connection->history[connection->next_record++ % SEGMENTS_REMEMBERED] =
		(struct segment_record){ connection->length, connection->frames };
	connection->length = 0;
	connection->written = 0;
	connection->frames = 0;
	connection->send_error = 0;
	return true;
}

unsigned int connection_unacknowledged(const struct connection *connection)
{
	unsigned int frames = 0;
	int bytes = 0;

	/* The kernel keeps this figure after a timeout or the peer's reset, too. */
	ioctl(connection->socket, SIOCOUTQ, &bytes);
	bytes -= connection->written;
	for (unsigned int age = 1; age <= SEGMENTS_REMEMBERED && bytes > 0; age++) {
		const struct segment_record *record =
			&connection->history[(connection->next_record - age) % SEGMENTS_REMEMBERED];

		bytes -= record->length;
		frames += record->frames;
	}
	return frames;
}

unsigned int connection_close(struct connection *connection, bool reset)
{
	unsigned int lost = connection->frames + connection_unacknowledged(connection);
	const struct linger discard = { .l_onoff = reset };

	setsockopt(connection->socket, SOL_SOCKET, SO_LINGER, &discard, sizeof(discard));
	close(connection->socket);
	*connection = (struct connection){ .socket = -1 };
	return lost;
}
