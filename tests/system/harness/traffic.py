# SPDX-License-Identifier: GPL-2.0-only
"""Frames and checks that many tests use."""

from contextlib import contextmanager
from itertools import pairwise

from .frames import pack
from .wait import SLOWNESS, wait_for

FD = "bitrate 500000 dbitrate 2000000 fd on"

ETH_P_CAN = 0x000C
ETH_P_CANXL = 0x000E

# As the count of a fault
FOR_EVER = 10**9

ERR_CRTL = 0x004
ERR_PROT = 0x008
ERR_ACK = 0x020
ERR_BUSOFF = 0x040
ERR_BUSERROR = 0x080
ERR_RESTARTED = 0x100
ERR_CNT = 0x200


def payload(length):
    return bytes(range(0x81, 0x81 + length)).hex().upper()


IDS = ["000", "123", "7FF", "00000000", "00000123", "1FFFFFFF"]
CLASSIC_FRAMES = (
    [f"{can_id}#{payload(n)}" for can_id in IDS for n in range(9)]
    + [f"{can_id}#R{n or ''}" for can_id in IDS for n in range(9)])
FD_FRAMES = [f"{can_id}##{flags}{payload(n)}"
             for can_id in ("123", "12345678") for flags in range(4)
             for n in [*range(9), 12, 16, 20, 24, 32, 48, 64]]


def numbered(count, can_id="123"):
    """The frames of emu.flood(can_id + "#00000000", count)."""
    return [f"{can_id}#{n.to_bytes(4, 'little').hex().upper()}"
            for n in range(count)]


def on_bus(emu, count, timeout=30):
    """Waits for count entries in the bus log, and returns all of it."""
    seen = []
    wait_for(lambda: seen.extend(emu.log()) or len(seen) >= count, timeout,
             f"{count} frames on the bus")
    return seen


def frames_on_bus(emu, count):
    return [entry.frame for entry in on_bus(emu, count)]


def assert_distances_kept(frames, times_ns, tick_ns):
    """Steering may change a distance by 0.1 %, and rounding by a tick."""
    pairs = zip((frame.hw_ns for frame in frames), times_ns, strict=True)
    for (stamp, time), (next_stamp, next_time) in pairwise(pairs):
        distance = next_time - time
        assert abs(next_stamp - stamp - distance) <= (
            tick_ns + (distance + tick_ns) / 1000)


def send_as_packet(guest, link, protocol, raw):
    guest.python(f"""
import socket
with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as packets:
    packets.bind(("{link.name}", {protocol}))
    packets.send({raw!r})
""")


def offer_in_listen_only(guest, link, sock):
    """Get one frame as far as the driver.

    From Linux 6.19 a raw socket refuses it, but a packet socket does not.
    """
    try:
        sock.send("111#")
    except PermissionError:
        send_as_packet(guest, link, ETH_P_CAN, pack("111#"))


def faults_left(link, emu):
    return emu.show(link.adapter)["failures_left"]


def go_bus_off(link, emu):
    emu.fault(link.adapter, "bit_errors", count=32)
    link.socket().send("7FF#DEAD")


def await_state(link, state):
    wait_for(lambda: link.state() == state, what=f"the state {state}")


def await_counter(link, name, value):
    wait_for(lambda: link.ethtool_stats()[name] >= value, 20,
             f"{name} to reach {value}")
    assert link.ethtool_stats()[name] == value


def await_error(sock, wanted):
    """Returns the first error frame for which wanted() is true."""
    for _ in range(10000):
        frame = sock.recv(1)[0]
        if wanted(frame):
            return frame
    raise AssertionError("the wanted error frame is not among 10000")


def await_carrier(guest, link):
    """The kernel drops frames until it has noticed the carrier."""
    wait_for(lambda: "state UP" in guest.run(
        f"ip link show {link.name}").stdout, what="the carrier")


def await_no_carrier(link, timeout=10):
    wait_for(lambda: not link.has_carrier(), timeout, "the carrier to go")


def assert_comes_back(guest, link, emu):
    """Wait out whatever the link still has to send, then assert_works()."""
    await_carrier(guest, link)
    sock = link.socket(own=True)
    for marker in numbered(100, "7F0"):
        sock.send(marker)
        if marker in sock.drain(quiet=0.1 * SLOWNESS):
            return assert_works(link, emu)
    raise AssertionError(f"{link.name} has a carrier, but sends nothing")


def sent_by(link, emu):
    """The adapter's frames on the bus, since the log was last taken."""
    return [entry.frame for entry in emu.log() if entry.sender == link.adapter]


def tx_drops(link):
    """Unlike tx_dropped, this has none of the network stack's own drops."""
    return sum(count for name, count in link.ethtool_stats().items()
               if name.startswith("tx_drop_"))


def assert_works(link, emu):
    """One frame each way, and nothing else on the bus or in a socket."""
    emu.log()
    sock = link.socket(own=True)
    sock.send("111#01")
    assert sock.recv(1) == ["111#01"]
    emu.send("222#02")
    assert sock.recv(1) == ["222#02"]
    assert frames_on_bus(emu, 2) == ["111#01", "222#02"]


@contextmanager
def slow_loopback(guest):
    """Small packets, one by one, so that a reader sees where TCP cuts."""
    guest.run("ip link set lo mtu 1280 gso_max_segs 1; "
              "tc qdisc add dev lo root tbf rate 200kbit burst 1500 limit 1m")
    try:
        yield
    finally:
        guest.run("tc qdisc del dev lo root; "
                  "ip link set lo mtu 65536 gso_max_segs 65535")
