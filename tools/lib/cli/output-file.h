/* SPDX-License-Identifier: GPL-2.0-only */
/* A tool's output file. It is written under a temporary name, and then replaced atomically. */
#ifndef LIB_CLI_OUTPUT_FILE_H
#define LIB_CLI_OUTPUT_FILE_H

#include <stdio.h>

/* All of these exit with a message if they fail, and leave nothing behind. */
void output_choose(const char *name);
/* Opens an unlinked file on the output's file system, to write and read back. */
FILE *output_open_spool(void);
/* Opens the temporary file that will become the output. */
FILE *output_open_temp(void);
/* Closes the temporary file, and renames it to the output. */
void output_commit(FILE *temp);

_Noreturn void output_fail(const char *reason);

#endif
