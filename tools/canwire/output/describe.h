/* SPDX-License-Identifier: GPL-2.0-only */
/* Names and words for events. No text has a character that JSON would need to escape. */
#ifndef CANWIRE_OUTPUT_DESCRIBE_H
#define CANWIRE_OUTPUT_DESCRIBE_H

#include "record.h"

#define DESCRIPTION_SIZE 512

/* The entry for FRAME_ERROR_NONE is NULL. */
extern const char *const error_names[FRAME_ERRORS];
extern const char *const field_names[FIELDS];

/* Says what is wrong with an event, or unusual. For a plain good frame that is nothing. */
void describe(char text[DESCRIPTION_SIZE], const struct record *record);

#endif
