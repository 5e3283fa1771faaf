// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <linux/can/usbtingo.h>

#include "lib/clock.h"
#include "lib/link/usbtingo-sysfs.h"
#include "lib/util.h"

#include "bit-order.h"
#include "logic-device.h"

/* Samples are due every 10 ms, even from an idle bus. */
#define SILENCE_SECONDS 3
/* More than two crystals can differ by */
#define MAX_DRIFT 0.0003
#define NODE_PREFIX "usbtingo-logic"

__attribute__((format(printf, 3, 4)))
static int failure(struct logic_device *device, int error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(device->error, sizeof(device->error), format, arguments);
	va_end(arguments);
	return -error;
}

static int stream_failure(struct logic_device *device, int error)
{
	switch (error) {
	case ENOBUFS:
		return failure(device, error,
			       "samples were lost, as this computer did not keep up");
	case EOVERFLOW:
		return failure(device, error,
			       "samples were lost in the adapter, within about the last 0.2 s");
	case ECONNRESET:
		return failure(device, error, "the adapter was reset or suspended");
	case ENODEV:
		return failure(device, error, "the adapter was unplugged");
	case ETIMEDOUT:
		return failure(device, error, "the adapter sent no samples for %d s",
			       SILENCE_SECONDS);
	default:
		return failure(device, error, "the logic stream failed: %s", strerror(error));
	}
}

static int is_logic_node(const struct dirent *entry)
{
	return !strncmp(entry->d_name, NODE_PREFIX, strlen(NODE_PREFIX));
}

/* Returns the device number of the misc device, or 0 if sysfs does not give it. */
static dev_t read_device_number(int folder, const char *name)
{
	unsigned int major_number, minor_number;
	char path[PATH_MAX], text[32] = "";
	ssize_t length;
	int fd;

	snprintf(path, sizeof(path), "misc/%s/dev", name);
	fd = openat(folder, path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return 0;
	length = read(fd, text, sizeof(text) - 1);
	close(fd);
	if (length < 0 || sscanf(text, "%u:%u", &major_number, &minor_number) != 2)
		return 0;
	return makedev(major_number, minor_number);
}

static int find_node(struct logic_device *device, const char *interface, char node[PATH_MAX])
{
	int folder = usbtingo_sysfs_open_device(interface);
	struct dirent **found = NULL;
	struct stat status;
	dev_t number = 0;
	int count;

	if (folder < 0)
		return failure(device, -folder, "%s", usbtingo_sysfs_error(folder));

	count = scandirat(folder, "misc", &found, is_logic_node, alphasort);
	if (count > 0) {
		snprintf(node, PATH_MAX, "/dev/%s", found[0]->d_name);
		number = read_device_number(folder, found[0]->d_name);
	}
	for (int i = 0; i < count; i++)
		free(found[i]);
	free(found);
	close(folder);
	if (!number)
		return failure(device, EOPNOTSUPP, "its driver offers no logic device");

	/* A container's /dev can have another adapter's node under this name. */
	if (!stat(node, &status) && (!S_ISCHR(status.st_mode) || status.st_rdev != number))
		return failure(device, EXDEV,
			       "%s is another device; make it the character device %u:%u", node,
			       major(number), minor(number));
	return 0;
}

int logic_open(struct logic_device *device, const char *interface)
{
	char node[PATH_MAX];
	int error;

	*device = (struct logic_device){ .fd = -1 };
	error = find_node(device, interface, node);
	if (error)
		return error;

	device->fd = open(node, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (device->fd >= 0)
		return 0;
	if (errno == EBUSY)
		return failure(device, errno, "another program is capturing from %s", node);
	if (errno == EACCES || errno == EPERM)
		return failure(device, errno, "no permission to read %s; run as root", node);
	return failure(device, errno, "cannot open %s: %m", node);
}

int logic_start(struct logic_device *device, uint32_t rate)
{
	if (ioctl(device->fd, USBTINGO_LOGIC_START, &rate))
		return failure(device, errno, "cannot start sampling: %m");
	device->rate = rate;
	device->samples = 0;
	device->start_ns = clock_ns(CLOCK_MONOTONIC);
	return 0;
}

int logic_stop(struct logic_device *device)
{
	return ioctl(device->fd, USBTINGO_LOGIC_STOP) ? stream_failure(device, errno) : 0;
}

/*
 * No sample arrives before it was taken, so the least delay gives the best start time. If the
 * adapter's clock is slow, that time must be let move on, at the rate that a clock can be off.
 */
static void note_arrival(struct logic_device *device, uint64_t samples)
{
	double ns_per_sample = (double)NS_PER_SECOND / device->rate;
	int64_t latest, drifted = device->start_ns + (int64_t)(samples * ns_per_sample * MAX_DRIFT);

	device->samples += samples;
	latest = clock_ns(CLOCK_MONOTONIC) - (int64_t)(device->samples * ns_per_sample);
	device->start_ns = MIN(drifted, latest);
}

int64_t logic_wall_start_ns(const struct logic_device *device)
{
	return device->start_ns + clock_ns(CLOCK_REALTIME) - clock_ns(CLOCK_MONOTONIC);
}

ssize_t logic_read(struct logic_device *device, uint8_t *packed, size_t size, int wake_fd)
{
	struct pollfd fds[] = { { .fd = wake_fd, .events = POLLIN },
				{ .fd = device->fd, .events = POLLIN } };
	ssize_t length;

	do {
		int ready = poll(fds, ARRAY_SIZE(fds), SILENCE_SECONDS * 1000);

		if (!ready)
			return stream_failure(device, ETIMEDOUT);
		if (ready > 0 && fds[0].revents)
			return failure(device, EINTR, "interrupted");
		length = ready < 0 ? -1 : read(device->fd, packed, size);
	} while (length < 0 && (errno == EAGAIN || errno == EINTR));

	if (length < 0)
		return stream_failure(device, errno);
	note_arrival(device, length * SAMPLES_PER_BYTE);
	return length;
}

void logic_close(struct logic_device *device)
{
	close(device->fd);
	device->fd = -1;
}
