/* SPDX-License-Identifier: GPL-2.0-only */
/* The hub's raw socket on one interface. */
#ifndef CANHUB_CAN_SOCKET_H
#define CANHUB_CAN_SOCKET_H

#include "backlog.h"

struct can_socket {
	/* -1 while there is none */
	int fd;
	/* The kernel's count of the frames for which the socket had no room */
	uint32_t drops;
};

/* These return 0 or an errno. */
int can_socket_open(struct can_socket *can, unsigned int index);
int can_socket_send(struct can_socket *can, const struct can_wire_frame *frame);
/* Adds what has come to @backlog. An error frame that reports bus-off gives ENETDOWN. */
int can_socket_receive(struct can_socket *can, struct backlog *backlog);

void can_socket_close(struct can_socket *can);

#endif
