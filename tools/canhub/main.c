// SPDX-License-Identifier: GPL-2.0-only
/* canhub: see Documentation/man/canhub.rst. */
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "lib/cli/message.h"
#include "lib/cli/signals.h"

#include "hub.h"
#include "mdns.h"
#include "report.h"

static int take_signal(int signals)
{
	struct signalfd_siginfo info;

	if (read(signals, &info, sizeof(info)) != sizeof(info))
		fail("cannot tell which signal has come: %m");
	return info.ssi_signo;
}

int main(int argc, char **argv)
{
	static struct options options;
	static struct hub hub;
	int signals;

	reserve_closed_streams(O_RDWR);
	options_parse(&options, argc, argv);
	/* A log that nobody reads any more is no reason to stop the layout. */
	signal(SIGPIPE, SIG_IGN);
	signals = signals_defer(SIGUSR1);
	if (signals < 0)
		fail("cannot catch signals: %m");

	hub_open(&hub, &options);
	for (size_t i = 0; i < hub.listeners.count; i++)
		inform("listening on %s for %s, with the framing %s", hub.listeners.list[i].name,
		       options.interface, options.convention->framing);
	if (options.mdns)
		mdns_announce(&options, &hub.listeners);

	for (;;) {
		hub_run(&hub, signals);
		if (take_signal(signals) != SIGUSR1)
			break;
		report_counters();
	}
	hub_close(&hub);
	report_counters();
	return EXIT_SUCCESS;
}
