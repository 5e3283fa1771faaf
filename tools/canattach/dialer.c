// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/cli/message.h"
#include "lib/clock.h"
#include "lib/hub/connection.h"

#include "dialer.h"

#define FIRST_ROUND_MS 1000
#define ATTEMPT_MS 5000
#define MIN_PAUSE_MS 250
#define MAX_PAUSE_MS 4000

void dialer_init(struct dialer *dialer, const struct options *options)
{
	*dialer = (struct dialer){
		.target = options->target,
		.socket = -1,
		.pause_ms = MIN_PAUSE_MS,
	};
	resolver_init(&dialer->resolver, &options->address);
	dialer->next = dialer->resolver.addresses;
}

int dialer_timeout_ms(const struct dialer *dialer)
{
	int64_t left = dialer->deadline_ms - monotonic_ms();

	return MAX(left, 0);
}

static void schedule_round(struct dialer *dialer)
{
	dialer->next = NULL;
	dialer->deadline_ms = monotonic_ms() + dialer->pause_ms;
	dialer->pause_ms = MIN(dialer->pause_ms * 2, MAX_PAUSE_MS);
}

static void abandon_attempt(struct dialer *dialer, int error)
{
	if (dialer->socket >= 0)
		close(dialer->socket);
	dialer->socket = -1;
	dialer->deadline_ms = 0;
	if (dialer->next)
		return;

	if (!dialer->outage_reported)
		warn_that("cannot reach %s: %s; trying again until it answers",
			  dialer->target, strerror(error));
	dialer->outage_reported = true;
	schedule_round(dialer);
}

static void miss_host(struct dialer *dialer)
{
	if (!dialer->outage_reported)
		warn_that("cannot find the host %s: %s; trying again until it has an address",
			  dialer->resolver.hub.host, dialer->resolver.error);
	dialer->outage_reported = true;
	schedule_round(dialer);
}

static void begin_attempt(struct dialer *dialer)
{
	const struct addrinfo *address = dialer->next;

	if (!address) {
		resolver_refresh(&dialer->resolver);
		address = dialer->resolver.addresses;
	}
	if (!address) {
		miss_host(dialer);
		return;
	}

	dialer->next = address->ai_next;
	dialer->deadline_ms = monotonic_ms() + ATTEMPT_MS;
	dialer->socket = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (dialer->socket < 0) {
		abandon_attempt(dialer, errno);
		return;
	}

	connection_configure(dialer->socket);
	if (connect(dialer->socket, address->ai_addr, address->ai_addrlen) && errno != EINPROGRESS)
		abandon_attempt(dialer, errno);
}

static bool attempt_ends_within(const struct dialer *dialer, int timeout_ms)
{
	struct pollfd attempt = { .fd = dialer->socket, .events = POLLOUT };

	return poll(&attempt, 1, timeout_ms) > 0;
}

static int finish_attempt(struct dialer *dialer)
{
	int connected = dialer->socket, error = 0;
	socklen_t size = sizeof(error);

	getsockopt(connected, SOL_SOCKET, SO_ERROR, &error, &size);
	/* ECONNRESET and EPIPE mean that the hub did accept, and it may have sent frames. */
	if (error && error != ECONNRESET && error != EPIPE) {
		abandon_attempt(dialer, error);
		return -1;
	}

	dialer->socket = -1;
	dialer->connected_at_ms = monotonic_ms();
	dialer->outage_reported = false;
	return connected;
}

int dialer_step(struct dialer *dialer)
{
	if (attempt_ends_within(dialer, 0))
		return finish_attempt(dialer);
	if (dialer_timeout_ms(dialer))
		return -1;

	if (dialer->socket < 0)
		begin_attempt(dialer);
	else
		abandon_attempt(dialer, ETIMEDOUT);
	return -1;
}

int dialer_first_round(struct dialer *dialer)
{
	int connected;

	/* A second lookup would start a thread, which canattach must not have when it forks. */
	if (!dialer->next) {
		miss_host(dialer);
		return -1;
	}

	while ((connected = dialer_step(dialer)) < 0 && !dialer->outage_reported) {
		if (dialer->socket < 0 || attempt_ends_within(dialer, FIRST_ROUND_MS))
			continue;
		/* The last address keeps its attempt, which goes on after canattach returns. */
		if (!dialer->next)
			break;
		abandon_attempt(dialer, ETIMEDOUT);
	}
	return connected;
}

void dialer_redial(struct dialer *dialer)
{
	/* Reset the back-off only after a lasting connection, not if the hub drops it at once. */
	if (monotonic_ms() - dialer->connected_at_ms >= MAX_PAUSE_MS)
		dialer->pause_ms = MIN_PAUSE_MS;
	schedule_round(dialer);
}
