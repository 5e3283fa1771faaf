/* SPDX-License-Identifier: GPL-2.0-only */
/* An event as the error frame that a SocketCAN driver would make of it. */
#ifndef CANWIRE_OUTPUT_ERROR_FRAME_H
#define CANWIRE_OUTPUT_ERROR_FRAME_H

#include "lib/decode/event.h"

/* The id has CAN_ERR_FLAG and the classes of error, and counts as extended. */
struct frame_content error_frame_of(const struct wire_event *event);

#endif
