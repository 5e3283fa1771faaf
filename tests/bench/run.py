# SPDX-License-Identifier: GPL-2.0-only
"""make bench: measure the drivers in a guest."""

import sys

import autobaud
import capture_cost
import capture_memory
import cost
import footprint
import full_bus
import hub
import latency
import overload
import reaction
import recovery
import scaling
import wire
from harness.machine import AMD64
from harness.showroom import build

PARTS = {
    "cost": cost.measure,
    "latency": latency.measure,
    "overload": overload.measure,
    "scaling": scaling.measure,
    "footprint": footprint.measure,
    "full_bus": full_bus.measure,
    "capture_cost": capture_cost.measure,
    "recovery": recovery.measure,
    "reaction": reaction.measure,
    "capture_memory": capture_memory.measure,
    "autobaud": autobaud.measure,
    "wire_speed": wire.measure_speed,
    "wire_cost": wire.measure_cost,
    "wire_memory": wire.measure_memory,
    "hub": hub.measure,
}


def main(kernel, *names):
    unknown = set(names) - set(PARTS)
    if unknown:
        sys.exit(f"No benchmark {', '.join(unknown)}; "
                 f"there are: {', '.join(PARTS)}")
    if kernel == "arm64" or not AMD64.is_native:
        sys.exit("The benchmarks count x86 instructions, so they need an "
                 "x86-64 kernel and host.")
    build(kernel)
    for name in names or PARTS:
        PARTS[name](kernel)


if __name__ == "__main__":
    main(*sys.argv[1:])
