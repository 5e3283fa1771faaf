# SPDX-License-Identifier: GPL-2.0-only
"""What is special to UCAN adapters, and how ucan3 compares with ucan."""

import struct

import pytest

from harness import wait_for
from harness.cansocket import CanSocket
from harness.drivers import DRIVERS, move
from harness.frames import CAN_ERR_FLAG
from harness.traffic import (CLASSIC_FRAMES, ERR_BUSOFF, ERR_CNT, ERR_CRTL, FD,
                             assert_works, await_carrier, await_counter,
                             await_error, await_state, frames_on_bus, numbered)


@pytest.fixture(params=["ucan3", "linux_ucan"])
def either(request, plug, guest):
    return DRIVERS[request.param].plug(plug, guest)


@pytest.mark.parametrize("mode, bit", [
    ("loopback", 1), ("listen-only", 2), ("triple-sampling", 4),
    ("one-shot", 8), ("berr-reporting", 16)])
def test_modes_reach_the_adapter(either, emu, mode, bit):
    either.up(f"bitrate 500000 {mode} on")
    assert emu.show(either.adapter)["mode"] == bit | 16


def test_loopback_stays_off_the_bus(either, emu):
    either.up("bitrate 500000 loopback on")
    sock = either.socket()
    sock.send("123#45")
    assert sock.recv(1) == ["123#45"]
    assert emu.log() == []


def observe(link, emu, guest):
    """What a user sees of one script of traffic and trouble."""
    link.up()
    sock = link.socket(own=True)
    errors = link.socket(errors=True, frames=False)
    emu.send(*CLASSIC_FRAMES)
    seen = sock.recv(len(CLASSIC_FRAMES))
    sock.send(*CLASSIC_FRAMES)
    seen += sock.recv(len(CLASSIC_FRAMES))
    seen += frames_on_bus(emu, 2 * len(CLASSIC_FRAMES))
    for tec, rec in (100, 0), (130, 0), (0, 0), (0, 100), (0, 128):
        emu.fault(link.adapter, "counters", tec=tec, rec=rec)
        [error] = errors.recv(1)
        seen += [error.can_id & ~ERR_CNT, error.data, link.state()]
    emu.fault(link.adapter, "counters", tec=256)
    seen += [errors.recv(1)[0].can_id & ~ERR_CNT, link.state()]
    link.restart()
    await_state(link, "ERROR-ACTIVE")
    seen += [link.xstats(), emu.show(link.adapter)["timing"]]
    seen += [link.stats()[name]
             for name in ("rx_packets", "rx_bytes", "tx_packets")]
    link.down()
    return seen


@pytest.mark.parametrize("speed", ["full", "high"])
def test_both_drivers_show_the_same(plug, emu, guest, speed):
    link = plug("ucan", speed=speed)
    ours = observe(link, emu, guest)
    move(guest, link, "ucan")
    assert "driver: ucan\n" in guest.run(f"ethtool -i {link.name}").stdout
    assert observe(link, emu, guest) == ours
    move(guest, link, "ucan3")
    link.up()
    assert_works(link, emu)


@pytest.mark.parametrize("options, reason", [
    (dict(version=0), "protocol version 1;"),
    (dict(version=4), "protocol version 4;"),
    (dict(tx_fifo=0), "depth of 0"),
    (dict(clock=0), "clock of 0"),
    (dict(sjw_max=0), "SJW of 0"),
    (dict(brp_inc=0), "step of 0"),
    (dict(tseg1_min=17), "tseg1 minimum"),
    (dict(tseg2_min=9), "tseg2 minimum"),
    (dict(brp_min=2000), "prescaler minimum"),
    (dict(device_info="short"), "device information"),
    (dict(endpoints="missing"), "bulk endpoint"),
    (dict(endpoints="wrong_type"), "bulk endpoint"),
    (dict(endpoints="tiny"), "bulk endpoint"),
], ids=str)
def test_a_wrong_device_is_refused(plug, guest, options, reason):
    assert plug("ucan", wait=False, **options).name is None
    assert any("ucan3" in line and reason in line for line in guest.dmesg())


def test_limits_come_from_the_device(plug, emu):
    link = plug("ucan", product=0x425b, clock=8000000, modes=2, tseg1_max=12,
                tseg1_min=0, tseg2_min=0, brp_min=0, forgets_timing=1)
    assert link.info()["clock"] == 8000000
    assert link.info()["bittiming_const"]["tseg1"]["max"] == 12
    for settings in FD, "bitrate 500000 one-shot on", "bitrate 7000000":
        assert link.up(settings, check=False).returncode != 0
    for _ in range(2):
        link.up()
        assert emu.show(link.adapter)["mode"] == 16
        assert_works(link, emu)
        link.down()


@pytest.mark.parametrize("depth", [2, 255])
@pytest.mark.parametrize("speed", ["full", "high"])
def test_completions_in_any_order(plug, emu, depth, speed):
    link = plug("ucan", tx_fifo=depth, speed=speed, completions="reversed")
    link.up()
    sock = link.socket(own=True)
    sock.send(*numbered(600))
    assert frames_on_bus(emu, 600) == numbered(600)
    assert sorted(sock.recv(600)) == sorted(numbered(600))


def test_repeated_completions_are_counted(plug, emu):
    link = plug("ucan")
    link.up()
    sock = link.socket(own=True)
    emu.fault(link.adapter, "repeat_events", count=1)
    sock.send("123#")
    await_counter(link, "tx_unknown_echo", 1)
    assert sock.drain() == ["123#"]


def keep_waiting(link, emu, *frames):
    """The frames lose arbitration until the flood is cancelled."""
    emu.peer(bitrate=20000)
    link.up("bitrate 20000")
    emu.flood("100#1122334455667788", 100000)
    link.socket().send(*frames)
    # The window holds a third back until one of these is done.
    wait_for(lambda: emu.show(link.adapter)["tx_fifo"] == len(frames[:2]))


def await_flood(link, frames):
    """About 170 frames pass in a second."""
    goal = link.stats()["rx_packets"] + frames
    wait_for(lambda: link.stats()["rx_packets"] >= goal, 20)


@pytest.mark.parametrize("later", [["001#", "002#"], ["7FE#"] * 3, ["7FF#"]],
                         ids=["by priority", "by mailbox", "once"])
def test_a_frame_that_others_pass_may_still_wait(plug, emu, later):
    link = plug("ucan")
    keep_waiting(link, emu, "7FE#", *later)
    # The emulated adapter sends by age, so these completions are made up.
    for echo_id in (1, 2)[:len(later)]:
        emu.inject(link.adapter, 0x81, message(bytes([echo_id, 1]), kind=1))
        await_flood(link, 250)
    emu.cancel()
    await_counter(link, "tx_unknown_echo", min(len(later), 2))
    assert link.stats()["tx_dropped"] == 0


def test_overflows_do_not_keep_a_lost_slot(plug, emu):
    def given_up():
        emu.fault(link.adapter, "overflow", rx=1)
        return link.ethtool_stats()["tx_drop_unconfirmed"]

    link = plug("ucan")
    link.up()
    emu.fault(link.adapter, "lose_events", count=1)
    link.socket().send("123#")
    wait_for(given_up, 20)


def test_frames_that_the_adapter_missed_are_no_idle_bus(plug, emu):
    link = plug("ucan", rx_queue=8)
    keep_waiting(link, emu, "7FF#")
    await_flood(link, 40)
    emu.fault(link.adapter, "stall", endpoint=0x81, refusals=16)
    await_counter(link, "halts_cleared", 1)
    await_flood(link, 100)
    assert link.stats()["rx_over_errors"]
    assert link.stats()["tx_dropped"] == 0


def test_interfaces_are_independent(plug, emu, guest):
    link = plug("ucan", interfaces=3)
    names = [guest.run(f"ls {link.usb_path}/*:1.{n}/net").stdout.strip()
             for n in range(3)]
    for port, name in enumerate(names):
        assert int(guest.read(f"/sys/class/net/{name}/dev_port")) == port
        guest.run(f"ip link set {name} up type can bitrate 500000")
    emu.fault(link.adapter, "counters", tec=256)
    await_state(link, "BUS-OFF")
    link.down()

    receiver = CanSocket(guest, names[1])
    CanSocket(guest, names[2]).send("123#")
    assert receiver.recv(1) == ["123#"]
    assert emu.log()[0].sender == link.adapter + ".2"


def message(body, kind=2, length=None):
    header = struct.pack("<HBB", 4 + len(body) if length is None else length,
                         kind, 0)
    return header + body + b"\xEE" * (-len(body) % 4)


def frame(can_id, data=b""):
    return message(struct.pack("<I", can_id) + data)


def test_bad_messages_are_counted_and_skipped(plug, emu):
    link = plug("ucan")
    link.up()
    sock = link.socket(own=True)
    good = frame(0x123, b"\x55")
    for counter, data in [
        ("rx_malformed", message(b"\x01\x02")),
        ("rx_malformed", frame(0x123, bytes(9))),
        ("rx_malformed", frame(0x800)),
        ("rx_malformed", frame(0x40000123, b"\x10")),
        ("rx_malformed", message(b"\x00\x01\x02", kind=1)),
        ("rx_unknown", message(b"\x01", kind=9)),
        ("tx_unknown_echo", message(b"\x03\x01", kind=1)),
        ("tx_unknown_echo", message(b"\xFF\x00", kind=1)),
    ]:
        before = link.ethtool_stats()[counter]
        emu.inject(link.adapter, 0x81, good + data + good)
        assert sock.recv(2) == ["123#55"] * 2
        assert link.ethtool_stats()[counter] == before + 1

    for tail in good[:3], good[:8], message(b"", length=0):
        emu.inject(link.adapter, 0x81, good + tail)
        assert sock.recv(1) == ["123#55"]
    assert link.stats()["rx_errors"] == 9
    assert_works(link, emu)


@pytest.mark.parametrize("flagged", [0, 1])
def test_error_counters_are_readable(plug, emu, flagged):
    link = plug("ucan", error_counters=flagged)
    link.up()
    emu.fault(link.adapter, "counters", tec=100, rec=7)
    wait_for(lambda: link.info()["berr_counter"] == dict(tx=100, rx=7))


def test_tx_overflow_and_lost_arbitration_are_passed_on(plug, emu):
    link = plug("ucan")
    link.up("bitrate 500000 berr-reporting on")
    errors = link.socket(errors=True, frames=False)
    emu.inject(link.adapter, 0x81,
               frame(CAN_ERR_FLAG | ERR_CRTL | 0x002, b"\x00\x02" + bytes(6)))
    overflow, arbitration = errors.recv(2)
    assert overflow.can_id & ERR_CRTL and overflow.data[1] == 0x02
    assert arbitration.can_id & (ERR_CRTL | 0x002) == 0x002


def test_overflow_is_reported_but_lost_arbitration_only_counted(plug, emu):
    link = plug("ucan")
    link.up()
    errors = link.socket(errors=True, frames=False)
    emu.inject(link.adapter, 0x81, frame(CAN_ERR_FLAG | 0x002))
    emu.fault(link.adapter, "overflow", rx=1)
    report = errors.recv(1)[0]
    assert report.can_id & ERR_CRTL and report.data[1] == 0x01
    assert link.stats()["rx_over_errors"] == 1
    assert link.xstats()["arbitration_lost"] == 1


def test_restart_is_the_adapters_own(plug, emu, guest):
    emu.peer(bitrate=10000)
    link = plug("ucan")
    link.up("bitrate 10000")
    emu.fault(link.adapter, "bit_errors", count=32)
    link.socket().send(*numbered(2))
    await_state(link, "BUS-OFF")
    wait_for(lambda: link.stats()["tx_dropped"] == 2)
    link.restart()
    await_carrier(guest, link)
    assert_works(link, emu)
    assert emu.show(link.adapter)["history"][-2:] == ["start", "restart"]
    assert link.ethtool_stats()["tx_unknown_echo"] == 0


def test_frames_held_at_bus_off_are_not_sent_later(plug, emu, guest):
    emu.peer(ack=False)
    link = plug("ucan")
    link.up()
    link.socket().send(*numbered(2))
    await_state(link, "ERROR-PASSIVE")
    # The adapter is not really bus-off, so it keeps its frames.
    emu.inject(link.adapter, 0x81, frame(CAN_ERR_FLAG | ERR_BUSOFF, bytes(8)))
    await_state(link, "BUS-OFF")
    link.restart()
    emu.peer(ack=True)
    await_carrier(guest, link)
    assert_works(link, emu)
    assert link.stats()["tx_dropped"] == 2


def test_a_recovery_that_never_ends_is_started_over(plug, emu, guest):
    link = plug("ucan")
    link.up()
    errors = link.socket(errors=True, frames=False)
    # The adapter is not really bus-off, so it has no recovery to report.
    emu.inject(link.adapter, 0x81, frame(CAN_ERR_FLAG | ERR_BUSOFF, bytes(8)))
    await_error(errors, lambda frame: frame.can_id & ERR_BUSOFF)
    link.restart()
    wait_for(lambda: emu.show(link.adapter)["requests"]["start"] == 2)
    assert_works(link, emu)


@pytest.mark.parametrize("sleep, wakeup", [
    ("supported", ["wakeup"]), ("stall", []), ("unanswered", ["wakeup"])])
def test_suspend_sleeps_where_it_can(plug, emu, guest, sleep, wakeup):
    link = plug("ucan", sleep=sleep)
    link.up()
    before = len(emu.show(link.adapter)["history"])
    guest.suspend()
    assert_works(link, emu)
    assert emu.show(link.adapter)["history"][before:] == [
        "stop", "sleep", *wakeup, "reset", "set_bittiming", "start"]


def test_each_frame_has_its_own_transfer_unless_asked(plug, emu):
    emu.peer(ack=False)
    link = plug("ucan")
    link.up()
    link.socket().send(*numbered(200))
    emu.peer(ack=True)
    assert frames_on_bus(emu, 200) == numbered(200)
    assert emu.show(link.adapter)["out_transfers"] == 200


@pytest.mark.parametrize("options, shown", [
    (dict(firmware="v2\x1b[0m"), "v2?[0m"),
    (dict(firmware="v2", terminated=0), "v2" + "x" * 29),
    (dict(firmware=""), ""),
], ids=["escape", "unterminated", "none"])
def test_ethtool_describes_the_adapter(plug, guest, options, shown):
    link = plug("ucan", filters=28, **options)
    info = guest.run(f"ethtool -i {link.name}").stdout
    assert "driver: ucan3\n" in info
    assert f"firmware-version: {shown}\n" in info
    assert link.ethtool_stats()["hw_filters"] == 28
