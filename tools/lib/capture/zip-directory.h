/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * libzip loads an archive's whole central directory into memory, with no limit. This
 * lets a caller check the directory's size first.
 */
#ifndef LIB_CAPTURE_ZIP_DIRECTORY_H
#define LIB_CAPTURE_ZIP_DIRECTORY_H

#include <stdint.h>

struct zip_directory {
	uint64_t bytes, entries;
};

/* Returns what the file claims, or zeros if it seems to be no zip archive. */
struct zip_directory zip_directory_claimed(int fd, uint64_t file_size);

#endif
