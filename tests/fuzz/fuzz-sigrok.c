// SPDX-License-Identifier: GPL-2.0-only
/*
 * A mutated zip file seldom gets past its checksums, so the input describes one:
 *
 *	OPTIONS PATCH... '|' NAME '\n' CONTENT '|' NAME '\n' CONTENT ...
 *
 * The archive is written correctly, and then each patch corrupts one byte of it.
 */
#include <ctype.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/capture/sigrok-read.h"
#include "lib/pulse/channel-search.h"
#include "pulse-checks.h"
#include "zip-writer.h"

#define OPTION_DEFLATE		0x01
#define OPTION_ZIP64		0x02
#define OPTION_DETECT		0x04
#define OPTION_ONE_CHANNEL	0x08
#define OPTION_TRUNCATE		0x80

#define LARGE_READ		4096

struct archive {
	struct zip_member members[ZIP_MAX_MEMBERS];
	size_t count;
	unsigned int options;
	bool sound;
	int fd;
	char path[32];
};

struct samples {
	char *bytes;
	size_t len;
	bool complete;
};

/* A patch is two bytes of distance from the end, where the directory is, and the new value. */
static void corrupt(struct archive *archive, struct input patches, char *bytes, size_t *len)
{
	archive->sound = !patches.len;
	if (patches.len && archive->options & OPTION_TRUNCATE)
		*len -= take_number(&patches, 2) % (*len + 1);
	while (patches.len && *len) {
		size_t distance = take_number(&patches, 2) % *len;

		bytes[*len - 1 - distance] = take_number(&patches, 1);
	}
}

static void create(struct archive *archive, struct input input)
{
	struct input header = take_until(&input, '|');
	ssize_t written;
	char *bytes;
	size_t len;
	FILE *out = open_memstream(&bytes, &len);

	archive->options = take_number(&header, 1);
	while (input.len && archive->count < ZIP_MAX_MEMBERS) {
		struct zip_member *member = &archive->members[archive->count++];

		member->content = take_until(&input, '|');
		member->name = take_until(&member->content, '\n');
	}

	assert(out);
	zip_write(out, archive->members, archive->count, (struct zip_format) {
		.deflated = archive->options & OPTION_DEFLATE,
		.zip64 = archive->options & OPTION_ZIP64,
	});
	fclose(out);
	corrupt(archive, header, bytes, &len);

	archive->fd = memfd_create("capture", 0);
	written = write(archive->fd, bytes, len);
	assert(written == (ssize_t)len);
	snprintf(archive->path, sizeof(archive->path), "/proc/self/fd/%d", archive->fd);
	free(bytes);
}

static void check_metadata(const struct sigrok_metadata *metadata)
{
	assert(metadata->sample_rate);
	assert(metadata->sample_size >= 1 && metadata->sample_size <= sizeof(uint64_t));
	assert(metadata->channels && !(metadata->channels >> (8 * metadata->sample_size - 1) >> 1));
	check_printable(metadata->capture_name, CHANNEL_NAME_SIZE);
	for (int i = 0; i < MAX_CHANNELS; i++)
		check_printable(metadata->names[i], CHANNEL_NAME_SIZE);
}

static bool copy_samples(struct sigrok_file *file, size_t count, FILE *out)
{
	uint8_t *block = exact_block(count * file->metadata.sample_size);
	ssize_t got;

	while ((got = sigrok_read(file, block, count)) > 0) {
		assert(got <= (ssize_t)count);
		fwrite(block, file->metadata.sample_size, got, out);
	}
	free(block);
	return !got;
}

/* Returns whether the file opened. */
static bool read_samples(const struct archive *archive, size_t count, struct sigrok_file *file,
			 struct samples *samples)
{
	FILE *out = open_memstream(&samples->bytes, &samples->len);
	bool opened = sigrok_open(file, archive->path);

	assert(out);
	if (opened)
		check_metadata(&file->metadata);
	samples->complete = opened && copy_samples(file, count, out);
	assert(samples->complete == !file->error[0]);
	check_printable(file->error, sizeof(file->error));
	sigrok_close(file);
	fclose(out);
	return opened;
}

static const struct input *find_content(const struct archive *archive, const char *name)
{
	for (size_t i = 0; i < archive->count; i++) {
		const struct zip_member *member = &archive->members[i];

		if (member->name.len == strlen(name) &&
		    !memcmp(member->name.bytes, name, member->name.len))
			return &member->content;
	}
	return NULL;
}

/* libzip recodes other names, and turns some of their characters into spaces. */
static bool has_plain_names(const struct archive *archive)
{
	for (size_t i = 0; i < archive->count; i++)
		for (size_t at = 0; at < archive->members[i].name.len; at++)
			if (!isprint(archive->members[i].name.bytes[at]))
				return false;
	return true;
}

/* What was read is what was written: every chunk in order, less half a sample at the end. */
static void check_round_trip(const struct archive *archive, const struct sigrok_metadata *metadata,
			     const struct samples *samples)
{
	char name[2 * CHANNEL_NAME_SIZE], *written;
	const struct input *content;
	size_t len, chunk;
	FILE *out = open_memstream(&written, &len);

	assert(out);
	for (chunk = 1;; chunk++) {
		snprintf(name, sizeof(name), "%s-%zu", metadata->capture_name, chunk);
		content = find_content(archive, name);
		if (!content)
			break;
		fwrite(content->bytes, 1, content->len, out);
	}
	if (chunk == 1) {
		content = find_content(archive, metadata->capture_name);
		assert(content);
		fwrite(content->bytes, 1, content->len, out);
	}
	fclose(out);

	assert(samples->len == len - len % metadata->sample_size);
	assert(!memcmp(samples->bytes, written, samples->len));
	free(written);
}

static void check_detection(const struct archive *archive, bool opened,
			    const struct samples *samples)
{
	const char *channel = archive->options & OPTION_ONE_CHANNEL ? "RX" : NULL;
	struct capture_report report;
	enum capture_status status = capture_file_detect(archive->path, channel, PULSE_GOAL_JOIN,
							 &report);

	/* What is left of a corrupted archive may pass for another format. */
	if (archive->sound && !opened)
		assert(status == CAPTURE_REFUSED);
	else if (archive->sound && samples->complete && samples->len && !channel)
		assert(status != CAPTURE_REFUSED);

	if (status == CAPTURE_FOUND)
		check_result(&report.result);
	else
		assert(report.reason[0]);
	check_printable(report.channel, sizeof(report.channel));
	check_printable(report.reason, sizeof(report.reason));
}

static int lowest_free_descriptor(void)
{
	int fd = 0;

	while (fcntl(fd, F_GETFD) >= 0)
		fd++;
	return fd;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	struct samples whole, pieces;
	struct archive archive = {};
	struct sigrok_file file;
	int free_fd;
	bool opened;

	create(&archive, (struct input){ bytes, len });
	free_fd = lowest_free_descriptor();

	opened = read_samples(&archive, LARGE_READ, &file, &whole);
	if (whole.complete && archive.sound && has_plain_names(&archive))
		check_round_trip(&archive, &file.metadata, &whole);

	if (opened) {
		read_samples(&archive, 1 + len % 7, &file, &pieces);
		assert(pieces.complete == whole.complete);
		assert(!whole.complete || pieces.len == whole.len);
		assert(!whole.complete || !memcmp(pieces.bytes, whole.bytes, whole.len));
		free(pieces.bytes);
	}
	if (archive.options & OPTION_DETECT)
		check_detection(&archive, opened, &whole);

	assert(lowest_free_descriptor() == free_fd);
	free(whole.bytes);
	close(archive.fd);
	return 0;
}
