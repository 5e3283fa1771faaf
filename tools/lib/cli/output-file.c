// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "output-file.h"
#include "progress.h"

#define GROUP_PERMISSIONS 0070

static const char *given_name;
/* Where a symbolic link leads, or else the given name */
static const char *target;
static char temp_path[PATH_MAX + NAME_MAX];

void output_fail(const char *reason)
{
	progress_clear();
	fail("cannot write %s: %s", given_name, reason);
}

static void check(bool succeeded)
{
	if (!succeeded)
		output_fail(strerror(errno));
}

static void remove_temp(void)
{
	if (*temp_path)
		unlink(temp_path);
}

void output_choose(const char *name)
{
	struct stat status;

	given_name = name;
	target = name;
	atexit(remove_temp);

	if (stat(name, &status)) {
		check(errno == ENOENT);
		if (!lstat(name, &status))
			output_fail("it is a symbolic link to nothing");
		return;
	}

	if (S_ISDIR(status.st_mode))
		output_fail("it is a directory");
	if (!S_ISREG(status.st_mode))
		output_fail("it is not a regular file");
	/* rename() would replace even a write-protected file. */
	check(!eaccess(name, W_OK));
	target = realpath(name, NULL);
	check(target);
}

FILE *output_open_temp(void)
{
	int folder_length = basename(target) - target, fd;
	char path[sizeof(temp_path)];
	FILE *file;

	snprintf(path, sizeof(path), "%.*s.%.32s-XXXXXX", folder_length, target,
		 program_invocation_short_name);
	fd = mkstemp(path);
	check(fd >= 0);
	strcpy(temp_path, path);

	file = fdopen(fd, "w+");
	check(file);
	return file;
}

FILE *output_open_spool(void)
{
	FILE *spool = output_open_temp();

	check(!unlink(temp_path));
	*temp_path = '\0';
	return spool;
}

/*
 * Gives the new file the mode and owner that overwriting the output would have left.
 * Errors are ignored, since FAT has neither modes nor owners.
 */
static void set_permissions(int fd)
{
	mode_t mask = umask(0), mode = DEFFILEMODE & ~mask;
	struct stat old;

	umask(mask);
	if (!stat(target, &old)) {
		mode = old.st_mode & ACCESSPERMS;
		/* If the group cannot be kept, do not grant its permissions to another group. */
		if (fchown(fd, old.st_uid, old.st_gid) && fchown(fd, -1, old.st_gid))
			mode &= ~GROUP_PERMISSIONS;
	}
	fchmod(fd, mode);
}

void output_commit(FILE *temp)
{
	char finished[sizeof(temp_path)];

	set_permissions(fileno(temp));
	/* A power cut must not leave an empty file in place of the old one. */
	check(!fflush(temp) && !fsync(fileno(temp)) && !fclose(temp));

	strcpy(finished, temp_path);
	*temp_path = '\0';
	if (rename(finished, target))
		fail("cannot replace %s: %m; the capture is in %s", given_name, finished);
}
