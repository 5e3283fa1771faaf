// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <sys/param.h>

#include "lib/cli/message.h"
#include "lib/clock.h"

#include "controller/bit-timing.h"
#include "controller/interface.h"
#include "controller/observe.h"
#include "live.h"

#define PIECE_BYTES		(64 * 1024)
/* Just long enough for the driver to poll the adapter for errors, which it does every 20 ms */
#define CONFIRM_MS		25
/* The data rate to listen with if none was measured */
#define LIKELIEST_DBITRATE	2000000
#define ROUNDS			3

struct live {
	struct listener *listener;
	struct logic_device *device;
	/* The latest measurement, once there is one */
	struct pulse_result result;
};

struct answer answer_from_pulses(const struct pulse_result *result)
{
	return (struct answer){
		.timing = { result->bitrate, result->dbitrate, result->sample_point,
			    result->dsample_point, result->non_iso },
		.method = "pulse",
		.brs = result->brs,
	};
}

static void start_sampling(struct live *live)
{
	if (logic_start(live->device, LOGIC_MAX_RATE))
		give_up(REASON_FAILED, "%s", live->device->error);
}

/* Reads samples until the detector has an answer, until end_ms, or until samples are lost. */
static enum pulse_status detect(struct live *live, int64_t end_ms, struct pulse_result *result)
{
	struct pulse_detector *detector = pulse_new(live->device->rate);
	static uint8_t packed[PIECE_BYTES];
	enum pulse_status status;
	ssize_t length;

	if (!detector)
		give_up(REASON_FAILED, "out of memory");
	do
		length = logic_read(live->device, packed, sizeof(packed), live->listener->signals);
	while (length > 0 &&
	       pulse_feed_packed(detector, packed, length, BIT_ORDER_UNKNOWN) == PULSE_NEED_MORE &&
	       monotonic_ms() < end_ms);
	status = pulse_finish(detector, result);
	pulse_free(detector);

	if (length == -EINTR)
		give_up(REASON_INTERRUPTED, "interrupted");
	if (length == -ENOBUFS || length == -EOVERFLOW) {
		inform("%s: %s; sampling again", live->listener->name, live->device->error);
		start_sampling(live);
	} else if (length <= 0) {
		give_up(REASON_FAILED, "%s", live->device->error);
	}
	return status;
}

static _Noreturn void give_up_on_signal(enum pulse_status status)
{
	static const enum reason reasons[] = {
		[PULSE_SILENT] = REASON_SILENT,
		[PULSE_STUCK_DOMINANT] = REASON_STUCK_DOMINANT,
		[PULSE_NO_FIT] = REASON_NO_FIT,
		[PULSE_TOO_FEW_SAMPLES] = REASON_TOO_FEW_SAMPLES,
	};

	give_up(reasons[status], "%s", pulse_status_text(status));
}

static void measure(struct live *live)
{
	int64_t deadline_ms = live->listener->deadline_ms;
	enum pulse_status last_failure = PULSE_SILENT, status;

	start_sampling(live);
	while ((status = detect(live, deadline_ms, &live->result)) != PULSE_FOUND) {
		/* Silence after lost samples must not hide an earlier, more useful reason. */
		if (status != PULSE_SILENT)
			last_failure = status;
		if (monotonic_ms() >= deadline_ms)
			give_up_on_signal(last_failure);
	}
	logic_stop(live->device);
}

/*
 * The controller saw bus errors. Either the bus has changed, or it also carries FD
 * frames that the first measurement was too short to see. Returns whether the bit rate
 * is still the same.
 */
static bool measure_again(struct live *live)
{
	struct pulse_result *best = &live->result, next;
	uint32_t bitrate = best->bitrate;
	int64_t end_ms;

	inform("%s: bus errors at %u bit/s; measuring again", live->listener->name, bitrate);
	interface_down();
	start_sampling(live);
	end_ms = monotonic_ms() + LONG_OBSERVE_MS;
	do {
		if (detect(live, end_ms, &next) != PULSE_FOUND)
			continue;
		if (next.bitrate != bitrate || next.brs) {
			*best = next;
			break;
		}
		if (next.fd && !best->brs)
			*best = next;
	} while (monotonic_ms() < end_ms);
	logic_stop(live->device);
	return best->bitrate == bitrate;
}

static bool can_confirm(const struct live *live)
{
	const struct listener *listener = live->listener;
	const struct pulse_result *result = &live->result;

	if (!result->acknowledged) {
		inform("%s: no node acknowledges the frames, so the rate rests on their CRC",
		       listener->name);
		return false;
	}
	if (!supports_bitrate(&listener->abilities, result->bitrate) ||
	    (result->brs &&
	     !dbitrate_fits(&listener->abilities, result->bitrate, result->dbitrate))) {
		inform("%s: the adapter cannot reach the rate, so it rests on the frames' CRC",
		       listener->name);
		return false;
	}
	return true;
}

/*
 * Listens with the measured timing, and adds what the controller received to the
 * answer. Returns false after bus errors.
 */
static bool confirm(struct live *live, struct answer *answer, bool confirm_classic,
		    bool errors_before)
{
	const struct pulse_result *result = &live->result;
	struct listener *listener = live->listener;
	const struct rx_stats *stats = &listener->stats;
	struct bus_timing timing = answer->timing;
	bool in_doubt = !result->brs && (confirm_classic || errors_before || result->fd);
	unsigned int frames = OBSERVE_FRAMES - MIN(result->frames, OBSERVE_FRAMES - 1);

	if (!result->brs)
		timing.dbitrate = LIKELIEST_DBITRATE;
	listener_start(listener, &timing, SETTLE_MS);
	if (!observe_bus(listener, in_doubt ? LONG_OBSERVE_MS : CONFIRM_MS, frames))
		return false;
	/* If this bit rate gave errors before, only frames can confirm it. */
	if (!stats->frames && errors_before)
		return false;

	if (stats->fd_frames && !result->brs)
		*answer = answer_from(listener, &timing, answer->method);
	answer->confirmed = stats->frames;
	if (!answer->confirmed)
		inform("%s: no further frame came, so the rate rests on the CRC of those measured",
		       listener->name);
	return true;
}

struct answer measure_bus(struct listener *listener, struct logic_device *device,
			  bool confirm_classic)
{
	struct live live = { .listener = listener, .device = device };
	bool errors_before = false;

	inform("%s: measuring pulses", listener->name);
	measure(&live);
	for (int round = 1;; round++) {
		struct answer answer = answer_from_pulses(&live.result);

		if (answer.timing.dbitrate && !answer.brs)
			answer.timing.dbitrate = stand_in_dbitrate(&listener->abilities,
								   answer.timing.bitrate);
		if (!can_confirm(&live) || confirm(&live, &answer, confirm_classic, errors_before))
			return answer;
		if (round == ROUNDS || monotonic_ms() >= listener->deadline_ms)
			give_up(REASON_BUS_ERRORS,
				"the pulses show %u bit/s, but the controller reports bus errors there",
				live.result.bitrate);
		errors_before = measure_again(&live);
	}
}
