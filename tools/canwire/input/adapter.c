// SPDX-License-Identifier: GPL-2.0-only
/* A USBtingo's logic stream as a source. */
#include <errno.h>
#include <poll.h>
#include <sys/param.h>

#include "lib/capture/logic-device.h"
#include "lib/capture/packed-edges.h"
#include "lib/cli/message.h"
#include "lib/cli/signals.h"
#include "lib/link/can-link.h"
#include "lib/util.h"

#include "source.h"

#define READ_BYTES (64 * 1024)
/* The driver asks the adapter for lost samples every 0.2 s, and may be late itself. */
#define REPORT_DELAY_SECONDS 0.5
/* How often and how long to wait for an adapter that is being reset */
#define RESTART_TRIES 50
#define RESTART_WAIT_MS 100

struct adapter {
	struct source source;
	struct logic_device device;
	struct bit_order_evidence evidence;
	struct packed_stream stream;
	int signals;
	/* Sampling has been stopped, and what is left is being read. */
	bool stopping;
	int stop_error;
};

/* Sets the time of sample 0, as if no sample had been lost since. */
static void follow_clock(struct adapter *adapter)
{
	const struct logic_device *device = &adapter->device;
	double before_start = adapter->stream.position - device->samples;

	adapter->source.start_ns = logic_wall_start_ns(device) -
				   (int64_t)(before_start * 1e9 / device->rate);
}

static void take_samples(struct adapter *adapter, const uint8_t *packed, size_t length)
{
	enum bit_order order = bit_order_guess(&adapter->evidence, packed, length);
	uint64_t at[PACKED_PIECE * SAMPLES_PER_BYTE];

	for (size_t done = 0; done < length; done += PACKED_PIECE) {
		size_t count = packed_edges(&adapter->stream, packed + done,
					    MIN(length - done, PACKED_PIECE), order, at);

		edge_log_add(&adapter->source.log, at, count, adapter->stream.position);
	}
	follow_clock(adapter);
}

static enum source_status end_of_stream(struct adapter *adapter, int error)
{
	struct source *source = &adapter->source;

	/* The samples before an ENOBUFS are intact. */
	if (!error || (error == -ENOBUFS && source->log.now >= source->log.limit))
		return SOURCE_END;
	source->gap_was_earlier = error == -EOVERFLOW;
	return error == -ENOBUFS || error == -EOVERFLOW || error == -ECONNRESET ? SOURCE_GAP :
										  SOURCE_FAILED;
}

static enum source_status read_adapter(struct source *source)
{
	struct adapter *adapter = container_of(source, struct adapter, source);
	static uint8_t packed[READ_BYTES];
	ssize_t length = logic_read(&adapter->device, packed, sizeof(packed),
				    adapter->stopping ? -1 : adapter->signals);

	if (length <= 0 && length != -EINTR)
		return end_of_stream(adapter, length ?: adapter->stop_error);
	if (length > 0 && source->log.now < source->log.limit)
		take_samples(adapter, packed, length);

	/* Only the end of the stream tells whether its last samples have a gap. */
	if (!adapter->stopping && (length == -EINTR || source->log.now >= source->log.limit)) {
		adapter->stopping = true;
		adapter->stop_error = logic_stop(&adapter->device);
	}
	return SOURCE_MORE;
}

static enum source_status resume_adapter(struct source *source)
{
	struct adapter *adapter = container_of(source, struct adapter, source);
	struct pollfd signals = { .fd = adapter->signals, .events = POLLIN };
	struct logic_device *device = &adapter->device;
	int64_t old_start_ns = device->start_ns;
	uint64_t old_samples = device->samples;
	int tries = RESTART_TRIES, error;
	double missed;

	if (adapter->stopping)
		return SOURCE_END;
	while ((error = logic_start(device, device->rate)) == -ECONNRESET && --tries) {
		if (poll(&signals, 1, RESTART_WAIT_MS) > 0)
			return SOURCE_END;
	}
	if (error)
		return SOURCE_FAILED;

	missed = (device->start_ns - old_start_ns) / 1e9 * device->rate - old_samples;
	adapter->stream = (struct packed_stream) {
		.position = adapter->stream.position + (uint64_t)MAX(missed, 0),
	};
	edge_log_restart(&source->log, adapter->stream.position);
	follow_clock(adapter);
	return SOURCE_MORE;
}

/* An interface whose settings cannot be read is like one that has none. */
static struct bus_rates rates_of(const char *interface)
{
	const struct can_link_settings *settings;
	struct can_link_status status;
	struct bus_rates rates = {};
	struct can_link link;

	if (!can_link_open(&link, interface) && !can_link_get(&link, &status)) {
		settings = &status.settings;
		rates.bitrate = status.bitrate;
		if (settings->modes & CAN_CTRLMODE_FD) {
			rates.dbitrate = settings->data_timing.bitrate;
			rates.sample_point = settings->timing.sample_point / 1000.0;
			rates.dsample_point = settings->data_timing.sample_point / 1000.0;
			rates.non_iso = settings->modes & CAN_CTRLMODE_FD_NON_ISO;
		}
	}
	can_link_close(&link);
	return rates;
}

struct source *source_open_adapter(const struct options *options)
{
	static struct adapter adapter;
	struct logic_device *device = &adapter.device;
	const char *name = options->interface;
	struct bus_rates rates;

	adapter.signals = signals_defer(0);
	if (adapter.signals < 0)
		fail("cannot catch signals: %m");
	if (logic_open(device, name))
		fail("%s: %s", name, device->error);
	rates = rates_of(name);
	if (logic_start(device, options->sample_rate ?: LOGIC_MAX_RATE))
		fail("%s: %s", name, device->error);
	inform("sampling %s at %u Hz", name, device->rate);

	adapter.source = (struct source) {
		.name = name,
		.interface = name,
		.sample_rate = device->rate,
		.resolution = 1,
		.live = true,
		.wall_clock = true,
		.rates = rates,
		.rates_origin = "the interface",
		.report_delay = REPORT_DELAY_SECONDS * device->rate,
		.reason = device->error,
		.read = read_adapter,
		.resume = resume_adapter,
	};
	edge_log_restart(&adapter.source.log, 0);
	follow_clock(&adapter);
	return &adapter.source;
}
