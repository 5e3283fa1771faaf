/* SPDX-License-Identifier: GPL-2.0-only */
/* A USBtingo's logic stream; see Documentation/adapters/usbtingo-abi.rst. */
#ifndef LIB_CAPTURE_LOGIC_DEVICE_H
#define LIB_CAPTURE_LOGIC_DEVICE_H

#include <stdint.h>
#include <sys/types.h>

/* The highest sample rate: five samples a bit at 8 Mbit/s */
#define LOGIC_MAX_RATE 40000000

struct logic_device {
	int fd;
	/* Samples per second, once started */
	uint32_t rate;
	/* How many samples have been read, and when the first was taken, on CLOCK_MONOTONIC */
	uint64_t samples;
	int64_t start_ns;
	/* Why the last call failed, worded to follow "INTERFACE: " */
	char error[256];
};

/*
 * These return a negative errno on failure, and explain it in device->error.
 * -EOPNOTSUPP from logic_open() means that the interface has no logic stream.
 */
int logic_open(struct logic_device *device, const char *interface);
/* A rate of 0 asks for ten samples to the fastest configured bit. */
int logic_start(struct logic_device *device, uint32_t rate);
/* After stopping, read to the end of the stream: only then are lost samples reported. */
int logic_stop(struct logic_device *device);

/*
 * Waits for packed samples, and returns how many bytes came, or 0 at the end of a
 * complete capture. Returns -EINTR while wake_fd, which may be -1, is readable, and
 * -ETIMEDOUT if the adapter has stopped sending.
 */
ssize_t logic_read(struct logic_device *device, uint8_t *packed, size_t size, int wake_fd);

/* Returns the time of the first sample on the wall clock, since 1970. */
int64_t logic_wall_start_ns(const struct logic_device *device);

void logic_close(struct logic_device *device);

#endif
