// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <linux/can/serial.h>

#include "lib/cli/message.h"

#include "discipline.h"
#include "port.h"

#define MODULE "can-serial"
#define DISCIPLINES "/proc/tty/ldiscs"
#define ECHO_OFF "/sys/module/can_serial/parameters/echo_off"

static int find_number(void)
{
	FILE *list = fopen(DISCIPLINES, "re");
	int number, found = -1;
	char line[128], name[64];

	if (!list)
		fail("cannot read " DISCIPLINES ": %m; is /proc mounted?");
	while (fgets(line, sizeof(line), list))
		if (sscanf(line, "%63s %d", name, &number) == 2 &&
		    !strcmp(name, CAN_SERIAL_LDISC_NAME))
			found = number;
	fclose(list);
	return found;
}

/* Keeps the last line of modprobe's output, to quote it in an error message. */
static void run_modprobe(char *last_line, int size)
{
	FILE *output = popen("PATH=$PATH:/usr/sbin:/sbin; modprobe " MODULE " 2>&1", "re");

	if (!output)
		fail("cannot run modprobe: %m");
	while (fgets(last_line, size, output))
		last_line[strcspn(last_line, "\n")] = '\0';
	pclose(output);
}

int discipline_load(void)
{
	char last_line[512] = "modprobe gave no reason";
	int number = find_number();

	if (number >= 0)
		return number;

	run_modprobe(last_line, sizeof(last_line));
	number = find_number();
	if (number >= 0)
		return number;

	if (geteuid())
		fail("no permission to load the module " MODULE "; run as root");
	if (strstr(last_line, "not found"))
		fail("the module " MODULE " is missing (%s); install it for this kernel",
		     last_line);
	fail("cannot load the module " MODULE " (%s); see dmesg for the cause", last_line);
}

/* This has no effect without root or on an open port. port_claim() then turns echo off later. */
void discipline_turn_echo_off(const char *path)
{
	struct stat node;
	int parameter;

	if (stat(path, &node) || !S_ISCHR(node.st_mode))
		return;

	parameter = open(ECHO_OFF, O_WRONLY | O_CLOEXEC);
	if (parameter < 0)
		return;
	dprintf(parameter, "%u:%u", major(node.st_rdev), minor(node.st_rdev));
	close(parameter);
}

static _Noreturn void fail_to_attach(const struct options *options)
{
	const char *target = options->target, *framing = options->framing->name;

	switch (errno) {
	case EPERM:
		fail("no permission to create an interface; run as root, or with CAP_NET_ADMIN");
	case EEXIST:
		fail("the name %s is taken; choose another --name", options->name);
	case ETIMEDOUT:
		fail("no answer on %s; check --speed (now %u) and --framing (now %s)",
		     target, options->line.speed, framing);
	case EPROTO:
		fail("strange answers on %s (see dmesg); check --speed (%u) and --framing (%s)",
		     target, options->line.speed, framing);
	case EINVAL:
		fail("the module refuses the name, the bit rate or the framing %s; check them",
		     framing);
	case EINTR:
		fail("%s is stuck and sends nothing; check --flow and the cable", target);
	case EIO:
		fail("%s was hung up; check that the adapter is plugged in", target);
	default:
		fail("cannot attach %s: %m", target);
	}
}

void discipline_attach(int tty, int number, const struct options *options, char name[IF_NAMESIZE])
{
	struct can_serial_attach request = {
		.bitrate = options->framing->gridconnect ? options->bitrate : 0,
		.flags = options->hub ? CAN_SERIAL_NO_CARRIER : 0,
	};

	snprintf(request.framing, sizeof(request.framing), "%s", options->framing->name);
	snprintf(request.name, sizeof(request.name), "%s", options->name);
	errno = port_set_discipline(number);
	if (errno)
		fail_to_attach(options);
	/* The module of an earlier release may still be loaded. */
	if (ioctl(tty, CAN_SERIAL_HOLD_SETTINGS) && errno == ENOTTY)
		warn_that("the loaded " MODULE " is too old to guard the port; reload it");
	if (ioctl(tty, CAN_SERIAL_ATTACH, &request))
		fail_to_attach(options);
	snprintf(name, IF_NAMESIZE, "%.*s", IF_NAMESIZE - 1, request.name);
}

void discipline_set_carrier(int tty, bool carrier)
{
	const __u32 value = carrier;

	if (ioctl(tty, CAN_SERIAL_SET_CARRIER, &value))
		fail("cannot set the interface's carrier: %m");
}
