// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/can/error.h>
#include <linux/can/raw.h>
#include <linux/sock_diag.h>

#include "lib/cli/message.h"

#include "can-socket.h"
#include "report.h"

#define BATCH_FRAMES 64
/* vcan may be refilled as fast as it is read, and the clients need their turn. */
#define MAX_BATCHES 16
#define RECEIVE_BUFFER_BYTES (4 << 20)

static int set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value));
}

static void configure(int fd)
{
	/*
	 * The smallest send buffer is full before the interface's queue is. So poll() tells
	 * when to go on, local programs find room, and few frames wait where an outage could
	 * make them late.
	 */
	set_option(fd, SOL_SOCKET, SO_SNDBUF, 1);
	/* Without CAP_NET_ADMIN, net.core.rmem_max is the limit. */
	if (set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER_BYTES))
		set_option(fd, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER_BYTES);

	/* Take every kind of frame, if only to count it. */
	set_option(fd, SOL_CAN_RAW, CAN_RAW_RECV_OWN_MSGS, 1);
	set_option(fd, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, CAN_ERR_MASK);
	set_option(fd, SOL_CAN_RAW, CAN_RAW_FD_FRAMES, 1);
#ifdef CANXL_XLF
	set_option(fd, SOL_CAN_RAW, CAN_RAW_XL_FRAMES, 1);
#endif
}

int can_socket_open(struct can_socket *can, unsigned int index)
{
	const struct sockaddr_can address = { .can_family = AF_CAN, .can_ifindex = index };
	int fd = socket(AF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW), error;

	if (fd < 0)
		return errno;

	configure(fd);
	if (bind(fd, (const struct sockaddr *)&address, sizeof(address))) {
		error = errno;
		close(fd);
		return error;
	}
	*can = (struct can_socket){ .fd = fd };
	return 0;
}

void can_socket_close(struct can_socket *can)
{
	if (can->fd >= 0)
		close(can->fd);
	can->fd = -1;
}

int can_socket_send(struct can_socket *can, const struct can_wire_frame *frame)
{
	struct canfd_frame raw = {
		.can_id = frame->can_id,
		.len = frame->can_id & CAN_RTR_FLAG ? frame->dlc : frame->len,
		.flags = frame->flags,
	};

	memcpy(raw.data, frame->data, frame->len);
	if (send(can->fd, &raw, frame->flags ? CANFD_MTU : CAN_MTU, 0) < 0)
		return errno;
	counters[UNCONFIRMED]++;
	return 0;
}

static void take_frame(const struct canfd_frame *raw, size_t size, struct backlog *backlog)
{
	bool fd = size == CANFD_MTU;
	struct can_wire_frame frame = {
		.can_id = can_wire_id(fd ? raw->can_id & ~CAN_RTR_FLAG : raw->can_id),
		.dlc = fd ? can_fd_len2dlc(raw->len) : raw->len,
		.flags = fd ? CANFD_FDF | (raw->flags & CANFD_BRS) : 0,
		.data = raw->data,
	};

	counters[FROM_BUS]++;
	frame.len = frame.can_id & CAN_RTR_FLAG ? 0 : raw->len;
	/* Where these frames have their length, a CAN XL frame has flags with the top bit set. */
	if ((!fd && size != CAN_MTU) || raw->len > (fd ? CANFD_MAX_DLEN : CAN_MAX_DLEN))
		counters[NOT_CARRIED]++;
	else
		backlog_add(backlog, &frame, SENDER_BUS);
}

/* Returns whether the message reports bus-off. */
static bool take_message(const struct mmsghdr *message, struct backlog *backlog)
{
	const struct canfd_frame *raw = message->msg_hdr.msg_iov->iov_base;

	if (message->msg_hdr.msg_flags & MSG_CONFIRM) {
		counters[TO_BUS]++;
		counters[UNCONFIRMED] -= !!counters[UNCONFIRMED];
		return false;
	}
	if (raw->can_id & CAN_ERR_FLAG) {
		counters[ERROR_FRAMES]++;
		return raw->can_id & CAN_ERR_BUSOFF;
	}
	take_frame(raw, message->msg_len, backlog);
	return false;
}

static void count_drops(struct can_socket *can)
{
	uint32_t memory[SK_MEMINFO_VARS];
	socklen_t size = sizeof(memory);

	if (getsockopt(can->fd, SOL_SOCKET, SO_MEMINFO, memory, &size) ||
	    memory[SK_MEMINFO_DROPS] == can->drops)
		return;

	if (!counters[BUS_OVERRUNS] && may_log(LOG_BUS))
		warn_that("frames came faster than the hub got to read them, and some are lost; %s",
			  "raise net.core.rmem_max, or the hub's priority");
	counters[BUS_OVERRUNS] += memory[SK_MEMINFO_DROPS] - can->drops;
	can->drops = memory[SK_MEMINFO_DROPS];
}

int can_socket_receive(struct can_socket *can, struct backlog *backlog)
{
	static struct canfd_frame frames[BATCH_FRAMES];
	static struct iovec vectors[BATCH_FRAMES];
	static struct mmsghdr messages[BATCH_FRAMES];
	int error = 0;

	for (size_t i = 0; i < BATCH_FRAMES && !messages[i].msg_hdr.msg_iov; i++) {
		vectors[i] = (struct iovec){ &frames[i], sizeof(frames[i]) };
		messages[i].msg_hdr = (struct msghdr){ .msg_iov = &vectors[i], .msg_iovlen = 1 };
	}

	for (int batch = 0; batch < MAX_BATCHES; batch++) {
		int count = recvmmsg(can->fd, messages, BATCH_FRAMES, 0, NULL);

		if (count < 0 && errno == EAGAIN)
			break;
		/* An error overtakes the frames that came before it, so read on. */
		if (count < 0) {
			error = errno;
			continue;
		}

		for (int i = 0; i < count; i++)
			if (take_message(&messages[i], backlog))
				error = error ?: ENETDOWN;
		if (count < BATCH_FRAMES)
			break;
		/* A socket that has overflowed holds more than one batch. */
		count_drops(can);
	}
	return error;
}
