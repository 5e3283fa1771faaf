// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zip.h>

#include "sigrok-read.h"
#include "zip-directory.h"

#define MAX_METADATA_KIB 64
/*
 * libzip takes about 300 bytes for each member, and more for long names and extra fields. So
 * a large list of members may only have entries of the size that chunks need.
 */
#define MAX_MEMBERS 80000
#define MAX_DIRECTORY_MIB 2
#define CHUNK_ENTRY_BYTES 88

/* An older libzip lacks this code, and returns ZIP_ER_NOZIP instead. */
#ifndef ZIP_ER_TRUNCATED_ZIP
#define ZIP_ER_TRUNCATED_ZIP 35
#endif

__attribute__((format(printf, 2, 3)))
static bool refuse(struct sigrok_file *file, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(file->error, sizeof(file->error), format, arguments);
	va_end(arguments);
	return false;
}

static bool check_container(struct sigrok_file *file, int fd)
{
	struct zip_directory directory;
	struct stat status;

	if (fstat(fd, &status))
		return refuse(file, "%m");
	if (!S_ISREG(status.st_mode))
		return refuse(file, "it is not a regular file");
	if (!status.st_size)
		return refuse(file, "it is empty");

	directory = zip_directory_claimed(fd, status.st_size);
	if (directory.entries > MAX_MEMBERS)
		return refuse(file,
			      "it has more than %d chunks; 'sigrok-cli -i FILE -O vcd' converts it",
			      MAX_MEMBERS);
	if (directory.bytes > MAX_DIRECTORY_MIB * 1024 * 1024 &&
	    directory.bytes > directory.entries * CHUNK_ENTRY_BYTES)
		return refuse(file,
			      "its list of members is larger than %d MiB, and not of plain chunks",
			      MAX_DIRECTORY_MIB);
	file->unclaimed = status.st_size;
	return true;
}

static bool open_archive(struct sigrok_file *file, const char *path)
{
	/* Opening a FIFO would otherwise wait for a writer. */
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK), code;
	zip_error_t error;

	if (fd < 0)
		return refuse(file, "%m");
	if (!check_container(file, fd)) {
		close(fd);
		return false;
	}

	file->archive = zip_fdopen(fd, 0, &code);
	if (file->archive)
		return true;

	close(fd);
	if (code == ZIP_ER_NOZIP || code == ZIP_ER_TRUNCATED_ZIP)
		return refuse(file,
			      "it is not a sigrok session, VCD or CSV file, or it is cut short");
	zip_error_init_with_code(&error, code);
	refuse(file, "it is broken: %s", zip_error_strerror(&error));
	zip_error_fini(&error);
	return false;
}

static void close_member(struct sigrok_file *file)
{
	if (file->member)
		zip_fclose(file->member);
	file->member = NULL;
}

/*
 * Guards against zip bombs. Deflate expands data about a thousandfold at most. So
 * refusing other methods, and members that add up to more than the file, lets the size
 * of a file bound the time to read it.
 */
static bool open_member(struct sigrok_file *file, const char *name)
{
	zip_stat_t status;

	close_member(file);
	if (zip_stat(file->archive, name, 0, &status))
		return refuse(file, "it is not a whole sigrok session file: '%s' is missing", name);
	if (status.comp_method != ZIP_CM_STORE && status.comp_method != ZIP_CM_DEFLATE)
		return refuse(file, "'%s' is compressed in a way that sigrok does not use", name);
	if (status.comp_size > file->unclaimed)
		return refuse(file, "it is broken: its members are larger than it is");
	file->unclaimed -= status.comp_size;

	file->member = zip_fopen_index(file->archive, status.index, 0);
	return file->member ||
	       refuse(file, "cannot read '%s': %s", name, zip_strerror(file->archive));
}

/* Returns less than size only at the member's end, and -1 on failure. */
static ssize_t read_member(struct sigrok_file *file, void *buffer, size_t size)
{
	size_t filled = 0;

	while (filled < size) {
		zip_int64_t got = zip_fread(file->member, (char *)buffer + filled, size - filled);

		if (got < 0) {
			refuse(file, "it is broken: %s", zip_file_strerror(file->member));
			return -1;
		}
		if (!got)
			break;
		filled += got;
	}
	return filled;
}

static bool check_version(struct sigrok_file *file)
{
	char text[8] = "";

	if (!open_member(file, "version") || read_member(file, text, sizeof(text) - 1) < 0)
		return false;
	text[strcspn(text, " \r\n")] = '\0';
	return !strcmp(text, "1") || !strcmp(text, "2") ||
	       refuse(file, "its format is neither version 1 nor 2");
}

static bool read_metadata(struct sigrok_file *file)
{
	char text[MAX_METADATA_KIB * 1024 + 1];
	const char *error;
	ssize_t length;

	if (!open_member(file, "metadata"))
		return false;
	length = read_member(file, text, sizeof(text));
	if (length < 0)
		return false;
	if (length == sizeof(text))
		return refuse(file, "its metadata is larger than %d KiB", MAX_METADATA_KIB);

	error = sigrok_parse_metadata(&file->metadata, text, length);
	return !error || refuse(file, "%s", error);
}

/* Chunks are counted first, so that a missing one is an error and not the end of the samples. */
static void count_chunks(struct sigrok_file *file)
{
	const char *stem = file->metadata.capture_name;
	size_t length = strlen(stem);

	for (zip_int64_t i = zip_get_num_entries(file->archive, 0); i-- > 0;) {
		const char *name = zip_get_name(file->archive, i, ZIP_FL_ENC_RAW);

		if (name && !strncmp(name, stem, length) && name[length] == '-' &&
		    isdigit((unsigned char)name[length + 1]))
			file->numbered_chunks++;
	}
}

static bool open_next_chunk(struct sigrok_file *file)
{
	char name[CHANNEL_NAME_SIZE + sizeof("-18446744073709551615")];

	snprintf(name, sizeof(name), "%s-%" PRIu64, file->metadata.capture_name,
		 ++file->chunks_opened);
	return open_member(file, file->numbered_chunks ? name : file->metadata.capture_name);
}

bool sigrok_open(struct sigrok_file *file, const char *path)
{
	*file = (struct sigrok_file) {};
	if (!open_archive(file, path) || !check_version(file) || !read_metadata(file))
		return false;
	count_chunks(file);
	return open_next_chunk(file);
}

ssize_t sigrok_read(struct sigrok_file *file, uint8_t *samples, size_t count)
{
	size_t size = count * file->metadata.sample_size, filled = 0;

	/* A chunk may end in the middle of a sample. */
	while (file->member && filled < size) {
		ssize_t got = read_member(file, samples + filled, size - filled);

		if (got < 0)
			return -1;
		filled += got;
		if (filled == size)
			break;

		close_member(file);
		if (file->chunks_opened < file->numbered_chunks && !open_next_chunk(file))
			return -1;
	}
	return filled / file->metadata.sample_size;
}

void sigrok_close(struct sigrok_file *file)
{
	close_member(file);
	if (file->archive)
		zip_discard(file->archive);
	file->archive = NULL;
}
