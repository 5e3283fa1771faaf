# SPDX-License-Identifier: GPL-2.0-only
"""canhub's delay, memory and cost, with many clients on a full bus."""

import time
from contextlib import contextmanager
from itertools import pairwise

from harness.canhub import Canhub, Client
from harness.in_guest import InGuest
from harness.tool_checks import AS_NOBODY
from meter import metered_guest, verdict

# The shortest that a frame of 8 bytes takes at 1 Mbit/s
FULL_BUS_NS = 111_000
LONE_NS = 20_000_000
CLIENTS = 50
# Enough to overrun the hung client
FRAMES = 50_000
TARGET_MS, TARGET_MIB = 5, 16
CLIENT_COUNTS = 1, 10, 50, 100
# Each client's share of the cost may vary this much between two runs.
NOISE = 1.05
IDLE_SECONDS = 12


@contextmanager
def serving(guest):
    hub = InGuest(guest, Canhub, f"{AS_NOBODY} canhub --framing openlcb bus0")
    yield hub
    hub.stop()


def load(guest, readers, hung, frames, interval_ns):
    return map(int, guest.run(
        f"hub-load bus0 {readers} {hung} {frames} {interval_ns}",
        timeout=900).stdout.split())


def instructions(guest, hub):
    """This guest's CPU takes a nanosecond for each."""
    return int(guest.read(f"/proc/{hub.status()['Pid']}/schedstat").split()[0])


def full_bus(guest):
    print(f"\n{CLIENTS} clients of canhub, one of them hung, and {FRAMES:,} "
          "frames of a full 1 Mbit/s bus")
    with serving(guest) as hub:
        lost, *delays = load(guest, CLIENTS - 1, 1, FRAMES, FULL_BUS_NS)
        median, high, worst = (delay / 1e6 for delay in delays)
        mib = int(hub.status()["VmHWM"].split()[0]) / 1024
        resets = hub.counters()["slow_clients"]
    print(f"  {lost} frames lost, {resets} client reset "
          f"{verdict((lost, resets) == (0, 1))}\n"
          f"  delay: median {median:.2f} ms, worst {worst:.2f} ms, 99th "
          f"percentile {high:.2f} ms {verdict(high < TARGET_MS)}\n"
          f"  peak memory: {mib:.1f} MiB {verdict(mib < TARGET_MIB)}",
          flush=True)


def cost(guest, clients, frames, interval_ns):
    """The difference between two runs leaves out the cost of connecting."""
    def run(count):
        with serving(guest) as hub:
            lost, *_ = load(guest, clients, 0, count, interval_ns)
            assert not lost, f"{clients} clients missed frames:\n{hub.log()}"
            hub.await_log(" left", clients)
            return instructions(guest, hub)

    return (run(2 * frames) - run(frames)) / frames


def scaling(guest):
    print("\nThe hub's instructions for each frame, by the number of clients"
          "\n" + " " * 13 + "".join(f"{count:11}" for count in CLIENT_COUNTS))
    for title, frames, interval_ns in (("lone frames", 100, LONE_NS),
                                       ("full bus", 3000, FULL_BUS_NS)):
        costs = [cost(guest, clients, frames, interval_ns)
                 for clients in CLIENT_COUNTS]
        shares = [each / count for each, count in zip(costs, CLIENT_COUNTS)]
        print(f"  {title:11}" + "".join(f"{each:11,.0f}" for each in costs),
              verdict(all(more <= fewer * NOISE
                          for fewer, more in pairwise(shares))), flush=True)


def idle(guest):
    """For long enough that TCP sends its keep-alive probes"""
    with serving(guest) as hub:
        InGuest(guest, Client, 12021)
        hub.await_log(" connected")
        time.sleep(0.5)
        before = int(hub.status()["voluntary_ctxt_switches"])
        guest.run(f"sleep {IDLE_SECONDS}")
        wakes = int(hub.status()["voluntary_ctxt_switches"]) - before
    print(f"\nAn idle hub with a client woke {wakes} times in "
          f"{IDLE_SECONDS} s {verdict(not wakes)}", flush=True)


def measure(kernel):
    with metered_guest(kernel) as (guest, *_):
        guest.run("ip link add bus0 up type vcan")
        for part in full_bus, scaling, idle:
            part(guest)
        guest.run("ip link delete bus0")
