// SPDX-License-Identifier: GPL-2.0-only
/* The benchmark's side of a CAN socket. Python would cost more than the drivers. */
#include <err.h>
#include <linux/can/raw.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>
#include <x86intrin.h>

#define BULK_ID		0x123
#define BYTES_PER_SKB	1024
#define LONE_PAUSE_US	10000

static int open_socket(const char *interface)
{
	struct sockaddr_can address = { AF_CAN, .can_ifindex = if_nametoindex(interface) };
	int fd = socket(AF_CAN, SOCK_RAW, CAN_RAW);
	const int on = 1;

	if (fd < 0 || !address.can_ifindex ||
	    setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FD_FRAMES, &on, sizeof(on)) ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "%s", interface);
	return fd;
}

static void say_ready(void)
{
	puts("ready");
	fflush(stdout);
}

static void send_frame(int fd, const struct canfd_frame *frame)
{
	if (write(fd, frame, frame->flags ? CANFD_MTU : CAN_MTU) < 0)
		err(1, "write");
}

static void send_flood(int fd, const struct canfd_frame *frame, unsigned int count)
{
	while (count--)
		send_frame(fd, frame);
}

static void send_lone(int fd, const struct canfd_frame *frame, unsigned long long *stamp)
{
	usleep(LONE_PAUSE_US);
	*stamp = __rdtsc();
	send_frame(fd, frame);
}

static void receive_lone(int fd, unsigned long long *stamp)
{
	struct canfd_frame frame;

	if (read(fd, &frame, sizeof(frame)) < 0)
		err(1, "read");
	*stamp = __rdtsc();
}

/* The buffer has room for them all, so that none is lost however the CPU is shared. */
static void receive_flood(int fd, unsigned int count)
{
	const int size = count * BYTES_PER_SKB;
	struct canfd_frame frame;

	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)))
		err(1, "a buffer of %d bytes", size);
	say_ready();
	while (count--)
		if (read(fd, &frame, sizeof(frame)) < 0)
			err(1, "read");
}

/* Prints the time stamp counter before each write(), or after each read(). */
static void time_lone_frames(int fd, const struct canfd_frame *frame, unsigned int count)
{
	unsigned long long *stamps = calloc(count, sizeof(*stamps));
	unsigned int i;

	if (!stamps)
		err(1, "%u stamps", count);
	say_ready();

	for (i = 0; i < count; i++) {
		if (frame)
			send_lone(fd, frame, &stamps[i]);
		else
			receive_lone(fd, &stamps[i]);
	}
	for (i = 0; i < count; i++)
		printf("%llu\n", stamps[i]);
	free(stamps);
}

int main(int argc, char **argv)
{
	struct canfd_frame frame = { .can_id = BULK_ID, .len = CAN_MAX_DLEN };
	unsigned int count;
	int fd;

	if (argc < 4 || argc > 5)
		errx(2, "usage: can-load flood|read|lone-send|lone-receive IFACE COUNT [FD_BYTES]");
	fd = open_socket(argv[2]);
	count = strtoul(argv[3], NULL, 0);
	memset(frame.data, 0xa5, sizeof(frame.data));
	if (argc == 5) {
		frame.flags = CANFD_BRS;
		frame.len = strtoul(argv[4], NULL, 0);
	}

	if (!strcmp(argv[1], "flood"))
		send_flood(fd, &frame, count);
	else if (!strcmp(argv[1], "read"))
		receive_flood(fd, count);
	else if (!strcmp(argv[1], "lone-send"))
		time_lone_frames(fd, &frame, count);
	else if (!strcmp(argv[1], "lone-receive"))
		time_lone_frames(fd, NULL, count);
	else
		errx(2, "no mode '%s'", argv[1]);
	return 0;
}
