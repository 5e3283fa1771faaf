// SPDX-License-Identifier: GPL-2.0-only
/* Adapters that speak GridConnect. They take no commands and confirm nothing. */
#include "../can-serial.h"
#include "gridconnect-wire.h"

static_assert(GRIDCONNECT_MESSAGE_MAX <= CAN_SERIAL_MESSAGE_MAX);

/**
 * struct gridconnect - one adapter
 * @cs: the transport
 * @reader: the place in the stream
 */
struct gridconnect {
	struct can_serial cs;
	struct gridconnect_reader reader;
};

/* The adapter's own configuration sets the data bit rate; these only let the user state it. */
static const u32 gridconnect_data_bitrates[] = {
	125000, 250000, 500000, 1000000, 2000000, 3000000, 4000000, 5000000, 8000000,
};

static struct gridconnect *to_gridconnect(struct can_serial *cs)
{
	return container_of(cs, struct gridconnect, cs);
}

static void gridconnect_receive(struct can_serial *cs, const u8 *bytes, size_t count)
{
	struct gridconnect *gc = to_gridconnect(cs);
	struct can_adapter *adapter = &cs->adapter;
	struct gridconnect_message message;
	size_t size;

	for (; count; bytes += size, count -= size) {
		size = gridconnect_wire_read(&gc->reader, bytes, count, &message);
		if (message.kind == GRIDCONNECT_FRAME)
			can_adapter_rx(adapter, &message.frame, message.stamped ?
				       can_adapter_time(adapter, message.stamp, NULL, false) : 0);
		else if (message.kind == GRIDCONNECT_STATE)
			can_serial_set_can_state(cs, message.state, message.state);
		else if (message.kind == GRIDCONNECT_DAMAGED)
			can_adapter_rx_bad(adapter, CAN_RX_MALFORMED, bytes, size);
	}
	atomic_long_set(&adapter->counters[CAN_RX_NOISE_BYTES], gc->reader.noise);
}

/* A newline invalidates the current frame. A ';' is kept so that each lost frame is counted. */
static void gridconnect_receive_damage(struct can_serial *cs, u8 byte)
{
	gridconnect_receive(cs, "\n;", byte == ';' ? 2 : 1);
}

static unsigned int gridconnect_encode(struct can_serial *cs, u8 *buf,
				       const struct can_wire_frame *frame)
{
	return gridconnect_wire_encode(buf, frame, cs->framing->variant,
				       cs->adapter.can.ctrlmode & CAN_CTRLMODE_ONE_SHOT);
}

static void gridconnect_init(struct can_serial *cs)
{
	struct can_priv *can = &cs->adapter.can;

	to_gridconnect(cs)->reader.dialect = cs->framing->variant;
	can->bittiming.bitrate = cs->bitrate;
	can->bitrate_const = &cs->bitrate;
	can->bitrate_const_cnt = 1;
	can->do_set_bittiming = can_set_no_bittiming;
	can->do_get_berr_counter = NULL;
	can->ctrlmode_supported = CAN_CTRLMODE_LISTENONLY;
	if (cs->framing->variant != GRIDCONNECT_VENDOR)
		return;

	can->ctrlmode_supported |= CAN_CTRLMODE_FD | CAN_CTRLMODE_ONE_SHOT;
	can_fd_params(can)->data_bitrate_const = gridconnect_data_bitrates;
	can_fd_params(can)->data_bitrate_const_cnt = ARRAY_SIZE(gridconnect_data_bitrates);
	can_fd_params(can)->do_set_data_bittiming = can_set_no_bittiming;
	cs->adapter.stamp.bits = 16;
	cs->adapter.stamp.tick_ns = NSEC_PER_MSEC;
}

const struct can_serial_ops gridconnect_ops = {
	.priv_size = sizeof(struct gridconnect),
	.init = gridconnect_init,
	.receive = gridconnect_receive,
	.receive_damage = gridconnect_receive_damage,
	.encode = gridconnect_encode,
};
