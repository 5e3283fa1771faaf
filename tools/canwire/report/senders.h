/* SPDX-License-Identifier: GPL-2.0-only */
/* Counts frames and errors by id. A damaged frame goes to the id of its retransmission. */
#ifndef CANWIRE_REPORT_SENDERS_H
#define CANWIRE_REPORT_SENDERS_H

#include "lib/decode/retransmission.h"

#include "timing-mean.h"

#define MAX_SENDERS 16384

struct sender {
	/* One id or, if its frames never got further, a range. No bits stands for all others. */
	struct id_prefix prefix;
	/* Remote frames come from another node than the data frames of their id. */
	bool remote;
	/* A good CRC has vouched for the id. */
	bool verified;
	/* The id that all its damaged frames were read with, or one with no bits */
	struct id_prefix read_as;

	/* Frames without an error are errors[FRAME_ERROR_NONE]. Unread ones have no kind. */
	uint64_t attempts, errors[FRAME_ERRORS];
	/* Damaged frames that went on. With BRS, only their data rate may be at fault. */
	uint64_t went_on;
	/* The time of all attempts, in samples */
	double busy;
	/* Frames with a good CRC: of each kind of FD, and with ESI */
	uint64_t iso, non_iso, passive;
	struct timing_mean own, contested, data;

	/* Times between frames, in samples: their number, mean, and sum of squared deviations */
	uint64_t periods;
	double period, period_deviation_sq;
	/* The last frame's start, and the number of gaps before it plus 1 */
	double last_start;
	uint64_t last_segment;
};

/* Zero this to begin. */
struct senders {
	/* A tree for tsearch(), and after senders_finish() a list in the order of ids */
	void *tree;
	struct sender **list;
	size_t count;
	/* Errors whose id is unknown, and ids beyond MAX_SENDERS */
	struct sender others;
	bool overflowed;
	/* Damaged frames that a retransmission may yet identify */
	struct sender waiting[MAX_CHAINS];
	uint64_t gaps;
};

/* Takes frames, good or failed, and gaps. */
void senders_add(struct senders *senders, const struct wire_event *event);
void senders_finish(struct senders *senders);

static inline uint64_t sender_errors(const struct sender *sender)
{
	return sender->attempts - sender->errors[FRAME_ERROR_NONE];
}

#endif
