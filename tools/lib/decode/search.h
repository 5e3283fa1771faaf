/* SPDX-License-Identifier: GPL-2.0-only */
/* Decodes one frame without knowing its bit rate, by trying every bit time that could fit. */
#ifndef LIB_DECODE_SEARCH_H
#define LIB_DECODE_SEARCH_H

#include "bit-clock.h"

#define MIN_SAMPLES_PER_BIT 2.9

struct frame_search {
	const struct edges *edges;
	/* The bit times to try, in samples. The first two limit the nominal bit time. */
	double shortest_bit, longest_bit, shortest_data_bit;
	/* How many more bits the search may read. This bounds its time on any signal. */
	long *budget;
};

struct found_frame {
	struct bit_time nominal, data;
	/* The measured length of the BRS bit */
	double brs_samples;
	bool fd, brs, non_iso, acknowledged;
	/* The recessive run in which the frame ends */
	size_t last_run;
};

/* What the decoder saw in a signal that did not decode as a valid frame */
struct frame_hints {
	/* The end time of a CRC field that was complete but wrong, or 0 */
	double bad_crc_at;
	/* The bit times at which an idle bus was followed by the header of an FD frame */
	struct fd_header {
		double bit;
		bool brs;
	} fd_headers[8];
	size_t fd_header_count;
};

/*
 * Decodes the frame whose SOF begins the given dominant run. Returns true and fills in
 * the frame if its stuffing, CRC and trailer are valid. Otherwise it fills in the
 * hints.
 */
bool search_frame(const struct frame_search *search, size_t run, struct found_frame *frame,
		  struct frame_hints *hints);

#endif
