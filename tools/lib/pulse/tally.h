/* SPDX-License-Identifier: GPL-2.0-only */
/* Combines the measurements of decoded frames, and decides whether they prove a rate. */
#ifndef LIB_PULSE_TALLY_H
#define LIB_PULSE_TALLY_H

#include "lib/decode/search.h"

#include "detector.h"

/* A mean in which each measurement is weighted by the inverse of its squared uncertainty */
struct bit_time_mean {
	double weight, weighted_samples;
};

/* Zero this before the first use. */
struct tally {
	enum pulse_goal goal;
	struct frame_totals {
		struct bit_time_mean nominal, data;
		/* outvoted counts the frames that disagreed with these, and were left out. */
		uint32_t frames, brs_frames, outvoted;
		double brs_samples;
		bool fd, non_iso, acknowledged;
	} totals;
	/* Valid frames disagreed about a rate or about ISO. */
	bool conflict;
	uint64_t bad_crcs;
	/* A ring of the latest FD headers whose frames could not be decoded */
	struct fd_header undecoded[32];
	size_t undecoded_count;
};

void tally_add_frame(struct tally *tally, const struct found_frame *frame);
void tally_add_undecoded(struct tally *tally, const struct fd_header *header);

/* Returns PULSE_FOUND, PULSE_NEED_MORE while frames are too few, or what is wrong with them. */
enum pulse_status tally_status(const struct tally *tally);
/* After PULSE_FOUND: returns whether the answer is so exact that no frame could improve it. */
bool tally_is_complete(const struct tally *tally);
void tally_result(const struct tally *tally, double sample_rate, struct pulse_result *result);

#endif
