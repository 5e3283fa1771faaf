// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "lib/capture/sigrok-write.h"
#include "lib/cli/output-file.h"
#include "lib/cli/progress.h"

#include "interrupt.h"
#include "session.h"

#define PIECE_BYTES (16 * 1024)

/* Unpacks the spool as the writer asks for it. */
struct unpacker {
	const struct capture *capture;
	enum bit_order order;
	uint64_t unpacked;
	uint8_t levels[PIECE_BYTES * SAMPLES_PER_BYTE];
	/* The part of the levels that the writer has yet to take */
	size_t next, end;
};

static void unpack_piece(struct unpacker *unpacker)
{
	const struct capture *capture = unpacker->capture;
	size_t samples = MIN(capture->samples - unpacker->unpacked, sizeof(unpacker->levels));
	size_t bytes = howmany(samples, SAMPLES_PER_BYTE);
	uint8_t packed[PIECE_BYTES];

	if (fread(packed, 1, bytes, capture->spool) != bytes)
		output_fail(strerror(ferror(capture->spool) ? errno : EIO));

	progress_show("Saving: %.0f %%", 100.0 * unpacker->unpacked / capture->samples);
	unpack_samples(unpacker->levels, packed, bytes, unpacker->order);
	unpacker->unpacked += samples;
	unpacker->next = 0;
	unpacker->end = samples;
}

static ssize_t read_levels(void *context, uint8_t *levels, size_t size)
{
	struct unpacker *unpacker = context;

	if (unpacker->next == unpacker->end) {
		if (interrupt_repeated())
			return -1;
		unpack_piece(unpacker);
	}

	size = MIN(size, unpacker->end - unpacker->next);
	memcpy(levels, unpacker->levels + unpacker->next, size);
	unpacker->next += size;
	return size;
}

bool session_write(FILE *file, const struct capture *capture, enum bit_order order)
{
	struct unpacker unpacker = { .capture = capture, .order = order };
	const struct sigrok_session session = {
		.sample_rate = capture->rate,
		.samples = capture->samples,
		.start_ns = capture->start_ns,
		.read = read_levels,
		.context = &unpacker,
	};
	bool written;

	rewind(capture->spool);
	written = sigrok_write(file, &session);
	progress_clear();
	return written;
}
