/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef EMULATOR_MCAN_H
#define EMULATOR_MCAN_H

#include "bus/node.h"
#include "crystal.h"

#define MCAN_CREL		0x00
#define MCAN_ENDN		0x04
#define MCAN_DBTP		0x0c
#define MCAN_TEST		0x10
#define MCAN_CCCR		0x18
#define MCAN_NBTP		0x1c
#define MCAN_TSCC		0x20
#define MCAN_TSCV		0x24
#define MCAN_TOCC		0x28
#define MCAN_TOCV		0x2c
#define MCAN_ECR		0x40
#define MCAN_PSR		0x44
#define MCAN_TDCR		0x48
#define MCAN_IR			0x50
#define MCAN_ILE		0x5c
#define MCAN_GFC		0x80
#define MCAN_SIDFC		0x84
#define MCAN_XIDFC		0x88
#define MCAN_XIDAM		0x90
#define MCAN_RXF0C		0xa0
#define MCAN_RXESC		0xbc
#define MCAN_TXBC		0xc0
#define MCAN_TXFQS		0xc4
#define MCAN_TXESC		0xc8
#define MCAN_TXBRP		0xcc
#define MCAN_TXBCIE		0xe4
#define MCAN_TXEFC		0xf0
#define MCAN_TXEFS		0xf4
#define MCAN_TXEFA		0xf8
#define MCAN_REGISTER_BYTES	0x200

#define CCCR_INIT		BIT(0)
#define CCCR_CCE		BIT(1)
#define CCCR_MON		BIT(5)
#define CCCR_DAR		BIT(6)
#define CCCR_TEST		BIT(7)
#define CCCR_FDOE		BIT(8)
#define CCCR_BRSE		BIT(9)
#define CCCR_PXHD		BIT(12)
#define CCCR_EFBI		BIT(13)
#define CCCR_TXP		BIT(14)
#define CCCR_NISO		BIT(15)

#define TEST_LBCK		BIT(4)

#define NBTP_SJW		GENMASK(31, 25)
#define NBTP_BRP		GENMASK(24, 16)
#define NBTP_TSEG1		GENMASK(15, 8)
#define NBTP_TSEG2		GENMASK(6, 0)
#define DBTP_TDC		BIT(23)
#define DBTP_BRP		GENMASK(20, 16)
#define DBTP_TSEG1		GENMASK(12, 8)
#define DBTP_TSEG2		GENMASK(7, 4)
#define DBTP_SJW		GENMASK(3, 0)
#define TDCR_TDCO		GENMASK(14, 8)
#define TDCR_TDCF		GENMASK(6, 0)

#define MCAN_MAX_TX_FIFO	32
#define MCAN_NO_CHANGE		7
#define MCAN_TICK_NS		10000

struct mcan_tx_element {
	struct frame frame;
	u8 marker;
	bool wants_event;
};

struct mcan;

/* How the controller calls its firmware. */
struct mcan_ops {
	void (*received)(struct mcan *mcan, const struct frame *frame, u64 start);
	void (*tx_event)(struct mcan *mcan, const struct mcan_tx_element *element, u64 start);
	void (*tx_room)(struct mcan *mcan);
	void (*state_changed)(struct mcan *mcan);
	bool (*is_full)(const struct mcan *mcan);
};

struct mcan {
	struct node node;
	const struct mcan_ops *ops;

	/* The board. Call mcan_update() after changing these or the registers. */
	u32 clock_hz;
	u32 loop_delay_ns;
	u32 tx_depth;
	bool logs_errors_in_monitoring;

	u32 cccr;
	u32 nbtp;
	u32 dbtp;
	u32 tdcr;
	u32 test;

	u8 lec;
	u8 dlec;
	u8 errors_logged;
	u8 tdcv;
	u32 last_fd_flags;		/* RESI, RBRS and RFDF as in PSR */

	struct crystal crystal;

	struct mcan_tx_element tx_fifo[MCAN_MAX_TX_FIFO];
	u32 tx_head;			/* free-running */
	u32 tx_tail;
	u32 events_stored;
	u64 loop_start;			/* bus time; of the oldest frame, in internal loopback */
};

static inline u32 mcan_tx_pending(const struct mcan *mcan)
{
	return mcan->tx_head - mcan->tx_tail;
}

static inline bool mcan_is_unlocked(const struct mcan *mcan)
{
	return (mcan->cccr & CCCR_INIT) && (mcan->cccr & CCCR_CCE);
}

static inline bool mcan_loops_back(const struct mcan *mcan)
{
	return mcan->test & TEST_LBCK;
}

static inline bool mcan_loops_internally(const struct mcan *mcan)
{
	return mcan_loops_back(mcan) && (mcan->cccr & CCCR_MON);
}

/* mcan.c */
void mcan_attach(struct mcan *mcan, const char *name, const struct mcan_ops *ops);
void mcan_reset(struct mcan *mcan);
void mcan_update(struct mcan *mcan);
void mcan_set_cccr(struct mcan *mcan, u32 cccr);
void mcan_clear_error_codes(struct mcan *mcan);
void mcan_set_ticks(struct mcan *mcan, u64 ticks);
u64 mcan_ticks(const struct mcan *mcan, u64 time);
void mcan_queue(struct mcan *mcan, const struct mcan_tx_element *element);

/* mcan-loopback.c */
void mcan_loopback_advance(struct mcan *mcan);
u64 mcan_loopback_deadline(struct mcan *mcan);

/* mcan-timing.c */
u32 mcan_phase2_clocks(const struct mcan *mcan, bool data_phase);
u32 mcan_bit_clocks(const struct mcan *mcan, bool data_phase);
u32 mcan_bitrate(const struct mcan *mcan, bool data_phase);
u32 mcan_secondary_sample_point(const struct mcan *mcan);
bool mcan_reads_own_fast_bits(const struct mcan *mcan);
u32 mcan_timing_for(const struct mcan *mcan, u32 bitrate, bool data_phase);

/* mcan-registers.c */
bool mcan_has_register(u32 address);
u32 mcan_read(struct mcan *mcan, u32 address);
const char *mcan_check_write(const struct mcan *mcan, u32 address, u32 value);
void mcan_write(struct mcan *mcan, u32 address, u32 value);

#endif
