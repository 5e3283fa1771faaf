/* SPDX-License-Identifier: GPL-2.0-only */
/* --report: sums up the events, and prints a table by id, the bus load and findings. */
#ifndef CANWIRE_REPORT_REPORT_H
#define CANWIRE_REPORT_REPORT_H

#include "canwire/analysis.h"
#include "senders.h"

/* Zero this to begin. Times are in samples. */
struct report {
	struct senders senders;
	uint64_t events[EVENT_TYPES], glitches;
	/* Frames, good or failed. Those that could not be read have no kind of error. */
	uint64_t attempts, errors[FRAME_ERRORS], retransmissions;
	/* Errors that the sender did not see, and that only a receiver saw */
	uint64_t local_errors, receiver_errors;
	/* FD frames that a flag destroyed right after their FDF bit */
	uint64_t refused_fd;
	/* The owner adds up how much of the signal was decoded. */
	double observed;
	double busy, busy_until;

	/* Set by report_print(): the rates that senders are compared with */
	const struct analysis *analysis;
	double bitrate, dbitrate;
};

/* A sender's timing in one phase */
struct clock_reading {
	/* 0 if it was not measured */
	double rate;
	/* As fractions of the bus's rate; a slow sender's offset is negative. */
	double offset, uncertainty;
	double stretch_ns;
};

void report_add(struct report *report, const struct wire_event *event);
void report_print(struct report *report, const struct analysis *analysis);

/* For the table and the findings */
struct clock_reading report_clock(const struct report *report, const struct sender *sender,
				  bool data_phase);
uint64_t report_errors(const struct report *report);
void table_print(const struct report *report);
void findings_print(const struct report *report);

#endif
