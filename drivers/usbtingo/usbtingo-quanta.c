// SPDX-License-Identifier: GPL-2.0-only
/*
 * Prescalers and SJW after CiA 601-3, for a phase of which only the rate was given.
 *
 * The CAN core keeps the result of a request, not the request. So a timing counts
 * as given by its rate alone if it has every mark of the core's own choice. The
 * bit time never changes, and the sample point by one clock period at most.
 */
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/time64.h>

#include "usbtingo-quanta.h"

/* Equal prescalers are not worth a coarser bit than this. */
#define USBTINGO_QUANTA_MIN	8

/* Divides the same bit by @brp, with the sample point rounded down, and the largest SJW. */
static bool usbtingo_divide(const struct usbtingo_phase *phase, u32 brp,
			    struct can_bittiming *result)
{
	const struct can_bittiming_const *limits = phase->limits;
	u32 to_sample = usbtingo_sample_clocks(phase->bt) / brp;
	u32 quanta = usbtingo_bit_clocks(phase->bt) / brp;
	u32 tseg2 = quanta - to_sample;
	u32 tseg1 = to_sample - 1;

	if (usbtingo_bit_clocks(phase->bt) % brp || brp > limits->brp_max ||
	    tseg1 < limits->tseg1_min || tseg1 > limits->tseg1_max ||
	    tseg2 < limits->tseg2_min || tseg2 > limits->tseg2_max)
		return false;

	result->bitrate = phase->bt->bitrate;
	result->sample_point = 1000 * to_sample / quanta;
	result->tq = div_u64((u64)brp * NSEC_PER_SEC + phase->clock / 2, phase->clock);
	result->prop_seg = tseg1 / 2;
	result->phase_seg1 = tseg1 - result->prop_seg;
	result->phase_seg2 = tseg2;
	result->sjw = min3(result->phase_seg1, tseg2, limits->sjw_max);
	result->brp = brp;
	return true;
}

static bool usbtingo_divide_exactly(const struct usbtingo_phase *phase, u32 brp,
				    struct can_bittiming *result)
{
	return !(usbtingo_sample_clocks(phase->bt) % brp) && usbtingo_divide(phase, brp, result);
}

/* Return: false if no prescaler that allows delay compensation fits this bit. */
bool usbtingo_quanta_for_tdc(const struct usbtingo_phase *data, struct can_bittiming *result)
{
	u32 brp;

	for (brp = 1; brp <= USBTINGO_TDC_BRP_MAX; brp++)
		if (usbtingo_divide(data, brp, result))
			return true;
	return false;
}

/* Given a rate, the core halves TSEG1. Any other split was given, and its SJW with it. */
static bool usbtingo_sjw_is_open(const struct usbtingo_phase *phase)
{
	const struct can_bittiming *bt = phase->bt;

	return phase->default_sjw && bt->prop_seg == (bt->prop_seg + bt->phase_seg1) / 2;
}

/* The core samples at the last quantum that is not beyond CiA's point for the rate. */
static bool usbtingo_sample_point_is_default(const struct can_bittiming *bt)
{
	u32 permille = bt->bitrate > 800000 ? 750 : bt->bitrate > 500000 ? 800 : 875;
	u32 sample = usbtingo_sample_clocks(bt);
	u32 bit = usbtingo_bit_clocks(bt);

	return 1000 * sample / bit <= permille && 1000 * (sample + bt->brp) / bit > permille;
}

static bool usbtingo_is_rate_alone(const struct usbtingo_phase *phase)
{
	struct can_bittiming finer;
	u32 brp;

	if (!usbtingo_sjw_is_open(phase) || !usbtingo_sample_point_is_default(phase->bt))
		return false;

	/* The core would have preferred more quanta. */
	for (brp = 1; brp < phase->bt->brp; brp++)
		if (usbtingo_divide_exactly(phase, brp, &finer))
			return false;
	return true;
}

/* Return: true if only the rate was given, so that the prescaler is open too. */
static bool usbtingo_choose_sjw(const struct usbtingo_phase *phase)
{
	struct can_bittiming *bt = phase->bt;
	bool rate_alone = usbtingo_is_rate_alone(phase);
	u32 sjw = rate_alone ? bt->phase_seg2 : bt->phase_seg2 / 2;

	/* The half is the default of newer kernels. That of older ones is one quantum. */
	if (sjw && usbtingo_sjw_is_open(phase))
		bt->sjw = min3(sjw, bt->phase_seg1, phase->limits->sjw_max);
	return rate_alone;
}

static bool usbtingo_can_take(const struct usbtingo_phase *phase, bool open, u32 brp,
			      struct can_bittiming *result)
{
	*result = *phase->bt;
	if (brp == result->brp)
		return true;
	return open && usbtingo_bit_clocks(result) / brp >= USBTINGO_QUANTA_MIN &&
	       usbtingo_divide_exactly(phase, brp, result);
}

/**
 * usbtingo_quanta_choose() - fill in what the user has left open
 * @nominal: changed in place
 * @data: likewise; NULL without CAN FD
 *
 * A second call changes nothing.
 */
void usbtingo_quanta_choose(const struct usbtingo_phase *nominal,
			    const struct usbtingo_phase *data)
{
	bool nominal_open = usbtingo_choose_sjw(nominal);
	struct can_bittiming new_nominal, new_data;
	u32 brp, brp_max;
	bool data_open;

	if (!data)
		return;

	data_open = usbtingo_choose_sjw(data);
	if (data_open && data->bt->brp > USBTINGO_TDC_BRP_MAX &&
	    usbtingo_quanta_for_tdc(data, &new_data))
		*data->bt = new_data;

	/* Delay compensation matters more than equal prescalers. */
	brp_max = data->limits->brp_max;
	if (data->bt->brp <= USBTINGO_TDC_BRP_MAX)
		brp_max = USBTINGO_TDC_BRP_MAX;

	for (brp = 1; brp <= brp_max; brp++) {
		if (usbtingo_can_take(nominal, nominal_open, brp, &new_nominal) &&
		    usbtingo_can_take(data, data_open, brp, &new_data)) {
			*nominal->bt = new_nominal;
			*data->bt = new_data;
			return;
		}
	}
}
