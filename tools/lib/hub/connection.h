/* SPDX-License-Identifier: GPL-2.0-only */
/* Either end of a TCP connection between a hub and its client. It sends whole frames only. */
#ifndef LIB_HUB_CONNECTION_H
#define LIB_HUB_CONNECTION_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What an Ethernet frame holds, with room for TCP's options */
#define MAX_SEGMENT_BYTES 1400
/* More segments than the send buffer holds, since each takes over 512 bytes of it */
#define SEGMENTS_REMEMBERED 128

struct connection {
	int socket;
	/*
	 * The errno of the last flush; EAGAIN while the peer is slow. After a failure the
	 * socket stays open, as it may still hold received bytes.
	 */
	int send_error;
	/* The segment that is being filled or written. MMC loses a frame that spans two. */
	char segment[MAX_SEGMENT_BYTES];
	unsigned int capacity, length, written, frames;
	/* The latest segments that were written whole. The next goes to @next_record. */
	struct segment_record {
		uint16_t length, frames;
	} history[SEGMENTS_REMEMBERED];
	unsigned int next_record;
};

/* Sets the options of a socket, before it connects or listens. */
void connection_configure(int socket);

/* @socket must be connected, and must not block. */
void connection_init(struct connection *connection, int socket);

/* Adds a frame to the segment. Returns false if the segment must be flushed first. */
bool connection_add(struct connection *connection, const char *frame, size_t length);

/* Writes the segment, and sets ->send_error. Returns whether the segment is empty now. */
bool connection_flush(struct connection *connection);

/* Returns the errno with which sending has failed for good, or 0. */
static inline int connection_failure(const struct connection *connection)
{
	return connection->send_error == EAGAIN ? 0 : connection->send_error;
}

/* Counts the frames that the socket has taken and the peer has not acknowledged. */
unsigned int connection_unacknowledged(const struct connection *connection);

/* Returns how many frames may not have reached the peer. */
unsigned int connection_close(struct connection *connection, bool reset);

#endif
