/* SPDX-License-Identifier: GPL-2.0-only */
/* The pulse method on a USBtingo's logic stream, confirmed by its controller. */
#ifndef CANAUTOBAUD_LIVE_H
#define CANAUTOBAUD_LIVE_H

#include "lib/capture/logic-device.h"
#include "lib/pulse/detector.h"

#include "controller/listener.h"

struct answer answer_from_pulses(const struct pulse_result *result);

/*
 * Calls give_up() if it finds no rate. With confirm_classic, it listens longer for FD
 * frames before it reports a classic bus.
 */
struct answer measure_bus(struct listener *listener, struct logic_device *device,
			  bool confirm_classic);

#endif
