// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "lib/cli/output-file.h"
#include "lib/clock.h"

#include "level-deflate.h"
#include "sigrok-metadata.h"
#include "sigrok-write.h"
#include "zip-sink.h"

#define PIECE_SAMPLES (64 * 1024)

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

/* Gives libzip the samples already deflated, which it then only copies. */
struct level_source {
	const struct sigrok_session *session;
	zip_error_t error;
	struct level_deflater deflater;
	bool ended;
	uint8_t deflated[LEVEL_DEFLATE_BOUND(PIECE_SAMPLES)];
	/* The part of that which libzip has yet to take */
	size_t next, end;
};

static zip_int64_t read_deflated(struct level_source *source, void *data, size_t length)
{
	while (source->next == source->end && !source->ended) {
		const struct sigrok_session *session = source->session;
		uint8_t levels[PIECE_SAMPLES];
		ssize_t count = session->read(session->context, levels, sizeof(levels));

		if (count < 0) {
			zip_error_set(&source->error, ZIP_ER_CANCELLED, 0);
			return -1;
		}
		source->next = 0;
		source->end = level_deflate(&source->deflater, source->deflated, levels, count);
		source->ended = !count;
	}

	length = MIN(length, source->end - source->next);
	memcpy(data, source->deflated + source->next, length);
	source->next += length;
	return length;
}

/* libzip needs the size in advance to decide on ZIP64, and asks again for the CRC at the end. */
static zip_int64_t describe(const struct level_source *source, zip_stat_t *status)
{
	status->size = source->session->samples;
	status->comp_method = ZIP_CM_DEFLATE;
	status->crc = source->deflater.crc;
	status->valid |= ZIP_STAT_SIZE | ZIP_STAT_COMP_METHOD | ZIP_STAT_CRC;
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
		return describe(source, data);
	case ZIP_SOURCE_READ:
		return read_deflated(source, data, length);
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
	if (!source || zip_file_add(archive, name, source, 0) < 0)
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
