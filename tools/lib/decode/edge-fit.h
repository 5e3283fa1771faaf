/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Fits a bit time to edges by least squares. A transceiver stretches dominant bits, which
 * delays every rising edge. So rising and falling edges lie on two parallel lines.
 */
#ifndef LIB_DECODE_EDGE_FIT_H
#define LIB_DECODE_EDGE_FIT_H

#include <stdbool.h>

/* The variance of a time that is rounded to whole samples */
#define SAMPLING_VARIANCE (1.0 / 12)

/* x is an edge's distance from the first edge in bits, and y in samples. */
struct edge_sums {
	double n, x, y, xx, xy, yy;
};

/* Zero this to begin. */
struct edge_fit {
	struct edge_sums falling, rising;
};

struct fitted_bit {
	/* In samples: the bit time, and by how much a dominant run is too long */
	double bit, stretch;
	/* The variance of one edge about its line. That of the bit time is variance / weight. */
	double variance, weight;
};

void edge_fit_add(struct edge_fit *fit, bool rising, double bits, double samples);
/* Returns the sums for the common slope of both lines. Needs an edge of each kind. */
struct edge_sums edge_fit_centre(const struct edge_fit *fit);
/* For a given bit time: where the line of the falling edges begins, and the stretch */
double edge_fit_origin(const struct edge_fit *fit, double bit);
double edge_fit_stretch(const struct edge_fit *fit, double bit);
/* Returns false if the edges are too few. */
bool edge_fit_solve(const struct edge_fit *fit, struct fitted_bit *fitted);

#endif
