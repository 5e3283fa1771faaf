# SPDX-License-Identifier: GPL-2.0-only
"""The USBtingo's frames, timestamps and bad messages."""

import re
import struct
import time

import pytest

from harness import wait_for
from harness.traffic import (FD, FD_FRAMES, assert_distances_kept,
                             assert_works, await_counter, frames_on_bus,
                             numbered, on_bus, payload)

LONG_DLC = [f"123#{body}_{dlc:X}" for body in (payload(8), "R8")
            for dlc in range(9, 16)]
TICK_NS = 10000


@pytest.mark.every_kernel
@pytest.mark.parametrize("quirks", [{}, dict(pad=1, surplus=1)], ids=str)
def test_fd_and_long_dlc_both_ways(plug, emu, quirks):
    link = plug(**quirks)
    link.up(FD + " cc-len8-dlc on")
    frames = FD_FRAMES + LONG_DLC + ["123#R4"]
    sock = link.socket(own=True)
    sock.send(*frames)
    assert sock.recv(len(frames)) == frames
    assert frames_on_bus(emu, len(frames)) == frames
    emu.send(*frames)
    assert sock.recv(len(frames)) == frames
    assert link.stats()["rx_errors"] == 0


def test_long_dlc_is_hidden_unless_asked_for(plug, emu):
    link = plug()
    link.up()
    sock = link.socket()
    sock.send(LONG_DLC[0])
    assert frames_on_bus(emu, 1) == [f"123#{payload(8)}"]
    emu.send(LONG_DLC[0])
    assert sock.recv(1) == [f"123#{payload(8)}"]


def test_an_odd_fd_length_is_padded_with_zeros(plug, emu, guest):
    link = plug()
    link.up(FD)
    guest.python(f"""
import socket, struct
with socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW) as s:
    s.setsockopt(socket.SOL_CAN_RAW, socket.CAN_RAW_FD_FRAMES, 1)
    s.bind(("{link.name}",))
    result = s.send(struct.pack("IB3x", 0x123, 9) + b"A" * 64)
""")
    assert frames_on_bus(emu, 1) == ["123##0" + "41" * 9 + "000000"]


def test_fd_frames_with_a_recessive_rrs_are_delivered(plug, emu):
    link = plug()
    link.up(FD)
    sock = link.socket()
    frames = ["123##0", "123##1AABB", f"12345678##1{payload(64)}"]
    emu.fault(link.adapter, "rrs", count=len(frames))
    emu.send(*frames)
    assert sock.recv(len(frames)) == frames
    assert link.stats()["rx_errors"] == 0


def test_non_iso(plug, emu):
    emu.peer(iso=False)
    link = plug()
    link.up(FD + " fd-non-iso on")
    link.socket().send(FD_FRAMES[20])
    assert frames_on_bus(emu, 1) == [FD_FRAMES[20]]


def test_timestamps_are_those_of_the_bus(plug, emu):
    link = plug()
    link.up()
    sock = link.socket(own=True, timestamps=True)
    emu.flood("100#00000000", 100, interval_us=9000)
    sock.send(*numbered(100))
    frames, bus = sock.recv(200), on_bus(emu, 200)
    assert_distances_kept(frames, [entry.time_ns for entry in bus], TICK_NS)
    assert abs(frames[0].hw_ns - frames[0].sw_ns) < 10e9


def test_timestamps_cross_the_wrap(plug, emu):
    link = plug()
    link.up()
    sock = link.socket(timestamps=True)
    # The driver finds the new clock in the 2.5 s before it wraps.
    emu.fault(link.adapter, "clock", ticks=2**44 - 250000)
    emu.flood("100#00000000", 30, interval_us=100000)
    frames, bus = sock.recv(30)[15:], on_bus(emu, 30)[15:]
    assert_distances_kept(frames, [entry.time_ns for entry in bus], TICK_NS)


def test_timestamps_go_on_after_silence_restart_and_nonsense(plug, emu):
    link = plug()
    stamps = []

    def stamp():
        sock = link.socket(timestamps=True)
        emu.send("100#")
        stamps.append(sock.recv(1)[0].hw_ns)

    link.up()
    stamp()
    time.sleep(3)
    stamp()
    link.down()
    link.up()
    stamp()
    emu.fault(link.adapter, "clock", ticks=2**40)
    stamp()
    assert stamps == sorted(stamps)
    assert stamps[1] - stamps[0] >= 3e9
    assert stamps[-1] - stamps[0] < 100e9
    assert link.ethtool_stats()["timestamp_jumps"] == 1


@pytest.mark.every_kernel
def test_candump_shows_hardware_time(plug, emu, guest):
    link = plug()
    link.up()
    dump = guest.spawn(f"candump -H -L -n 2 {link.name}")
    emu.flood("100#00000000", 1000, interval_us=50000)
    first, second = re.findall(r"\((\d+)\.(\d{6})\)", dump.wait(30).stdout)
    assert abs(int("".join(second)) - int("".join(first)) - 50000) <= 60


@pytest.mark.every_kernel
def test_the_error_queue_gets_the_time_of_sending(plug, guest):
    link = plug()
    link.up()
    sock = link.socket(timestamps=True)
    reported = guest.python(f"""
import select, socket, struct
with socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW) as s:
    s.bind(("{link.name}",))
    s.setsockopt(socket.SOL_SOCKET, 37, 0x41)  # TX_HARDWARE, RAW_HARDWARE
    s.send(bytes(16))
    select.select([s], [], [], 10)
    notes = s.recvmsg(16, 512, socket.MSG_ERRQUEUE)[1]
    result = [struct.unpack("6q", data)[4:] for _, kind, data in notes
              if kind == 37]
""")
    assert reported == [list(divmod(sock.recv(1)[0].hw_ns, 10**9))]


def message(kind=0x81, words=4, identifier=0x123 << 18, control=0x01):
    body = struct.pack("<IIHBB", 0, identifier, 0, control, 0) + b"\x55"
    return struct.pack("<BBH", kind, words, 0) + \
        body.ljust(4 * words, b"\0")[:4 * words]


def test_bad_messages_are_counted_and_skipped(plug, emu):
    link = plug()
    link.up()
    sock = link.socket(own=True)
    good = message()
    bad = [
        ("rx_malformed", message(words=0)),
        ("rx_malformed", message(words=4, control=0x08)),
        ("rx_malformed", message(words=20)),
        ("rx_malformed", message(control=0x11)),
        ("rx_malformed", message(control=0x21)),
        ("rx_malformed", message(kind=0x82, words=4, control=0x41)),
        ("rx_unknown", message(kind=0x99)),
        ("tx_unknown_echo", message(kind=0x82, words=3, control=0x41)),
    ]
    for counter, data in bad:
        before = link.ethtool_stats()[counter]
        emu.inject(link.adapter, 0x83, good + data + good)
        assert sock.recv(2) == ["123#55"] * 2
        assert link.ethtool_stats()[counter] == before + 1

    for tail in (good[:1], good[:4], good[:-1]):
        emu.inject(link.adapter, 0x83, good + tail)
        assert sock.recv(1) == ["123#55"]
    assert link.ethtool_stats()["rx_truncated"] == 3
    assert sock.drain() == []
    assert_works(link, emu)


def test_an_event_for_another_frame_is_no_echo(plug, emu):
    emu.peer(ack=False)
    link = plug()
    link.up()
    sock = link.socket(own=True)
    sock.send("456#")
    wait_for(lambda: emu.show(link.adapter)["tx_fifo"])
    emu.inject(link.adapter, 0x83, message(0x82, words=3, control=0x40))
    await_counter(link, "tx_unknown_echo", 1)
    assert sock.drain() == []


def test_slots_come_back_without_the_registers(plug, emu):
    link = plug(timing="stalled")
    link.up()
    emu.fault(link.adapter, "lose_events", count=3)
    link.socket().send(*numbered(3))
    await_counter(link, "tx_drop_unconfirmed", 3)
    assert_works(link, emu)


def test_a_failed_one_shot_frame_counts_as_not_sent(plug, emu):
    link = plug()
    link.up("bitrate 500000 one-shot on")
    sock = link.socket(own=True)
    emu.fault(link.adapter, "bit_errors", count=2)
    sock.send(*numbered(5))
    assert sock.recv(3) == numbered(5)[2:]
    assert link.ethtool_stats()["tx_drop_not_sent"] == 2


@pytest.mark.parametrize("off_only", ["stall", "ignore"])
def test_probe_switches_a_running_adapter_off(plug, emu, off_only):
    link = plug(running=1, off_only=off_only)
    assert emu.show(link.adapter)["mode"] == 0
    link.up()
    assert_works(link, emu)


def test_no_frame_waits_in_the_firmware_for_the_next_start(plug, emu):
    emu.peer(ack=False)
    link = plug(keep_tx=1, tx_fifo=3)
    link.up()
    link.socket().send(*numbered(8))
    wait_for(lambda: emu.show(link.adapter)["tx_fifo"] >= 3)
    link.down()
    emu.peer(ack=True)
    link.up()
    assert link.socket().drain() == []
    assert emu.log() == []


@pytest.mark.every_kernel
def test_a_gateway_leaves_the_received_time_alone(plug, emu, guest):
    link = plug()
    link.up()
    sock = link.socket(timestamps=True)
    guest.run(f"modprobe can-gw && cangw -A -s {link.name} -d {link.name} -i")
    emu.send("123#", "456#")
    bus = on_bus(emu, 4)
    wait_for(lambda: link.stats()["tx_packets"] == 2)
    guest.run("cangw -F")
    first, second = sock.recv(2)
    received = [entry.time_ns for entry in bus if entry.sender == "peer"]
    emu.send("789#")
    last, = sock.recv(1)
    received.append(on_bus(emu, 1)[0].time_ns)
    assert_distances_kept([first, second, last], received, TICK_NS)
