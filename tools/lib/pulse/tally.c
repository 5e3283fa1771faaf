// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "lib/util.h"

#include "rates.h"
#include "tally.h"

/* All as fractions of a rate */
#define CLOCK_TOLERANCE 0.005
#define MAX_ERROR 0.015
#define FINE_UNCERTAINTY 0.002
#define SAME_RATE 0.04

#define FRAMES_FOR_A_LISTENER 16
#define BAD_CRCS_FOR_ONE_FRAME 16
#define BAD_CRCS_PER_FURTHER_FRAME 2048

/* In thousandths of a bit */
#define MIN_SAMPLE_POINT 500
#define MAX_SAMPLE_POINT 950

static void mean_add(struct bit_time_mean *mean, const struct bit_time *time)
{
	mean->weight += 1 / time->uncertainty_sq;
	mean->weighted_samples += time->samples / time->uncertainty_sq;
}

static double mean_samples(const struct bit_time_mean *mean)
{
	return mean->weighted_samples / mean->weight;
}

static bool uncertainty_below(const struct bit_time_mean *mean, double uncertainty)
{
	return mean->weight * uncertainty * uncertainty > 1;
}

static bool contradicts(const struct bit_time_mean *mean, double samples)
{
	return mean->weight && fabs(samples / mean_samples(mean) - 1) > SAME_RATE;
}

/*
 * With enough tries, any signal gives a right CRC by chance. So the more wrong CRCs
 * there were, the more valid frames are needed.
 */
static bool enough_frames(const struct tally *tally)
{
	return tally->totals.frames > (tally->bad_crcs > BAD_CRCS_FOR_ONE_FRAME) +
				     tally->bad_crcs / BAD_CRCS_PER_FURTHER_FRAME;
}

void tally_add_frame(struct tally *tally, const struct found_frame *frame)
{
	struct frame_totals *totals = &tally->totals;

	if (tally->goal == PULSE_GOAL_DATA_RATE && !frame->brs)
		return;

	if (contradicts(&totals->nominal, frame->nominal.samples) ||
	    (frame->brs && contradicts(&totals->data, frame->data.samples)) ||
	    (frame->fd && totals->fd && frame->non_iso != totals->non_iso)) {
		if (tally->goal == PULSE_GOAL_JOIN)
			tally->conflict |= enough_frames(tally);
		else if (totals->outvoted++ < totals->frames)
			return;
		*totals = (struct frame_totals) {};
	}

	totals->frames++;
	totals->acknowledged |= frame->acknowledged;
	mean_add(&totals->nominal, &frame->nominal);
	if (frame->fd) {
		totals->fd = true;
		totals->non_iso = frame->non_iso;
	}
	if (frame->brs) {
		totals->brs_frames++;
		totals->brs_samples += frame->brs_samples;
		mean_add(&totals->data, &frame->data);
	}
}

void tally_add_undecoded(struct tally *tally, const struct fd_header *header)
{
	/* Once the rate is known, headers misread at other rates must not push real ones out. */
	if (enough_frames(tally) && contradicts(&tally->totals.nominal, header->bit))
		return;
	tally->undecoded[tally->undecoded_count++ % ARRAY_SIZE(tally->undecoded)] = *header;
}

/*
 * Returns whether an FD header was seen, but no frame of its kind was decoded. A node
 * configured from such an answer would destroy those frames with error flags.
 */
static bool misses_fd_frames(const struct tally *tally)
{
	const struct frame_totals *totals = &tally->totals;

	for (size_t i = 0; i < tally->undecoded_count && i < ARRAY_SIZE(tally->undecoded); i++) {
		const struct fd_header *header = &tally->undecoded[i];

		if (!contradicts(&totals->nominal, header->bit) &&
		    (header->brs ? !totals->brs_frames : !totals->fd))
			return true;
	}
	return false;
}

enum pulse_status tally_status(const struct tally *tally)
{
	const struct frame_totals *totals = &tally->totals;

	if (tally->conflict)
		return PULSE_NO_FIT;
	if (!enough_frames(tally) || (tally->goal == PULSE_GOAL_JOIN && misses_fd_frames(tally)))
		return PULSE_NEED_MORE;
	if (!uncertainty_below(&totals->nominal, MAX_ERROR) ||
	    (totals->brs_frames && !uncertainty_below(&totals->data, MAX_ERROR)))
		return PULSE_TOO_FEW_SAMPLES;
	return PULSE_FOUND;
}

bool tally_is_complete(const struct tally *tally)
{
	if (tally->goal != PULSE_GOAL_JOIN)
		return tally->totals.frames >= FRAMES_FOR_A_LISTENER;
	return tally->totals.acknowledged &&
	       uncertainty_below(&tally->totals.nominal, FINE_UNCERTAINTY) &&
	       uncertainty_below(&tally->totals.data, FINE_UNCERTAINTY);
}

/* Returns a usual rate if one matches. Any other is rounded to four digits; more would be noise. */
static uint32_t rate_of(const struct bit_time_mean *mean, double sample_rate)
{
	double rate = sample_rate / mean_samples(mean), uncertainty = 1 / sqrt(mean->weight);
	/*
	 * Accept a larger error than a clock's if the uncertainty of the measurement explains
	 * it, and the two together stay within MAX_ERROR.
	 */
	double tolerance = fmin(CLOCK_TOLERANCE + uncertainty, MAX_ERROR - uncertainty);
	uint32_t usual = usual_rate_near(rate, fmax(tolerance, CLOCK_TOLERANCE)), unit = 1;

	if (usual)
		return usual;

	while (rate / unit >= 10000)
		unit *= 10;
	return (uint32_t)(rate / unit + 0.5) * unit;
}

/*
 * The BRS bit lasts a nominal bit up to its sample point, plus a data bit from its
 * sample point on. That is one equation for two unknowns, but a node with any pair that
 * solves it switches rates when the bus does. So prefer commonly used pairs.
 */
static void propose_sample_points(const struct frame_totals *totals, struct pulse_result *result)
{
	static const uint16_t usual_points[] = { 800, 750, 875, 700, 850, 900, 625, 600 };
	double bit = mean_samples(&totals->nominal), data_bit = mean_samples(&totals->data);
	double brs = totals->brs_samples / totals->brs_frames;
	/* In samples: the largest error that fits, and the cost of each step down the list */
	double tolerance = 1 + data_bit / 20, penalty = 0.1 + data_bit / 500, best = INFINITY;
	double point;

	for (size_t i = 0; i < ARRAY_SIZE(usual_points); i++) {
		for (size_t j = 0; j < ARRAY_SIZE(usual_points); j++) {
			double length = usual_points[i] * bit + (1000 - usual_points[j]) * data_bit;
			double error = fabs(length / 1000 - brs), cost = error + (i + j) * penalty;

			if (error <= tolerance && cost < best) {
				best = cost;
				result->sample_point = usual_points[i];
				result->dsample_point = usual_points[j];
			}
		}
	}
	if (result->sample_point)
		return;

	for (size_t j = 0; j < ARRAY_SIZE(usual_points); j++) {
		point = (1000 * brs - (1000 - usual_points[j]) * data_bit) / bit;
		if (point >= MIN_SAMPLE_POINT && point <= MAX_SAMPLE_POINT) {
			result->sample_point = point + 0.5;
			result->dsample_point = usual_points[j];
			return;
		}
	}
}

void tally_result(const struct tally *tally, double sample_rate, struct pulse_result *result)
{
	const struct frame_totals *totals = &tally->totals;

	*result = (struct pulse_result) {
		.bitrate = rate_of(&totals->nominal, sample_rate),
		.frames = totals->frames,
		.fd = totals->fd,
		.non_iso = totals->non_iso,
		.brs = totals->brs_frames,
		.acknowledged = totals->acknowledged,
	};

	if (result->brs && contradicts(&totals->nominal, mean_samples(&totals->data))) {
		result->dbitrate = rate_of(&totals->data, sample_rate);
		propose_sample_points(totals, result);
	} else if (result->fd) {
		result->dbitrate = result->bitrate;
	}
}
