/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Records samples, still packed, into a temporary file, the spool. They cannot go
 * straight into the session file: libzip writes nothing before an archive is closed,
 * and the bit order is known only at the end.
 */
#ifndef CANLOGIC_CAPTURE_H
#define CANLOGIC_CAPTURE_H

#include <stdio.h>

#include "lib/capture/bit-order.h"
#include "lib/capture/logic-device.h"

struct capture {
	FILE *spool;
	uint32_t rate;
	/* When the first sample was taken, since 1970 */
	int64_t start_ns;
	/* How many of the spool's samples belong to the capture */
	uint64_t samples;
	struct bit_order_evidence evidence;
};

/*
 * Records from a started device for the given time (0 is unlimited), or until wake_fd
 * is readable. Returns false if samples are missing; device->error says why.
 */
bool capture_record(struct capture *capture, struct logic_device *device, double seconds,
		    int wake_fd);

static inline double capture_seconds(const struct capture *capture)
{
	return (double)capture->samples / capture->rate;
}

#endif
