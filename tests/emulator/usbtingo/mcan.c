// SPDX-License-Identifier: GPL-2.0-only
/* A Bosch M_CAN as a node on the bus: its modes, its TX FIFO and its error codes. */
#include <stdio.h>

#include "bus/bus.h"
#include "mcan.h"

#define NBTP_AT_RESET	0x06000a03
#define DBTP_AT_RESET	0x00000a33
#define PSR_RESI	BIT(11)
#define PSR_RBRS	BIT(12)
#define PSR_RFDF	BIT(13)

static struct mcan *to_mcan(const struct node *node)
{
	return container_of(node, struct mcan, node);
}

static struct mcan_tx_element *oldest_element(struct mcan *mcan)
{
	return &mcan->tx_fifo[mcan->tx_tail % MCAN_MAX_TX_FIFO];
}

static const struct frame *mcan_peek(struct node *node, u64 *ready)
{
	struct mcan *mcan = to_mcan(node);

	*ready = 0;
	return mcan_tx_pending(mcan) && !node->silent ? &oldest_element(mcan)->frame : NULL;
}

static void mcan_started(struct node *node, const struct frame *frame)
{
	struct mcan *mcan = to_mcan(node);

	if (frame->fd)
		mcan->tdcv = mcan_secondary_sample_point(mcan);
}

static void note_success(struct mcan *mcan, const struct frame *frame)
{
	mcan->lec = ERROR_NONE;
	if (frame->brs)
		mcan->dlec = ERROR_NONE;
}

static void release_element(struct node *node)
{
	struct mcan *mcan = to_mcan(node);

	mcan->tx_tail++;
	mcan->ops->tx_room(mcan);
}

static void mcan_sent(struct node *node, const struct frame *frame, u64 start)
{
	struct mcan *mcan = to_mcan(node);
	struct mcan_tx_element *element = oldest_element(mcan);

	note_success(mcan, frame);
	if (element->wants_event) {
		element->frame.esi = frame->esi;
		mcan->events_stored++;
		mcan->ops->tx_event(mcan, element, start);
	}
	if (mcan_loops_back(mcan))
		node->ops->received(node, frame, start);
	release_element(node);
}

static void mcan_received(struct node *node, const struct frame *frame, u64 start)
{
	struct mcan *mcan = to_mcan(node);

	note_success(mcan, frame);
	if (frame->fd)
		mcan->last_fd_flags = PSR_RFDF | frame->brs * PSR_RBRS | frame->esi * PSR_RESI;
	mcan->ops->received(mcan, frame, start);
}

static bool mcan_is_full(const struct node *node)
{
	const struct mcan *mcan = to_mcan(node);

	return !mcan_loops_internally(mcan) && mcan->ops->is_full(mcan);
}

static void mcan_error(struct node *node, struct fault fault, bool counted)
{
	struct mcan *mcan = to_mcan(node);

	if (fault.in_data_phase)
		mcan->dlec = fault.error;
	else
		mcan->lec = fault.error;
	counted |= node->silent && mcan->logs_errors_in_monitoring;
	if (counted && mcan->errors_logged < 255)
		mcan->errors_logged++;
}

static void mcan_state_changed(struct node *node)
{
	struct mcan *mcan = to_mcan(node);

	if (node->state == STATE_BUS_OFF)
		mcan->cccr |= CCCR_INIT;
	mcan->ops->state_changed(mcan);
}

static const struct node_ops mcan_node_ops = {
	.peek = mcan_peek,
	.sent = mcan_sent,
	.abandoned = release_element,
	.received = mcan_received,
	.is_full = mcan_is_full,
	.started = mcan_started,
	.error = mcan_error,
	.state_changed = mcan_state_changed,
};

void mcan_attach(struct mcan *mcan, const char *name, const struct mcan_ops *ops)
{
	snprintf(mcan->node.name, sizeof(mcan->node.name), "%s", name);
	mcan->node.ops = &mcan_node_ops;
	mcan->ops = ops;
	bus_attach(&mcan->node);
}

void mcan_update(struct mcan *mcan)
{
	struct node *node = &mcan->node;

	node->bit_ps = mcan_bit_clocks(mcan, false) * PS_PER_S / mcan->clock_hz;
	node->data_bit_ps = mcan_bit_clocks(mcan, true) * PS_PER_S / mcan->clock_hz;
	node->phase2_ps = mcan_phase2_clocks(mcan, false) * PS_PER_S / mcan->clock_hz;
	node->data_phase2_ps = mcan_phase2_clocks(mcan, true) * PS_PER_S / mcan->clock_hz;
	node->misreads_fast_bits = !mcan_reads_own_fast_bits(mcan);
	node->fd = mcan->cccr & CCCR_FDOE;
	node->iso = !(mcan->cccr & CCCR_NISO);
	node->silent = mcan->cccr & CCCR_MON;
	node->deaf = mcan_loops_back(mcan);
	node->one_shot = mcan->cccr & CCCR_DAR;
	node->pauses = mcan->cccr & CCCR_TXP;
	if (mcan->cccr & CCCR_INIT)
		node_disable(node);
	else
		node_enable(node);
}

/* Without the write protection, which the firmware is taken to observe. */
void mcan_set_cccr(struct mcan *mcan, u32 cccr)
{
	mcan->cccr = (cccr & CCCR_INIT) ? cccr : cccr & ~CCCR_CCE;
	if (!(cccr & CCCR_TEST))
		mcan->test = 0;
	mcan_update(mcan);
	if (mcan_is_unlocked(mcan)) {
		mcan->tx_head = 0;
		mcan->tx_tail = 0;
		mcan->events_stored = 0;
	}
}

void mcan_clear_error_codes(struct mcan *mcan)
{
	mcan->lec = MCAN_NO_CHANGE;
	mcan->dlec = MCAN_NO_CHANGE;
	mcan->last_fd_flags = 0;
}

void mcan_reset(struct mcan *mcan)
{
	mcan->nbtp = NBTP_AT_RESET;
	mcan->dbtp = DBTP_AT_RESET;
	mcan->tdcr = 0;
	mcan->tdcv = 0;
	mcan->errors_logged = 0;
	mcan_clear_error_codes(mcan);
	mcan_set_cccr(mcan, CCCR_INIT | CCCR_CCE);
	mcan_set_ticks(mcan, 0);
	node_set_counters(&mcan->node, 0, 0);
}

void mcan_set_ticks(struct mcan *mcan, u64 ticks)
{
	crystal_set(&mcan->crystal, ticks * MCAN_TICK_NS);
}

u64 mcan_ticks(const struct mcan *mcan, u64 time)
{
	return crystal_ns(&mcan->crystal, time) / MCAN_TICK_NS;
}

/* The FIFO must have room. */
void mcan_queue(struct mcan *mcan, const struct mcan_tx_element *element)
{
	struct mcan_tx_element *slot = &mcan->tx_fifo[mcan->tx_head++ % MCAN_MAX_TX_FIFO];
	struct frame *frame = &slot->frame;

	if (mcan_tx_pending(mcan) == 1)
		mcan->loop_start = bus_now();
	*slot = *element;
	frame->fd = frame->fd && (mcan->cccr & CCCR_FDOE) && !frame->remote;
	frame->brs = frame->brs && frame->fd && (mcan->cccr & CCCR_BRSE);
	frame->esi = frame->esi && frame->fd;
}
