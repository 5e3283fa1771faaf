/* SPDX-License-Identifier: GPL-2.0-only */
/* The one tty that this process holds. */
#ifndef CANATTACH_PORT_H
#define CANATTACH_PORT_H

#include <stdint.h>

enum flow {
	FLOW_NONE,
	FLOW_RTSCTS,
	FLOW_XONXOFF,
};

/* There are always eight data bits and no parity. */
struct line_settings {
	uint32_t speed;
	unsigned int stop_bits;
	enum flow flow;
};

#define DEFAULT_SPEED 115200
#define DEFAULT_LINE ((struct line_settings){ DEFAULT_SPEED, 1, FLOW_NONE })

/*
 * Returns the tty, raw and exclusive. At exit() it is put back as it was found but for
 * its echo, line discipline included, which removes the interface.
 */
int port_claim(const char *path, const struct line_settings *line);

enum port_loss {
	PORT_GONE,
	PORT_HUNG_UP,
	PORT_TAKEN,
};

/* Says why poll() has reported the port. */
enum port_loss port_find_loss(void);

/* Returns 0 or an errno: EINTR if unsent bytes, which it waits for, do not leave. */
int port_set_discipline(int number);

#endif
