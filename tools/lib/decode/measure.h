/* SPDX-License-Identifier: GPL-2.0-only */
/* Measures a sender's timing from the edges of a frame that has been sampled. */
#ifndef LIB_DECODE_MEASURE_H
#define LIB_DECODE_MEASURE_H

#include "event.h"
#include "sampler.h"

/* Both use the edges before a wire bit. This one fills in event->nominal and event->data. */
void measure_timing(const struct sampler *sampler, unsigned int end, struct wire_event *event);
/* Returns whether the edges lie so near to where they belong that no bit can be misread. */
bool measure_is_well_timed(const struct sampler *sampler, unsigned int end);

#endif
