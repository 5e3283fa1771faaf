/* SPDX-License-Identifier: GPL-2.0-only */
/* Finds the edges in packed samples, a word at a time. */
#ifndef LIB_CAPTURE_PACKED_EDGES_H
#define LIB_CAPTURE_PACKED_EDGES_H

#include "bit-order.h"

/* A number of bytes whose edges fit on the stack */
#define PACKED_PIECE 1024

/* Zero this to begin. The level before the first sample counts as recessive. */
struct packed_stream {
	/* The number of the next sample */
	uint64_t position;
	bool dominant;
};

/*
 * Stores the number of each sample that differs from the one before, and returns how many
 * there are. at needs room for all the samples.
 */
size_t packed_edges(struct packed_stream *stream, const uint8_t *packed, size_t length,
		    enum bit_order order, uint64_t *at);

#endif
