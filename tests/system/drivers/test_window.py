# SPDX-License-Identifier: GPL-2.0-only
"""How many frames a USB adapter is given at a time.

tests/unit/test-window.c and the benchmark show how full that keeps the bus.
"""

import pytest

from harness import wait_for
from harness.drivers import bql_file
from harness.traffic import on_bus

# At 125 kbit/s it takes 0.9 ms, which BQL counts as 14 bytes.
FRAME = "123#A5A5A5A5A5A5A5A5"


@pytest.fixture
def slow_link(usb_link, emu):
    emu.peer(bitrate=125000)
    usb_link.up("bitrate 125000")
    return usb_link


def send(link, emu, count):
    sock = link.socket(own=True)
    sock.send(*[FRAME] * count)
    assert len(sock.recv(count)) == len(on_bus(emu, count)) == count


def assert_holds(link, emu, guest, frames):
    """Of 15 frames, the rest must be in the qdisc."""
    emu.bus(stuck=True)
    link.socket().send(*[FRAME] * 15)
    wait_for(lambda: emu.show(link.adapter)["tx_fifo"] == frames)
    assert f" {15 - frames}p " in guest.run(
        f"tc -s qdisc show dev {link.name}").stdout


@pytest.mark.every_kernel
def test_a_long_delay_lets_more_frames_in(slow_link, emu):
    emu.fault(slow_link.adapter, "delay", us=10000)
    send(slow_link, emu, 40)
    emu.bus(stuck=True)
    slow_link.socket().send(*[FRAME] * 40)
    wait_for(lambda: emu.show(slow_link.adapter)["tx_fifo"] >= 12,
             what="10 ms of frames in the adapter")


def test_the_window_follows_the_delay_under_load(slow_link, emu, guest):
    def limit():
        return int(guest.read(bql_file(slow_link, "limit")))

    send(slow_link, emu, 10)
    guest.spawn(f"cangen -g 0 -I 123 -L 8 {slow_link.name}")
    emu.fault(slow_link.adapter, "delay", us=15000)
    wait_for(lambda: limit() > 15 * 14, 30, "the window to grow")
    emu.fault(slow_link.adapter, "delay", us=0)
    wait_for(lambda: limit() < 8 * 14, 30, "the window to shrink")


def test_urbs_are_added_for_a_long_delay(slow_link, emu):
    def waiting():
        return emu.show(slow_link.adapter)["in_transfers"]

    wait_for(lambda: waiting() == 4)
    emu.fault(slow_link.adapter, "delay", us=10000)
    send(slow_link, emu, 40)
    wait_for(lambda: waiting() >= 12, what="a URB for each frame in 10 ms")


def test_a_sender_that_runs_out_of_urbs_gets_more(plug, emu, guest):
    """Neither the FIFO nor the window ever fills here."""
    link = plug("ucan", tx_fifo=64)
    link.up()
    emu.fault(link.adapter, "delay", us=10000)
    guest.spawn(f"cangen -g 0 -I 123 -L 0 {link.name}")
    wait_for(lambda: int(guest.read(bql_file(link, "inflight"))) > 20 * 6, 30,
             "20 frames under way")


@pytest.mark.every_kernel
@pytest.mark.parametrize("name, value, frames", [("limit_min", 90, 7),
                                                 ("limit_max", 1, 1)])
def test_bql_settings_outlive_up(slow_link, emu, guest, name, value, frames):
    guest.write(bql_file(slow_link, name), value)
    slow_link.down()
    slow_link.up("bitrate 125000")
    assert int(guest.read(bql_file(slow_link, name))) == value
    assert_holds(slow_link, emu, guest, frames)
