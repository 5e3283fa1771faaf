# SPDX-License-Identifier: GPL-2.0-only
"""The checks of hardware timestamps. Times are in seconds."""

import time

from frames import Frame
from interface import SERIAL_DRIVER
from outcomes import Failure, NotApplicable
from traffic import Flow, carry, leave_error_passive, wait_until, watch

# For how many seconds the clocks are compared, and how far they may differ
CLOCK_SPAN = 0.4
CLOCK_TOLERANCE = 0.01
COARSEST_TICK = 0.002
# The share of a run that steering may take, and the parts of the rest
SETTLING = 6 / 7
PARTS = 3
# The most that a host takes from a transfer's end to the software timestamp
STACK_TIME = 0.0005
FRAME_INTERVAL = 0.01
CLOCK_STEP = 5

STAMPED = Frame(0x555, b"UUUU")
STAMPED_BITS = 80


def stamped_frame(sender, receiver):
    """Return the host's time before, the adapter's, and the host's after."""
    before = time.time()
    carry(Flow(sender, receiver, [STAMPED]))
    return before, receiver.stamp, time.time()


def start_stamping(pair, interface):
    """Return the interface's port, and the other's."""
    if not interface.has_hardware_timestamps():
        raise NotApplicable(f"{interface} has no clock")
    receiver, sender = pair.start(only=interface)
    receiver.want_timestamps()
    _, stamp, _ = stamped_frame(sender, receiver)
    if not stamp and interface.driver == SERIAL_DRIVER:
        raise NotApplicable("the adapter is not set to send them")
    return receiver, sender


def tolerance(pair, interface):
    return (pair.options.tolerance_us / 1e6
            + COARSEST_TICK * (interface.driver == SERIAL_DRIVER))


def timestamps(pair, interface):
    receiver, sender = start_stamping(pair, interface)
    first = last = stamped_frame(sender, receiver)
    while last[0] < first[2] + CLOCK_SPAN:
        previous, last = last, stamped_frame(sender, receiver)
        if not previous[1] or not last[1]:
            raise Failure("a frame came without a hardware timestamp")
        if last[1] < previous[1]:
            raise Failure(f"time went back by {previous[1] - last[1]:.6f} s")

    span = last[1] - first[1]
    least, most = last[0] - first[2], last[2] - first[0]
    slack = COARSEST_TICK + most * CLOCK_TOLERANCE
    remark = f"{span:.3f} s for the host's {least:.3f} to {most:.3f} s"
    if not least - slack <= span <= most + slack:
        raise Failure(remark)
    return remark


def judge_steering(pair, port, arrivals):
    """The least delayed frames reach the host as soon as they have ended."""
    if any(b < a for (a, _), (b, _) in zip(arrivals, arrivals[1:])):
        raise Failure(f"time went back on {port}")
    delays = [host - stamp for stamp, host in arrivals]
    delays = delays[int(len(delays) * SETTLING):]
    size = max(len(delays) // PARTS, 1)
    errors = [STAMPED_BITS / pair.bitrate - min(delays[at:at + size])
              for at in range(0, len(delays) - size + 1, size)]
    worst, spread = max(errors, key=abs), max(errors) - min(errors)

    counters = port.interface.counters()
    gain = (counters.get("clock_fast_ppb", 0)
            - counters.get("clock_slow_ppb", 0))
    remark = (f"{port} is {worst * 1e6:+.0f} us off, steady within "
              f"{spread * 1e6:.0f} us, at {gain / 1e3:+.1f} ppm")
    slack = tolerance(pair, port.interface)
    if spread > slack or not -STACK_TIME - slack <= worst <= slack:
        raise Failure(remark)
    return remark


def steering(pair):
    arrivals = {}
    for interface in pair.interfaces:
        try:
            arrivals[start_stamping(pair, interface)[0]] = []
        except NotApplicable as lack:
            reason = lack
    if not arrivals:
        raise reason

    # Only USBtingos both stamp a frame's start, sent or received.
    comparable = all(each.driver == "usbtingo" for each in pair.interfaces)
    apart = []
    a, b = pair.start()
    end = time.monotonic() + pair.options.clock_seconds
    while time.monotonic() < end:
        for sender, receiver in (a, b), (b, a):
            sender.echoes.clear()
            carry(Flow(sender, receiver, [STAMPED], check_echoes=comparable))
            if receiver in arrivals:
                arrivals[receiver].append((receiver.stamp, receiver.arrival))
            if comparable:
                apart.append(abs(sender.echo_stamp - receiver.stamp))
        time.sleep(FRAME_INTERVAL)

    remarks = [judge_steering(pair, *each) for each in arrivals.items()]
    if comparable:
        worst = max(apart[int(len(apart) * SETTLING):])
        remarks.append(f"{worst * 1e6:.0f} us apart")
        if worst > 2 * tolerance(pair, a.interface):
            raise Failure("; ".join(remarks))
    return "; ".join(remarks)


def step_clock(seconds):
    time.clock_settime_ns(time.CLOCK_REALTIME,
                          time.time_ns() + seconds * 10**9)


def clock_set(pair, interface):
    receiver, sender = start_stamping(pair, interface)
    if not pair.options.set_clock:
        raise NotApplicable("SET_CLOCK=1 lets it set the host's clock")

    step_clock(-CLOCK_STEP)
    try:
        frames = [stamped_frame(sender, receiver)]
    finally:
        step_clock(CLOCK_STEP)
    frames.append(stamped_frame(sender, receiver))
    for _, stamp, after in frames:
        if abs(stamp - after) > CLOCK_STEP / 2:
            raise Failure(f"a stamp is {stamp - after:+.1f} s off")


def error_time(pair, interface):
    sender, other = start_stamping(pair, interface)
    if other.interface.always_acknowledges or interface.always_acknowledges:
        raise NotApplicable("a GridConnect adapter cannot show a missing ACK")

    pair.take_down(other.interface)
    sender.want_errors()
    watch([sender])
    before = time.time()
    sender.send(STAMPED)
    wait_until(lambda: sender.error_stamps,
               "a frame without an ACK was no error; is there a third node?",
               [sender])
    stamp, after = sender.error_stamps[0], time.time()

    pair.close()
    leave_error_passive(*pair.start(only=interface))
    slack = tolerance(pair, interface)
    remark = f"{(stamp - before) * 1e3:.1f} ms after its cause"
    if not before - slack <= stamp <= after + slack:
        raise Failure(remark)
    return remark
