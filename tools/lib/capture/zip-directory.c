// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "zip-directory.h"

/* The records at the end of an archive, and the offsets of their fields */
#define SIGNATURE_SIZE 4
#define END_SIGNATURE "PK\5\6"
#define END_SIZE 22
#define END_ENTRIES 10
#define END_DIRECTORY_SIZE 12
#define LOCATOR_SIGNATURE "PK\6\7"
#define LOCATOR_SIZE 20
#define LOCATOR_END64_OFFSET 8
#define END64_SIZE 48
#define END64_ENTRIES 32
#define END64_DIRECTORY_SIZE 40
#define MAX_COMMENT 65536

static uint64_t little_endian(const uint8_t *bytes, size_t size)
{
	uint64_t value = 0;

	while (size--)
		value = value << 8 | bytes[size];
	return value;
}

static struct zip_directory zip64_directory(int fd, const uint8_t *locator, uint64_t file_size)
{
	uint64_t offset = little_endian(locator + LOCATOR_END64_OFFSET, sizeof(uint64_t));
	uint8_t end[END64_SIZE];

	if (offset > file_size || pread(fd, end, sizeof(end), offset) != sizeof(end))
		return (struct zip_directory) {};
	return (struct zip_directory) {
		.bytes = little_endian(end + END64_DIRECTORY_SIZE, sizeof(uint64_t)),
		.entries = little_endian(end + END64_ENTRIES, sizeof(uint64_t)),
	};
}

/* libzip tries everything near the end that looks like an end record, so add them all up. */
struct zip_directory zip_directory_claimed(int fd, uint64_t file_size)
{
	uint8_t tail[LOCATOR_SIZE + END_SIZE + MAX_COMMENT];
	uint64_t start = file_size > sizeof(tail) ? file_size - sizeof(tail) : 0;
	ssize_t length = pread(fd, tail, sizeof(tail), start);
	struct zip_directory total = {};

	for (ssize_t i = 0; i + END_SIZE <= length; i++) {
		const uint8_t *end = tail + i;
		struct zip_directory claimed;

		if (memcmp(end, END_SIGNATURE, SIGNATURE_SIZE))
			continue;

		claimed.bytes = little_endian(end + END_DIRECTORY_SIZE, sizeof(uint32_t));
		claimed.entries = little_endian(end + END_ENTRIES, sizeof(uint16_t));
		if (i >= LOCATOR_SIZE &&
		    !memcmp(end - LOCATOR_SIZE, LOCATOR_SIGNATURE, SIGNATURE_SIZE))
			claimed = zip64_directory(fd, end - LOCATOR_SIZE, file_size);

		/* A size beyond the file's comes from sample data that only looks like a record. */
		if (claimed.bytes <= file_size) {
			total.bytes += claimed.bytes;
			total.entries += MIN(claimed.entries, claimed.bytes);
		}
	}
	return total;
}
