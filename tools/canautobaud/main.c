// SPDX-License-Identifier: GPL-2.0-only
/* canautobaud: see Documentation/man/canautobaud.rst. */
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>

#include "lib/cli/message.h"
#include "lib/cli/signals.h"
#include "lib/clock.h"
#include "lib/pulse/channel-search.h"

#include "controller/bit-timing.h"
#include "controller/hardware-filters.h"
#include "controller/interface.h"
#include "live.h"
#include "options.h"
#include "sweep/sweep.h"

static int defer_signals(void)
{
	int fd = signals_defer(SIGQUIT);

	if (fd < 0)
		give_up(REASON_FAILED, "cannot catch signals: %m");
	return fd;
}

static void note_unproven_dbitrate(const char *subject, const struct answer *answer)
{
	if (answer->timing.dbitrate && !answer->brs)
		inform("%s: no FD frame switched its bit rate, so dbitrate is only a stand-in",
		       subject);
}

static void note_missed_fd(const char *interface, const struct answer *answer)
{
	if (answer->may_miss_fd)
		warn_that("%s: it reports no bus errors, so the bus may also carry CAN FD unseen",
			  interface);
}

static void read_capture(const struct options *options)
{
	struct capture_report report;
	enum capture_status status;
	struct answer answer;

	status = capture_file_detect(options->capture, options->channel, PULSE_GOAL_JOIN, &report);
	if (status != CAPTURE_FOUND)
		give_up(status == CAPTURE_REFUSED ? REASON_REFUSED : REASON_NOT_IN_CAPTURE, "%s",
			report.reason);

	answer = answer_from_pulses(&report.result);
	answer.channel = report.channel;
	answer.inverted = report.inverted;
	inform("%s: CAN is on channel %s%s", options->capture, report.channel,
	       report.inverted ? ", inverted" : "");
	if (*report.reason)
		warn_that("%s: %s", options->capture, report.reason);
	note_unproven_dbitrate(options->capture, &answer);
	answer_print(&answer);
}

static struct answer search(struct listener *listener, const struct options *options)
{
	struct logic_device device;
	struct answer answer;
	int error;

	if (options->method == METHOD_SWEEP)
		return sweep_bus(listener, options);

	error = logic_open(&device, options->interface);
	if (!error) {
		answer = measure_bus(listener, &device, options->up);
		logic_close(&device);
		return answer;
	}

	if (options->method == METHOD_PULSE)
		give_up(REASON_REFUSED, "%s; try --method sweep", device.error);
	if (error != -EOPNOTSUPP)
		inform("%s: %s; sweeping instead", options->interface, device.error);
	return sweep_bus(listener, options);
}

/* ip keeps the modes that a command does not name, so conflicting ones must be named as off. */
static const char *modes_to_turn_off(const struct can_link_settings *old,
				     const struct bus_timing *timing)
{
	if (timing->dbitrate && !timing->non_iso && old->modes & CAN_CTRLMODE_FD_NON_ISO)
		return "fd-non-iso off";
	if (!timing->dbitrate && old->modes & CAN_CTRLMODE_FD &&
	    old->data_timing.bitrate < timing->bitrate)
		return "fd off";
	return NULL;
}

static void join(const struct listener *listener, const struct answer *answer,
		 const struct options *options)
{
	const struct can_link_abilities *abilities = &listener->abilities;
	const struct bus_timing *timing = &answer->timing;

	if (!supports_bitrate(abilities, timing->bitrate) ||
	    (timing->dbitrate && !dbitrate_fits(abilities, timing->bitrate, timing->dbitrate)))
		give_up(REASON_FAILED, "not joining a bus whose rate the adapter cannot reach");
	if (answer->may_miss_fd && !options->listen_only && !options->force)
		give_up(REASON_REFUSED,
			"not joining, which would destroy unseen FD frames; add --listen-only, or --force if you know that there are none");
	interface_join(timing, options->listen_only);
}

static void examine_bus(const struct options *options)
{
	struct listener listener = { .name = options->interface, .signals = defer_signals() };
	const struct can_link_status *original =
		interface_claim(options->interface, options->force);
	struct answer answer;

	listener.abilities = original->abilities;
	listener.now_ms = monotonic_ms();
	listener.deadline_ms = listener.now_ms + options->timeout_ms;
	listener_open(&listener);

	hardware_filters_clear(options->interface);
	answer = search(&listener, options);
	hardware_filters_restore();
	if (original->abilities.modes & CAN_CTRLMODE_FD)
		answer.undo = modes_to_turn_off(&original->settings, &answer.timing);
	note_unproven_dbitrate(options->interface, &answer);
	note_missed_fd(options->interface, &answer);

	/*
	 * Restore the interface before printing, because a script may configure it as
	 * soon as it reads the answer. Join the bus last, because that cannot be
	 * undone.
	 */
	if (!options->up)
		interface_restore();
	answer_print(&answer);
	if (options->up)
		join(&listener, &answer, options);
}

int main(int argc, char **argv)
{
	struct options options;

	reserve_closed_streams(O_RDONLY);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	/* JSON is UTF-8, whatever the user's locale. */
	setlocale(LC_CTYPE, "C.UTF-8");

	options_parse(&options, argc, argv);
	answer_prepare(options.capture ?: options.interface, options.json);
	if (options.capture)
		read_capture(&options);
	else
		examine_bus(&options);
	return EXIT_SUCCESS;
}
