/* SPDX-License-Identifier: GPL-2.0-only */
/* Lets libzip write to an open file. By itself it would create and rename one without fsync(). */
#ifndef LIB_CAPTURE_ZIP_SINK_H
#define LIB_CAPTURE_ZIP_SINK_H

#include <stdio.h>

#include <zip.h>

struct zip_sink {
	/* The file must be empty, and stays open. */
	FILE *file;
	/* Why the archive could not be begun or written */
	zip_error_t error;
};

/* Begins an archive that zip_close() writes to the file, or returns NULL. */
zip_t *zip_sink_open(struct zip_sink *sink, FILE *file);

#endif
