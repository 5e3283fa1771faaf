// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "sigrok-changes.h"
#include "sigrok-read.h"

struct sigrok_reader {
	struct sigrok_file file;
	/* The last sample of the block before, a block, and room to load its last as a word */
	uint8_t samples[(1 + BLOCK_CHANGES + 1) * sizeof(uint64_t)];
};

static uint64_t load_word(const uint8_t *bytes)
{
	uint64_t word;

	memcpy(&word, bytes, sizeof(word));
	return le64toh(word);
}

/* Compares as many samples as a word holds with their predecessors at once. */
static void find_changes(const struct recording *recording, const uint8_t *samples, size_t size,
			 size_t count, struct change_block *block)
{
	const unsigned int per_word = sizeof(uint64_t) / size, sample_bits = 8 * size;
	struct level_change *change = block->changes + block->count;
	uint64_t mask = 0;

	for (unsigned int i = 0; i < per_word; i++)
		mask |= recording->channels << i * sample_bits;

	for (size_t i = 0; i < count;) {
		const uint8_t *sample = samples + i * size;
		uint64_t changed = (load_word(sample) ^ load_word(sample - size)) & mask;

		if (!changed) {
			i += per_word;
			continue;
		}
		i += (unsigned int)__builtin_ctzll(changed) / sample_bits;
		if (i < count)
			*change++ = (struct level_change) {
				.at = recording->position + i,
				.levels = load_word(samples + i * size),
			};
		i++;
	}
	block->count = change - block->changes;
}

static bool read_block(struct recording *recording, struct change_block *block)
{
	struct sigrok_reader *reader = recording->reader;
	size_t size = reader->file.metadata.sample_size;
	uint8_t *samples = reader->samples + size;
	ssize_t count = sigrok_read(&reader->file, samples, BLOCK_CHANGES);

	if (count < 0)
		return recording_refuse(recording, "%s", reader->file.error);
	recording->ended = !count;
	if (!count)
		return true;

	if (!recording->position) {
		block->changes[block->count++] = (struct level_change) {
			.levels = load_word(samples),
		};
		memcpy(reader->samples, samples, size);
	}
	if (memcmp(reader->samples, samples, count * size))
		find_changes(recording, samples, size, count, block);
	memcpy(reader->samples, samples + (count - 1) * size, size);
	recording->position += count;
	return true;
}

static void close_reader(struct recording *recording)
{
	sigrok_close(&((struct sigrok_reader *)recording->reader)->file);
}

bool sigrok_changes_open(struct recording *recording, const char *path)
{
	struct sigrok_reader *reader = calloc(1, sizeof(*reader));
	const struct sigrok_metadata *metadata;

	if (!reader)
		return recording_refuse(recording, "out of memory");
	recording->reader = reader;
	recording->read = read_block;
	recording->close = close_reader;
	if (!sigrok_open(&reader->file, path))
		return recording_refuse(recording, "%s", reader->file.error);

	metadata = &reader->file.metadata;
	recording->sample_rate = metadata->sample_rate;
	recording->channels = metadata->channels;
	recording->start_ns = metadata->start_ns;
	recording->wall_clock = metadata->start_ns;
	memcpy(recording->names, metadata->names, sizeof(recording->names));
	return true;
}
