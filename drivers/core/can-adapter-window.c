// SPDX-License-Identifier: GPL-2.0-only
/*
 * Sizes the window from the round trip of a frame that had no other ahead of it. BQL's own
 * estimate cannot work here: it sees frames as pending while the bus has long been idle.
 */
#include <linux/bits.h>
#include <linux/can/window.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/time64.h>

/* The bus time that is queued beyond the delay. An urgent frame waits for that too. */
#define CAN_WINDOW_MARGIN_NS	(2 * NSEC_PER_MSEC)
/* A slower frame has waited for the bus or for an ACK, and not for the host. */
#define CAN_WINDOW_MAX_DELAY_NS	(32 * NSEC_PER_MSEC)
/* Windows between two samples. Each sample may idle the bus for the delay. */
#define CAN_WINDOW_SAMPLE_EVERY	64
/* The intermission, and the usual stuff bits that can_frame_duration_ns() leaves out */
#define CAN_WINDOW_GAP_BITS	5
/* Keeps the arithmetic within its types: from 8 bit/s to 20 Mbit/s */
#define CAN_WINDOW_MIN_BIT_NS	50U
#define CAN_WINDOW_MAX_BIT_NS	125000000U

void can_window_init(struct can_window *window, u32 bit_ns)
{
	u32 byte_ns = clamp(bit_ns, CAN_WINDOW_MIN_BIT_NS, CAN_WINDOW_MAX_BIT_NS) * BITS_PER_BYTE;

	*window = (struct can_window){
		.byte_ns = byte_ns,
		.margin = CAN_WINDOW_MARGIN_NS / byte_ns,
		.per_ns = div_u64(1ULL << 40, byte_ns),
	};
}

/* Return: the cost of a frame that is being queued, at least 1. */
unsigned int can_window_charge(struct can_window *window, u64 duration_ns)
{
	unsigned int cost = (duration_ns * window->per_ns >> 32) + window->fraction +
			    CAN_WINDOW_GAP_BITS * 256 / BITS_PER_BYTE;

	window->fraction = cost % 256;
	window->frame = max(cost / 256, 1U);
	window->until_sample -= min(window->frame, window->until_sample);
	return window->frame;
}

void can_window_skip_sample(struct can_window *window)
{
	window->confirming = false;
	window->until_sample = CAN_WINDOW_SAMPLE_EVERY *
			       (window->delay + max(window->margin, window->frame));
}

/* The median keeps one odd sample from changing the window. */
void can_window_sample(struct can_window *window, s64 delay_ns)
{
	unsigned int *samples = window->samples, before = window->delay;
	bool differs = true, confirming = window->confirming;

	if (delay_ns <= CAN_WINDOW_MAX_DELAY_NS) {
		samples[2] = samples[1];
		samples[1] = samples[0];
		samples[0] = (u32)max(delay_ns, 0LL) / window->byte_ns;
		window->delay = clamp(samples[0], min(samples[1], samples[2]),
				      max(samples[1], samples[2]));
		differs = max(samples[0], before) - min(samples[0], before) > window->margin / 2;
	}

	can_window_skip_sample(window);
	if (differs && !confirming) {
		window->confirming = true;
		window->until_sample = 0;
	}
}

/*
 * Return: BQL's limit, which also admits the frame that crosses it. On a slow bus the margin
 * is two frames, the least with which one is always ready to follow another.
 */
unsigned int can_window_limit(const struct can_window *window)
{
	return window->delay + max(window->margin, 2 * window->frame) - window->frame;
}

/*
 * Return: the cost to which a full adapter, which holds @queued, should run down before it
 * gets more. A sample needs it empty, unless one is being taken. For batching, half of what
 * is beyond the delay can go.
 */
unsigned int can_window_refill_at(const struct can_window *window, unsigned int queued,
				  bool batching, bool sampling)
{
	if (can_window_wants_sample(window) && !sampling)
		return 0;
	if (!batching)
		return CAN_WINDOW_NO_PAUSE;
	return max((queued + window->delay + 1) / 2, window->delay + window->frame);
}
