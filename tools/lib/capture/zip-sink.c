// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>

#include "zip-sink.h"

static zip_int64_t write_failure(struct zip_sink *sink)
{
	zip_error_set(&sink->error, ZIP_ER_WRITE, errno);
	return -1;
}

static zip_int64_t seek(struct zip_sink *sink, const zip_source_args_seek_t *to)
{
	return fseeko(sink->file, to->offset, to->whence) ? write_failure(sink) : 0;
}

static zip_int64_t source_callback(void *state, void *data, zip_uint64_t length,
				   zip_source_cmd_t command)
{
	struct zip_sink *sink = state;

	switch (command) {
	case ZIP_SOURCE_SUPPORTS:
		return ZIP_SOURCE_SUPPORTS_WRITABLE;
	case ZIP_SOURCE_WRITE:
		if (fwrite(data, 1, length, sink->file) != length)
			return write_failure(sink);
		return length;
	case ZIP_SOURCE_SEEK_WRITE:
		return seek(sink, data);
	case ZIP_SOURCE_TELL_WRITE:
		return ftello(sink->file);
	case ZIP_SOURCE_ERROR:
		return zip_error_to_data(&sink->error, data, length);
	default:
		/* There is nothing to read, and the caller commits or removes the file. */
		return 0;
	}
}

zip_t *zip_sink_open(struct zip_sink *sink, FILE *file)
{
	zip_source_t *source;
	zip_t *archive;

	sink->file = file;
	zip_error_init(&sink->error);
	source = zip_source_function_create(source_callback, sink, &sink->error);
	if (!source)
		return NULL;

	archive = zip_open_from_source(source, ZIP_CREATE | ZIP_TRUNCATE, &sink->error);
	if (!archive)
		zip_source_free(source);
	return archive;
}
