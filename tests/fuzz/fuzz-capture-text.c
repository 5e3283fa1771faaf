// SPDX-License-Identifier: GPL-2.0-only
/* The input, after one byte that says whether to ask for a channel, is a VCD or CSV file. */
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.h"
#include "lib/capture/recording.h"

static void check_changes(struct recording *recording)
{
	static struct change_block block;
	uint64_t time = 0;
	bool readable = true;

	assert(recording->sample_rate && recording->channels && recording->start_ns >= 0);
	for (int i = 0; i < MAX_CHANNELS; i++)
		check_printable(recording->names[i], CHANNEL_NAME_SIZE);

	while (readable && !recording->ended) {
		readable = recording_read(recording, &block);
		assert(readable == !recording->error[0] && recording->resolution >= 1);
		for (const struct level_change *change = block.changes;
		     change < block.changes + block.count; change++) {
			assert(change->at >= time && change->at <= recording->position);
			assert(!(change->unknown & ~change->levels));
			time = change->at;
		}
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	struct input input = { bytes, len };
	const char *channel = take_number(&input, 1) % 2 ? "rx" : NULL;
	int fd = memfd_create("capture", 0);
	ssize_t written = write(fd, input.bytes, input.len);
	struct recording recording;
	char path[32];

	assert(written == (ssize_t)input.len);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	if (recording_open(&recording, path, channel))
		check_changes(&recording);
	else
		assert(recording.error[0]);
	check_printable(recording.error, sizeof(recording.error));
	recording_close(&recording);
	close(fd);
	return 0;
}
