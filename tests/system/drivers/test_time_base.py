# SPDX-License-Identifier: GPL-2.0-only
"""Hardware timestamps keep to the host's clock.

tests/unit/test-stamp-day.c has the accuracy, which a guest is too slow for.
"""

import time
from itertools import pairwise

import pytest

from harness import wait_for
from harness.canattach import ATTACH, can_interfaces, on_tty
from harness.drivers import ALL_DRIVERS
from harness.traffic import ERR_CRTL, await_error

HOUR_NS = 3600 * 10**9


@pytest.fixture(params=["usbtingo", "isysbus", "gridconnect"])
def stamping_link(request, plug, guest):
    options = {}
    if request.param == "gridconnect":
        options = dict(timestamps=1, states=1)
    link = ALL_DRIVERS[request.param].plug(plug, guest, **options)
    link.up()
    return link


def gain_ppm(link):
    stats = link.ethtool_stats()
    return (stats["clock_fast_ppb"] - stats["clock_slow_ppb"]) / 1000


def test_a_fast_and_a_slow_crystal_are_steered(plug, emu):
    links = {400: plug(), -400: plug()}
    for ppm, link in links.items():
        link.up()
        emu.fault(link.adapter, "crystal", fast_ppm=max(ppm, 0),
                  slow_ppm=max(-ppm, 0))
        emu.fault(link.adapter, "delay", us=100, jitter_us=1000)
    sockets = [link.socket(timestamps=True) for link in links.values()]
    emu.flood("100#00000000", 100000, interval_us=10000)

    def next_second():
        return [sock.recv(100) for sock in sockets]

    def is_steered():
        return all(0 < min(frame.sw_ns - frame.hw_ns for frame in frames) < 1e6
                   for frames in next_second())

    # By then, a clock that runs free is 2 ms out.
    streams = [sum(seconds, []) for seconds in
               zip(*(next_second() for _ in range(5)))]
    wait_for(is_steered, 60, "both clocks to be within a millisecond")
    # The guest's own clock has an error too, which is the same in both.
    wait_for(lambda: 700 < gain_ppm(links[400]) - gain_ppm(links[-400]) < 900,
             60, "the drift to be measured")
    for frames in streams:
        assert all(a.hw_ns <= b.hw_ns for a, b in pairwise(frames))


@pytest.mark.every_kernel
def test_stamps_follow_when_the_clock_is_set(stamping_link, emu, guest):
    sock = stamping_link.socket(timestamps=True)

    def stamp():
        emu.send("100#")
        [frame] = sock.recv(1)
        assert abs(frame.hw_ns - frame.sw_ns) < 2e9
        return frame.hw_ns

    before = stamp()
    guest.run("date -s '-1 hour'")
    try:
        assert stamp() < before - HOUR_NS / 2
    finally:
        guest.run("date -s '+1 hour'")
    stamp()


def test_stamps_follow_a_clock_set_while_down(plug, emu, guest):
    link = plug()
    link.up()
    link.down()
    guest.run("date -s '-1 hour'")
    try:
        link.up()
        sock = link.socket(timestamps=True)
        emu.send("100#")
        [frame] = sock.recv(1)
    finally:
        guest.run("date -s '+1 hour'")
    assert abs(frame.hw_ns - frame.sw_ns) < 2e9


def test_a_serial_clock_is_found_anew_after_a_suspend(pty, guest):
    if "[deep]" not in guest.read("/sys/power/mem_sleep"):
        pytest.skip("this guest cannot suspend its timekeeping")
    line = pty()
    # No canattach may run across a suspend. A pty keeps its discipline anyway.
    on_tty(guest, line.tty, f"""
fcntl.ioctl(fd, termios.TIOCEXCL)
fcntl.ioctl(fd, termios.TIOCSETD, struct.pack("i", 29))
fcntl.ioctl(fd, {ATTACH}, struct.pack("24s16sII", b"gridconnect", b"", 0, 0))
""")
    link = line.link
    [link.name] = can_interfaces(guest)
    link.up("")
    sock = link.socket(errors=True, timestamps=True)

    def error_ns(ahead_ms):
        raw_ms = guest.python(
            "import time; result = "
            "time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW) // 10**6")
        line.write(b":S1N@%X;" % ((raw_ms + ahead_ms) % 0x10000))
        [frame] = sock.recv(1)
        return abs(frame.hw_ns - frame.sw_ns)

    error_ns(0)
    # Any sooner, the counter would seem to go back, which is a plain jump.
    time.sleep(1.6)
    guest.suspend(stop_clock=True)
    # The adapter has counted through a sleep of nearly one wrap.
    assert error_ns(64000) < 0.75e9
    # That frame may have waited through the sleep, and only the next be new.
    time.sleep(1.1)
    line.write(b":EP;")
    assert sock.recv(1)[0].hw_ns
    # No stamp goes back behind the error frame's, which would hide an error.
    time.sleep(1)
    assert error_ns(62500) < 0.75e9


def test_an_error_frame_has_the_time_of_its_report(stamping_link, emu):
    sock = stamping_link.socket(errors=True, timestamps=True)
    emu.send("100#")
    [frame] = sock.recv(1)
    time.sleep(0.5)
    emu.fault(stamping_link.adapter, "counters", tec=100)
    error = await_error(sock, lambda frame: frame.can_id & ERR_CRTL)
    assert error.hw_ns - frame.hw_ns > 0.49e9
    assert abs(error.hw_ns - error.sw_ns) < 2e9


def test_error_frames_keep_their_place_among_frames(plug, emu):
    link = plug()
    link.up("bitrate 500000 berr-reporting on")
    sock = link.socket(errors=True, timestamps=True)
    emu.flood("100#00000000", 100000, interval_us=2000)
    seen = []
    for _ in range(5):
        emu.fault(link.adapter, "bus_error", lec=1)
        await_error(sock, lambda frame: seen.append(frame)
                    or not frame.startswith("100#"))
    seen += sock.recv(10)
    assert all(a.hw_ns <= b.hw_ns for a, b in pairwise(seen))
