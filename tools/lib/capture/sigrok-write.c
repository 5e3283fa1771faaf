// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <string.h>

#include "lib/cli/output-file.h"
#include "lib/clock.h"

#include "sigrok-metadata.h"
#include "sigrok-write.h"
#include "zip-sink.h"

#define FASTEST_DEFLATE 1

#define FORMAT_VERSION "2"
#define METADATA			\
	"[device 1]\n"			\
	"capturefile=logic-1\n"		\
	"total probes=1\n"		\
	"samplerate=%" PRIu64 " Hz\n"	\
	"total analog=0\n"		\
	"probe1=CAN_RX\n"		\
	"unitsize=1\n"
#define START_TIME "\n[" SIGROK_OWN_SECTION "]\n" SIGROK_START_KEY "=%" PRId64 ".%09" PRId64 "\n"

struct level_source {
	const struct sigrok_session *session;
	zip_error_t error;
};

static zip_int64_t read_levels(struct level_source *source, void *data, size_t length)
{
	ssize_t count = source->session->read(source->session->context, data, length);

	if (count < 0)
		zip_error_set(&source->error, ZIP_ER_CANCELLED, 0);
	return count;
}

/* libzip needs the size in advance to decide whether to use ZIP64. */
static zip_int64_t tell_size(const struct level_source *source, zip_stat_t *status)
{
	status->size = source->session->samples;
	status->valid |= ZIP_STAT_SIZE;
	return sizeof(*status);
}

static zip_int64_t source_callback(void *state, void *data, zip_uint64_t length,
				   zip_source_cmd_t command)
{
	struct level_source *source = state;

	switch (command) {
	case ZIP_SOURCE_SUPPORTS:
		return ZIP_SOURCE_SUPPORTS_READABLE;
	case ZIP_SOURCE_STAT:
		return tell_size(source, data);
	case ZIP_SOURCE_READ:
		return read_levels(source, data, length);
	case ZIP_SOURCE_ERROR:
		return zip_error_to_data(&source->error, data, length);
	default:
		return 0;
	}
}

static _Noreturn void fail_with(zip_error_t *error)
{
	if (zip_error_system_type(error) == ZIP_ET_SYS)
		output_fail(strerror(zip_error_code_system(error)));
	output_fail(zip_error_strerror(error));
}

static void add_member(zip_t *archive, const char *name, zip_source_t *source)
{
	zip_int64_t index = source ? zip_file_add(archive, name, source, 0) : -1;

	if (index < 0 || zip_set_file_compression(archive, index, ZIP_CM_DEFLATE, FASTEST_DEFLATE))
		fail_with(zip_get_error(archive));
}

static void add_text(zip_t *archive, const char *name, const char *text)
{
	add_member(archive, name, zip_source_buffer(archive, text, strlen(text), 0));
}

bool sigrok_write(FILE *file, const struct sigrok_session *session)
{
	struct level_source source = { .session = session };
	struct zip_sink sink;
	zip_t *archive = zip_sink_open(&sink, file);
	char metadata[256];
	int length;

	if (!archive)
		fail_with(&sink.error);
	zip_error_init(&source.error);
	length = snprintf(metadata, sizeof(metadata), METADATA, session->sample_rate);
	if (session->start_ns)
		snprintf(metadata + length, sizeof(metadata) - length, START_TIME,
			 session->start_ns / NS_PER_SECOND, session->start_ns % NS_PER_SECOND);

	add_text(archive, "version", FORMAT_VERSION);
	add_text(archive, "metadata", metadata);
	/*
	 * All samples go into one member, because libzip keeps a record of each member
	 * in memory.
	 */
	add_member(archive, "logic-1-1", zip_source_function(archive, source_callback, &source));

	if (!zip_close(archive))
		return true;
	if (zip_error_code_zip(&source.error) != ZIP_ER_CANCELLED)
		fail_with(zip_get_error(archive));
	zip_discard(archive);
	return false;
}
