/* SPDX-License-Identifier: GPL-2.0-only */
/* Draws signals from the bits of the emulator's encoder, and runs the receiver on them. */
#ifndef _WIRE_SIGNAL_H
#define _WIRE_SIGNAL_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "bus/frame.h"
#include "lib/decode/receiver.h"

#define MAX_FLIPS 32768
#define MAX_EVENTS 4096
#define PAUSE_BITS 11
#define FLAG_BITS 6

/* Times are in samples. */
struct timing {
	double bit, data_bit, sample_point, data_sample_point;
	/* Rising edges are late by stretch, and every edge is off by up to jitter. */
	double stretch, jitter;
};

/* Starts recessive, and changes level at each of the times. */
struct signal {
	struct timing timing;
	double flips[MAX_FLIPS], now;
	size_t count;
};

struct events {
	struct wire_event list[MAX_EVENTS];
	size_t count;
	uint64_t cut_frames;
};

/* Seeded, so every run is the same */
unsigned int random_below(unsigned int limit);
double uniform(double low, double high);
struct frame random_frame(void);
struct frame frame_from(const char *text);

/* There is one signal at a time. It begins with an idle bus. */
struct signal *signal_begin(struct timing timing);
void draw_level(struct signal *signal, bool recessive, double nominal_bits);
/* Draws the first bits of a frame. The last of them ends at the nominal rate. */
void draw_bits(struct signal *signal, const struct frame_bits *bits, unsigned int count);
/* Draws a frame, an ACK and the shortest usual pause. */
void draw_frame(struct signal *signal, const struct frame *frame, bool iso);
/* Inverts the level for a time, at any point of the signal. */
void add_glitch(struct signal *signal, double start, double width);

/* Feeds the signal from a time on, in pieces of random length up to a limit. */
const struct events *receive(const struct signal *signal, struct bus_clocks clocks, double from,
			     double longest_piece);
void assert_frame(const struct wire_event *event, const struct frame *frame);

#endif
