// SPDX-License-Identifier: GPL-2.0-only
/* canattach: see Documentation/man/canattach.rst. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/cli/message.h"
#include "lib/link/can-link.h"
#include "lib/util.h"

#include "bridge.h"
#include "discipline.h"
#include "options.h"
#include "port.h"
#include "process.h"

#define DEFAULT_BITRATE 125000

static struct can_link interface;

static void set_bitrate(const char *name, uint32_t bitrate)
{
	struct can_link_status status;

	if (can_link_set_bitrate(&interface, bitrate) || can_link_get(&interface, &status))
		fail("%s cannot run at %u bit/s: %s; choose another --bitrate",
		     name, bitrate, interface.error);
	/* The kernel settles for a rate up to 5 % off, which no bus tolerates. */
	if (status.bitrate != bitrate)
		warn_that("%s runs at %u bit/s, the nearest to %u that its clock gives",
			  name, status.bitrate, bitrate);
}

/* Runs at exit before the port is restored, since a busy sender would keep it from draining. */
static void stop_interface(void)
{
	can_link_set_up(&interface, false);
	can_link_close(&interface);
}

static void configure(const struct options *options, const char *name)
{
	if (can_link_open(&interface, name))
		fail("cannot reach %s by netlink: %s", name, interface.error);
	atexit(stop_interface);

	if (!options->framing->gridconnect && (options->bitrate || options->up))
		set_bitrate(name, options->bitrate ?: DEFAULT_BITRATE);
	if (options->up && can_link_set_up(&interface, true))
		fail("cannot bring %s up: %s; see dmesg for the cause", name, interface.error);
}

static bool is_readable(int fd)
{
	struct pollfd wanted = { .fd = fd, .events = POLLIN };

	return poll(&wanted, 1, 0) > 0;
}

static void hold_port(int tty, int signals, const char *path, const char *name)
{
	/* The tty never has data to read, but a hang-up wakes only pollers that ask for I/O. */
	struct pollfd fds[] = { { .fd = signals, .events = POLLIN },
				{ .fd = tty, .events = POLLIN } };

	while (poll(fds, ARRAY_SIZE(fds), -1) < 0)
		if (errno != EINTR)
			fail("cannot watch %s: %m", path);
	if (fds[0].revents)
		return;

	switch (port_find_loss()) {
	case PORT_GONE:
		fail("%s is gone, and %s with it; attach it again when it is back", path, name);
	case PORT_HUNG_UP:
		fail("another program has hung up %s, which ends %s; attach it again", path, name);
	case PORT_TAKEN:
		fail("another program changed the line discipline of %s, which ends %s; stop it",
		     path, name);
	}
}

int main(int argc, char **argv)
{
	static struct bridge bridge;
	int discipline, signals, tty;
	struct options options;
	char name[IF_NAMESIZE];
	const char *path;
	bool hub;

	reserve_closed_streams(O_RDWR);
	options_parse(&options, argc, argv);
	hub = options.hub;

	/* Do the slow steps before opening the tty, which may echo from then until it is raw. */
	discipline = discipline_load();
	path = hub ? bridge_open(&bridge, &options) : options.target;
	signals = process_catch_signals();

	discipline_turn_echo_off(path);
	tty = port_claim(path, &options.line);
	discipline_attach(tty, discipline, &options, name);
	if (hub)
		bridge_start(&bridge, tty);
	configure(&options, name);
	/* Act on a pending signal now, because the forked daemon would not inherit it. */
	if (is_readable(signals))
		fail("interrupted; %s is not attached", options.target);

	puts(name);
	flush_stdout();
	if (!options.foreground) {
		process_daemonize();
		inform("%s is %s, with the framing %s",
		       name, options.target, options.framing->name);
	}

	if (hub)
		bridge_run(&bridge, signals);
	else
		hold_port(tty, signals, path, name);
	return EXIT_SUCCESS;
}
