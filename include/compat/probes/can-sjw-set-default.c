// SPDX-License-Identifier: GPL-2.0-only
#include <linux/can/dev.h>

void *probe = can_sjw_set_default;
