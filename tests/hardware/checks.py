# SPDX-License-Identifier: GPL-2.0-only
"""The checks. Each raises an outcome, or passes and may return a remark."""

import time
from functools import partial

import clocks
from frames import Frame, classic_frames, fd_frames, long_dlc_frames, numbered
from outcomes import Failure, NotApplicable
from traffic import Flow, carry, leave_error_passive, wait_until, watch

# Below these, many transceivers take a long dominant stretch for a fault.
BITRATES = 50000, 125000, 250000, 500000, 1000000
RESTARTS = 2
NONSENSE_COUNTERS = ("rx_truncated", "rx_malformed", "rx_unknown",
                     "rx_line_errors", "status_malformed")

# After it, a repeat of the frame before it cannot hide.
LAST = Frame(0x7E5, b"last")
UNWANTED = Frame(0x0BA, b"unwanted")


def both_ways(a, b, frames):
    """In turn: two nodes must not send the same id at once."""
    carry(Flow(a, b, [*frames, LAST]))
    carry(Flow(b, a, [*frames, LAST]))


def contact(pair):
    try:
        both_ways(*pair.start(), [])
    except NotApplicable as refusal:
        raise Failure(refusal) from None


def frames(pair, make, modes=()):
    sent = make()
    both_ways(*pair.start(*modes), sent)
    return f"{len(sent)} each way"


def load(pair):
    a, b = pair.start()
    count = pair.options.frames
    flows = (Flow(a, b, numbered(count, 0x100)),
             Flow(b, a, numbered(count, 0x200)))
    started = time.monotonic()
    carry(*flows)
    rate = 2 * count / (time.monotonic() - started)
    both_ways(a, b, [])
    return f"{count} each way at once, {rate:.0f} frames/s in all"


def echoes(pair, interface):
    # After a fresh start, no echo of an earlier check is still to come.
    pair.close()
    sender, receiver = pair.start(only=interface)
    before = interface.number("statistics/tx_packets")
    sent = [*classic_frames(), LAST]
    carry(Flow(sender, receiver, sent, check_echoes=True))

    if sender.received:
        raise Failure(f"{interface} also received {len(sender.received)} "
                      "frames, though the other sent none")
    counted = interface.number("statistics/tx_packets") - before
    if counted != len(sent):
        raise Failure(f"{len(sent)} frames were sent, and {counted} counted")


def down_and_up(pair, interface):
    _, other = pair.start(only=interface)
    for _ in range(RESTARTS):
        pair.take_down(interface)
        both_ways(pair.bring_up(interface), other, numbered(4))


def listen_only(pair, interface):
    # Slowly, since a frame that nobody acknowledges is repeated without pause.
    slow = BITRATES[0] if pair.offers(BITRATES[0]) else None
    listener, talker = pair.start("listen-only", only=interface, bitrate=slow)
    listener.try_send(UNWANTED, may_refuse=True)
    watch([listener, talker])
    if talker.received:
        raise Failure(f"{talker} received a frame while {listener} listened")

    if interface.always_acknowledges:
        carry(Flow(talker, listener, [*numbered(4), LAST]))
        return "this kind of adapter still acknowledges"
    if not talker.interface.confirms:
        return f"only that it sends nothing: {talker} does not report an ACK"

    carry(Flow(talker, listener, [LAST]))
    watch([listener, talker])
    if talker.echoes:
        raise Failure(f"{listener}, or a third node, acknowledged a frame")

    # The talker is error passive now, which may outlast a restart.
    leave_error_passive(*pair.start(only=talker.interface))


def one_shot(pair, interface):
    sender, receiver = pair.start("one-shot", only=interface)
    # The other goes first: it repeats its frame until both are on the bus.
    both_ways(receiver, sender, numbered(4))
    if receiver.interface.always_acknowledges:
        return f"only with an ACK: {receiver} cannot withhold it"
    if not interface.confirms:
        return f"only with an ACK: {sender} does not report a missing one"

    wait_until(lambda: LAST in sender.echoes, "sent frames have no echo",
               [sender])
    dropped = interface.number("statistics/tx_dropped")
    pair.take_down(receiver.interface)
    sender.send(UNWANTED)
    wait_until(lambda: interface.number("statistics/tx_dropped") > dropped,
               "a frame without an ACK was not given up; is there a third "
               "node?")
    both_ways(pair.bring_up(receiver.interface), sender, [])
    if UNWANTED in sender.echoes:
        raise Failure("a frame without an ACK was echoed")


def bit_rate(pair, rate):
    if not pair.offers(rate):
        raise NotApplicable("an adapter's rate is fixed")
    both_ways(*pair.start(bitrate=rate), numbered(4))


def messages(pair, interface):
    """Whether the driver could make sense of all that the adapter said"""
    now, first = interface.counters(), interface.first_counters
    names = [name for name in NONSENSE_COUNTERS if name in first]
    if not names:
        raise NotApplicable("its driver does not count bad ones")
    risen = [f"{name} rose by {now[name] - first[name]}"
             for name in names if now.get(name, 0) > first[name]]
    if risen:
        raise Failure(", ".join(risen))


def plan(interfaces):
    """Return (name, subject, check) for each, in the order to run them."""
    def for_each(name, check, subjects=interfaces):
        return [(name, subject, lambda pair, it=subject: check(pair, it))
                for subject in subjects]

    def kinds(name, make, *modes):
        return name, "", partial(frames, make=make, modes=modes)

    return [
        ("contact", "", contact),
        kinds("classic", classic_frames),
        ("load", "", load),
        *for_each("echoes", echoes),
        *for_each("timestamps", clocks.timestamps),
        ("steering", "", clocks.steering),
        *for_each("clock-set", clocks.clock_set),
        *for_each("error-time", clocks.error_time),
        *for_each("down-up", down_and_up),
        kinds("long-dlc", long_dlc_frames, "cc-len8-dlc"),
        kinds("fd", fd_frames, "fd"),
        kinds("fd-non-iso", fd_frames, "fd", "fd-non-iso"),
        *for_each("bitrate", bit_rate, BITRATES),
        *for_each("one-shot", one_shot),
        *for_each("listen-only", listen_only),
        *for_each("messages", messages),
    ]
