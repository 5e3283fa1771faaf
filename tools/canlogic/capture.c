// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "lib/cli/output-file.h"
#include "lib/cli/progress.h"

#include "capture.h"

#define PIECE_BYTES (256 * 1024)

static uint64_t samples_in(double seconds, uint32_t rate)
{
	return seconds ? MAX(seconds * rate + 0.5, 1) : UINT64_MAX / 2;
}

/* Returns what logic_read() does. Samples beyond the wanted ones are dropped. */
static ssize_t record_piece(struct capture *capture, struct logic_device *device, uint64_t wanted,
			    int wake_fd)
{
	static uint8_t packed[PIECE_BYTES];
	ssize_t length = logic_read(device, packed, sizeof(packed), wake_fd);
	size_t samples, bytes;

	if (length <= 0)
		return length;

	samples = MIN((uint64_t)length * SAMPLES_PER_BYTE, wanted - capture->samples);
	bytes = howmany(samples, SAMPLES_PER_BYTE);
	if (fwrite(packed, 1, bytes, capture->spool) != bytes)
		output_fail(strerror(errno));
	/* The estimate improves at first, and later follows the drift of the adapter's clock. */
	if (capture->samples < capture->rate)
		capture->start_ns = logic_wall_start_ns(device);
	capture->samples += samples;
	bit_order_observe(&capture->evidence, packed, length);

	progress_show("Recording: %.1f s, %.1f MB on disk. Ctrl-C ends it.",
		      capture_seconds(capture), capture->samples / (SAMPLES_PER_BYTE * 1e6));
	return length;
}

/* Stops sampling and reads to the end, since only then does the driver report lost samples. */
static ssize_t record_rest(struct capture *capture, struct logic_device *device, uint64_t wanted)
{
	int stop_error = logic_stop(device);
	ssize_t result;

	do
		result = record_piece(capture, device, wanted, -1);
	while (result > 0);
	return result ?: stop_error;
}

bool capture_record(struct capture *capture, struct logic_device *device, double seconds,
		    int wake_fd)
{
	uint64_t wanted = samples_in(seconds, device->rate);
	ssize_t result;

	capture->rate = device->rate;
	do
		result = record_piece(capture, device, wanted, wake_fd);
	while (result > 0 && capture->samples < wanted);

	if (result > 0 || result == -EINTR)
		result = record_rest(capture, device, wanted);

	if (fflush(capture->spool))
		output_fail(strerror(errno));
	progress_clear();
	/*
	 * The samples before an ENOBUFS are intact, so the capture is complete if it
	 * has all it wanted.
	 */
	return !result || (result == -ENOBUFS && capture->samples == wanted);
}
