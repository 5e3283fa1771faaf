// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: hub-load IFACE READERS HUNG FRAMES INTERVAL_NS
 * Sends frames on a bus, and reads them as that many clients of an LCC hub. If HUNG is 1,
 * one more client never reads. Prints how many frames the readers missed, and the median,
 * 99th percentile and worst of their delays in ns.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <err.h>
#include <linux/can.h>
#include <net/if.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

#define LCC_PORT	12021
#define NS_PER_SECOND	1000000000
#define QUIET_MS	2000
#define MAX_READERS	128
/* The data is the frame's number, and the low half of the time at which it was sent. */
#define LINE		":S123N0000000100000002;\n"
#define LINE_BYTES	(sizeof(LINE) - 1)
#define NUMBER_AT	6
#define STAMP_AT	14

struct reader {
	int socket;
	uint32_t next;
};

static uint32_t *delays;
static size_t delay_count;

static uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

static int connect_to_hub(void)
{
	struct sockaddr_in hub = { .sin_family = AF_INET, .sin_port = htons(LCC_PORT),
				   .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
	int fd = socket(AF_INET, SOCK_STREAM, 0);

	if (fd < 0 || connect(fd, (struct sockaddr *)&hub, sizeof(hub)))
		err(1, "connect");
	return fd;
}

/* A bus waits for no process, so the sender runs ahead of all of them. */
static _Noreturn void send_frames(const char *interface, uint32_t frames, uint64_t interval_ns)
{
	struct sockaddr_can address = { AF_CAN, .can_ifindex = if_nametoindex(interface) };
	const struct sched_param priority = { .sched_priority = 1 };
	int fd = socket(AF_CAN, SOCK_RAW, CAN_RAW);
	uint64_t due_ns = now_ns() + NS_PER_SECOND / 10;

	if (fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)) ||
	    sched_setscheduler(0, SCHED_FIFO, &priority))
		err(1, "%s", interface);

	for (uint32_t number = 0; number < frames; number++, due_ns += interval_ns) {
		const struct timespec due = { due_ns / NS_PER_SECOND, due_ns % NS_PER_SECOND };
		struct can_frame frame = { .can_id = 0x123, .len = 8 };
		uint32_t data[2] = { htonl(number) };

		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
		data[1] = htonl(now_ns());
		memcpy(frame.data, data, sizeof(data));
		if (write(fd, &frame, sizeof(frame)) < 0)
			err(1, "write");
	}
	exit(0);
}

static uint32_t hex_word(const char *text)
{
	uint32_t word = 0;

	for (int i = 0; i < 8; i++)
		word = word * 16 + (text[i] <= '9' ? text[i] - '0' : text[i] - 'A' + 10);
	return word;
}

static void read_frames(struct reader *reader, uint32_t frames)
{
	static char text[1024 * LINE_BYTES];
	ssize_t count = read(reader->socket, text, sizeof(text));
	uint32_t now = now_ns();

	if (count <= 0 || count % LINE_BYTES)
		errx(1, "a reader lost the hub, or got a part of a frame");
	for (const char *line = text; line < text + count; line += LINE_BYTES) {
		uint32_t number = hex_word(line + NUMBER_AT);

		if (number < reader->next || number >= frames)
			errx(1, "frame %u is out of order", number);
		reader->next = number + 1;
		delays[delay_count++] = now - hex_word(line + STAMP_AT);
	}
}

static int compare(const void *one, const void *other)
{
	uint32_t a = *(const uint32_t *)one, b = *(const uint32_t *)other;

	return (a > b) - (a < b);
}

int main(int argc, char **argv)
{
	static struct epoll_event events[MAX_READERS];
	static struct reader readers[MAX_READERS];
	int poller = epoll_create1(0), hung, ready;
	size_t reader_count, frames, wanted;

	if (argc != 6)
		errx(2, "usage: hub-load IFACE READERS HUNG FRAMES INTERVAL_NS");
	reader_count = atoi(argv[2]);
	frames = atoi(argv[4]);
	wanted = reader_count * frames;
	delays = malloc(wanted * sizeof(*delays));
	if (reader_count > MAX_READERS || !delays)
		errx(2, "too many readers or frames");

	hung = atoi(argv[3]) ? connect_to_hub() : -1;
	for (struct reader *reader = readers; reader < readers + reader_count; reader++) {
		struct epoll_event event = { .events = EPOLLIN, .data.ptr = reader };

		reader->socket = connect_to_hub();
		epoll_ctl(poller, EPOLL_CTL_ADD, reader->socket, &event);
	}
	if (!fork())
		send_frames(argv[1], frames, atoi(argv[5]));

	while (delay_count < wanted &&
	       (ready = epoll_wait(poller, events, MAX_READERS, QUIET_MS)) > 0)
		for (int i = 0; i < ready; i++)
			read_frames(events[i].data.ptr, frames);
	if (hung >= 0)
		close(hung);
	if (!delay_count)
		errx(1, "no frame came");

	qsort(delays, delay_count, sizeof(*delays), compare);
	printf("%zu %u %u %u\n", wanted - delay_count, delays[delay_count / 2],
	       delays[delay_count * 99 / 100], delays[delay_count - 1]);
	return 0;
}
