/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files for iSysBus adapters share. */
#ifndef _ISYSBUS_H
#define _ISYSBUS_H

#include "../can-serial.h"
#include "isysbus-wire.h"

/* A reply or an echo that takes longer than this is late. */
#define ISYSBUS_LATE_MS		20
/* An adapter that passes no frame for this long is asked for its mode. */
#define ISYSBUS_MODE_CHECK_MS	2000
/* A destroyed frame must not block the queue for as long as the bus is full or faulty. */
#define ISYSBUS_TX_TIMEOUT_MS	10000
#define ISYSBUS_REQUEST_BYTES	48

/**
 * struct isysbus_request - commands to send in one go, and again until they succeed
 * @wanted: a bit for each command that must be answered
 * @mode: the mode that the adapter must report, or 0 for any
 * @len: of @bytes
 * @bytes: the packets
 */
struct isysbus_request {
	unsigned long wanted;
	u8 mode;
	unsigned int len;
	u8 bytes[ISYSBUS_REQUEST_BYTES];
};

/**
 * struct isysbus_commands - the request and the fence that are under way
 * @request: the latest
 * @result: -EINPROGRESS until @request has succeeded or failed
 * @deadline: for @request, in jiffies
 * @timeout_error: its result by then; -EPROTO if the adapter keeps reporting another mode
 * @request_fenced: the open fence follows @request
 * @heard: a bit for each command that has been answered since @request was last sent
 * @replies: their data
 * @fence: the last query whose reply shows that the adapter has read all before it
 * @fence_open: its reply has yet to come
 * @asked_at: when it was first sent, in jiffies
 * @repeated_at: when it was last sent
 * @repeats: how often it has been sent again
 * @fences_wanted: how many more to send, since their replies bring the error counters
 * @tx_error_at: when the adapter last reported an error in sending, in 64-bit jiffies
 */
struct isysbus_commands {
	struct isysbus_request request;
	int result;
	unsigned long deadline;
	int timeout_error;
	bool request_fenced;
	unsigned long heard;
	u8 replies[ISYSBUS_COMMANDS][ISYSBUS_ARGUMENTS_MAX];

	enum isysbus_command fence;
	bool fence_open;
	unsigned long asked_at;
	unsigned long repeated_at;
	unsigned int repeats;
	unsigned int fences_wanted;
	u64 tx_error_at;
};

/**
 * struct isysbus_window - what the adapter has reported since one reply of its TX counter
 * @open: there has been such a reply since the pending frame was sent
 * @since: when it came, in jiffies
 * @errors: it began during a fault, a counter rose, or an error was reported
 * @rival_bits: the longest that frames with priority over the pending one can have taken
 * @overtakes: how many frames came that would have lost arbitration against it
 * @bytes: all that came on the line
 */
struct isysbus_window {
	bool open;
	unsigned long since;
	bool errors;
	u64 rival_bits;
	unsigned int overtakes;
	u64 bytes;
};

/**
 * struct isysbus_tx - the one frame that waits for its echo
 * @unechoed: frames since the last reset that the adapter may still hold
 * @give_up_at: when a full or faulty bus stops being a reason to wait for the frame
 * @rank: the frame's can_wire_rank()
 * @failing: the frame has raised TEC to error passive, and no node has been heard since
 * @heard_node: a frame has been received since ours was sent
 * @window: the traffic that may have kept the frame off the bus
 */
struct isysbus_tx {
	unsigned int unechoed;
	unsigned long give_up_at;
	u32 rank;
	bool failing;
	bool heard_node;
	struct isysbus_window window;
};

/**
 * struct isysbus - one adapter; all under &can_adapter.lock
 * @cs: the transport
 * @reader: the place in the stream
 * @read_at: when bytes last came, in jiffies
 * @mode: the mode that the running adapter must be in
 * @mode_checked_at: when a frame last showed that it is, or it was asked, in jiffies
 * @wrong_mode: its last reply named another mode, as after a reboot
 * @envelope: for the data frames that we send
 * @counters_stale: an error has been reported since they were last asked for
 * @counters_asked_at: when that was, in jiffies
 * @commands: see isysbus-command.c
 * @tx: see isysbus-tx.c
 */
struct isysbus {
	struct can_serial cs;
	struct isysbus_reader reader;
	unsigned long read_at;
	u8 mode;
	unsigned long mode_checked_at;
	bool wrong_mode;
	enum isysbus_envelope envelope;
	bool counters_stale;
	unsigned long counters_asked_at;
	struct isysbus_commands commands;
	struct isysbus_tx tx;
};

static inline struct isysbus *to_isysbus(struct can_serial *cs)
{
	return container_of(cs, struct isysbus, cs);
}

/* Whether the framing is that of the firmware which shipped, and not the specification's */
static inline bool isysbus_is_shipped(const struct isysbus *isb)
{
	return isb->cs.framing->variant == ISYSBUS_CHECKSUM;
}

/* Whether the adapter is known to return the frames that it sends, with their time */
static inline bool isysbus_has_echoes(const struct isysbus *isb)
{
	return isb->cs.adapter.tx.hw_stamps;
}

static inline bool isysbus_echo_is_late(struct isysbus *isb)
{
	const struct can_echo *echo = can_adapter_tx_oldest(&isb->cs.adapter);

	return echo && can_ms_elapsed(echo->queued_at, ISYSBUS_LATE_MS);
}

static inline bool isysbus_commands_busy(const struct isysbus *isb)
{
	return isb->commands.fence_open || isb->commands.result == -EINPROGRESS;
}

void isysbus_submit(struct isysbus *isb, const struct isysbus_request *request,
		    unsigned int timeout_ms);
int isysbus_wait(struct isysbus *isb, bool starting);
void isysbus_check_mode(struct isysbus *isb);
void isysbus_send_fence(struct can_serial *cs);
bool isysbus_take_reply(struct isysbus *isb, const struct isysbus_message *reply);
void isysbus_poll_commands(struct isysbus *isb);

bool isysbus_has_room(struct can_serial *cs);
unsigned int isysbus_encode(struct can_serial *cs, u8 *buf, const struct can_wire_frame *frame);
void isysbus_tx_echoed(struct isysbus *isb, const struct can_wire_frame *frame, ktime_t time);
void isysbus_tx_note_frame(struct isysbus *isb, const struct can_wire_frame *frame);
void isysbus_tx_fenced(struct isysbus *isb);

void isysbus_receive(struct can_serial *cs, const u8 *bytes, size_t count);
void isysbus_receive_damage(struct can_serial *cs, u8 byte);
int isysbus_poll_status(struct can_serial *cs);

#endif
