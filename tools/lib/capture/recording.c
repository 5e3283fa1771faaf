// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "csv.h"
#include "recording.h"
#include "sigrok-changes.h"
#include "vcd.h"

#define HEAD_SIZE 4096

bool recording_refuse(struct recording *recording, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(recording->error, sizeof(recording->error), format, arguments);
	va_end(arguments);
	/* The message may quote the file. */
	for (char *c = recording->error; *c; c++)
		if (iscntrl((unsigned char)*c))
			*c = '?';
	return false;
}

/* Returns the length of the head, which is terminated, or -1. */
static ssize_t read_head(struct recording *recording, const char *path, char head[HEAD_SIZE])
{
	/* Opening a FIFO would otherwise wait for a writer. */
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	ssize_t length = -1;
	struct stat status;

	if (fd >= 0 && !fstat(fd, &status) && !S_ISREG(status.st_mode)) {
		recording_refuse(recording, "it is not a regular file");
	} else {
		length = fd < 0 ? -1 : read(fd, head, HEAD_SIZE - 1);
		if (length < 0)
			recording_refuse(recording, "%m");
		else
			head[length] = '\0';
	}
	if (fd >= 0)
		close(fd);
	return length;
}

static bool has_suffix(const char *path, const char *suffix)
{
	const char *dot = strrchr(path, '.');

	return dot && !strcasecmp(dot, suffix);
}

static bool open_by_format(struct recording *recording, const char *path)
{
	char head[HEAD_SIZE];
	ssize_t length = read_head(recording, path, head);

	if (length < 0)
		return false;
	if (!strncmp(head, "\xff\xfe", 2) || !strncmp(head, "\xfe\xff", 2))
		return recording_refuse(recording, "it is UTF-16 text; save it as UTF-8");
	if (!strncmp(head, "<SALEAE>", strlen("<SALEAE>")) || has_suffix(path, ".sal"))
		return recording_refuse(recording, "it is Saleae's own format; export it as CSV");
	if (!length || strlen(head) < (size_t)length || has_suffix(path, ".sr"))
		return sigrok_changes_open(recording, path);
	if (vcd_recognise(head) || has_suffix(path, ".vcd"))
		return vcd_open(recording, path);
	return csv_open(recording, path);
}

static bool choose_channel(struct recording *recording)
{
	char list[sizeof(recording->error)] = "";
	uint64_t chosen = 0;

	for (uint64_t rest = recording->channels; rest; rest &= rest - 1) {
		const char *name = recording->names[__builtin_ctzll(rest)];
		size_t used = strlen(list);

		if (!strcmp(name, recording->wanted))
			chosen |= rest & -rest;
		snprintf(list + used, sizeof(list) - used, "%s '%s'", used ? "," : "", name);
	}
	recording->channels = chosen;
	return chosen || recording_refuse(recording, "it has no channel '%.63s', only%s",
					  recording->wanted, list);
}

bool recording_open(struct recording *recording, const char *path, const char *channel)
{
	*recording = (struct recording) { .resolution = 1, .wanted = channel };
	return open_by_format(recording, path) && (!channel || choose_channel(recording));
}

bool recording_read(struct recording *recording, struct change_block *block)
{
	block->count = 0;
	if (!recording->read(recording, block))
		return false;
	return !recording->ended || recording->position ||
	       recording_refuse(recording, "it has no samples");
}

void recording_close(struct recording *recording)
{
	if (recording->reader)
		recording->close(recording);
	free(recording->reader);
	recording->reader = NULL;
}
