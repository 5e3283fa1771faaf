/* SPDX-License-Identifier: GPL-2.0-only */
/* Finds a bus's rates in its logic levels; see Documentation/internals/pulse-method.rst. */
#ifndef LIB_PULSE_DETECTOR_H
#define LIB_PULSE_DETECTOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/capture/bit-order.h"

enum pulse_status {
	PULSE_NEED_MORE,
	PULSE_FOUND,
	/* Only pulse_finish() returns the following. */
	PULSE_SILENT,
	PULSE_STUCK_DOMINANT,
	PULSE_NO_FIT,
	PULSE_TOO_FEW_SAMPLES,
};

enum pulse_goal {
	/* Settings with which a node can join the bus and destroy no frame. The default. */
	PULSE_GOAL_JOIN,
	/* The rates of most frames, for a listener, however faulty the bus is */
	PULSE_GOAL_LISTEN,
	/* The same, from the frames with BRS alone */
	PULSE_GOAL_DATA_RATE,
};

struct pulse_result {
	uint32_t bitrate;
	/* 0 without FD, and equal to bitrate if no FD frame had BRS */
	uint32_t dbitrate;
	/* In thousandths of a bit, as netlink has them; 0 where not measured */
	uint32_t sample_point, dsample_point;
	/* How many frames had a good CRC at these rates */
	uint32_t frames;
	bool fd, non_iso;
	/* A frame with BRS proved dbitrate. */
	bool brs;
	/* At least one frame was acknowledged. Otherwise a controller will receive nothing. */
	bool acknowledged;
};

struct pulse_detector;

/* sample_rate is in Hz, and not 0. Returns NULL if out of memory; no later call allocates. */
struct pulse_detector *pulse_new(uint64_t sample_rate);
void pulse_free(struct pulse_detector *detector);
/* How long to search for FD frames after the first good frame; 0.1 s unless set. */
void pulse_set_lookahead(struct pulse_detector *detector, double seconds);
void pulse_set_goal(struct pulse_detector *detector, enum pulse_goal goal);

/*
 * Both functions take a stream in pieces of any size, and return PULSE_FOUND when they
 * need no more samples. They search for frames after every 20 ms of signal.
 */
enum pulse_status pulse_feed_run(struct pulse_detector *detector, bool recessive,
				 uint64_t samples);
/* Eight samples a byte, 1 for recessive. BIT_ORDER_UNKNOWN takes the order from the data. */
enum pulse_status pulse_feed_packed(struct pulse_detector *detector, const uint8_t *packed,
				    size_t length, enum bit_order order);

/*
 * Ends the stream, after PULSE_FOUND or at any time before. Never returns
 * PULSE_NEED_MORE, and fills in the result only with PULSE_FOUND.
 */
enum pulse_status pulse_finish(struct pulse_detector *detector, struct pulse_result *result);

/* A clause for the user, such as "the bus is silent" */
const char *pulse_status_text(enum pulse_status status);

#endif
