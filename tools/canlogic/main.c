// SPDX-License-Identifier: GPL-2.0-only
/* canlogic: see Documentation/man/canlogic.rst. */
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>

#include "lib/cli/message.h"
#include "lib/cli/output-file.h"

#include "capture.h"
#include "interrupt.h"
#include "options.h"
#include "session.h"

static void save(const struct options *options, const struct capture *capture)
{
	enum bit_order seen = bit_order_verdict(&capture->evidence);
	enum bit_order order = seen ?: BIT_ORDER_FALLBACK;
	const char *basis = seen ? "told from the data" : "assumed, as the data does not tell";
	FILE *temp;

	if (options->order) {
		order = options->order;
		basis = seen && seen != order ? "as asked, but against the data" : "as asked";
	}

	temp = output_open_temp();
	if (!session_write(temp, capture, order))
		fail("interrupted again; the capture is discarded, and %s is untouched",
		     options->output);
	output_commit(temp);

	inform("wrote %s: %" PRIu64 " samples, %.3f s, bit order %s (%s)", options->output,
	       capture->samples, capture_seconds(capture), order == BIT_ORDER_MSB ? "msb" : "lsb",
	       basis);
}

int main(int argc, char **argv)
{
	struct capture capture = {};
	struct logic_device device;
	struct options options;
	int signals;
	bool complete;

	reserve_closed_streams(O_RDWR);
	options_parse(&options, argc, argv);
	signals = interrupt_catch();
	output_choose(options.output);
	capture.spool = output_open_spool();

	if (logic_open(&device, options.interface) || logic_start(&device, options.rate))
		fail("%s: %s", options.interface, device.error);
	inform("sampling %s at %u Hz", options.interface, device.rate);

	complete = capture_record(&capture, &device, options.seconds, signals);
	logic_close(&device);
	if (!capture.samples)
		fail("%s: %s; nothing to write", options.interface,
		     complete ? "stopped before the first sample" : device.error);
	if (!complete)
		warn_that("%s: %s; the capture ends there", options.interface, device.error);

	save(&options, &capture);
	return complete ? EXIT_SUCCESS : EXIT_FAILURE;
}
