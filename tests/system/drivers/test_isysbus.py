# SPDX-License-Identifier: GPL-2.0-only
"""The two CAN-USB4 framings."""

import pytest

from harness import wait_for
from harness.drivers import ISYSBUS
from harness.traffic import (ERR_ACK, ERR_BUSOFF, ERR_CRTL, ERR_PROT,
                             assert_distances_kept, assert_works,
                             await_carrier, await_counter, await_error,
                             await_state, frames_on_bus, numbered, on_bus)


@pytest.fixture
def adapter(plug, guest):
    def plug_in(framing="isysbus", **options):
        return ISYSBUS[framing].plug(plug, guest, **options)
    return plug_in


def packet(*body):
    total = sum(byte << 8 * (n % 2) for n, byte in enumerate(body))
    while total > 0xFFFF:
        total = (total & 0xFFFF) + (total >> 16)
    return bytes([1, *body]) + (total ^ 0xFFFF).to_bytes(2, "little")


def error(code):
    return packet(0x80 | code, 0, 0)


GOOD = packet(0x41, 0, 0, 0x23, 0x01, 0x55)


@pytest.mark.parametrize("framing, options", [
    ("isysbus", dict(half_packet=1, boot_ms=400)),
    ("canusb4", dict(set_replies=0)),
    ("canusb4", dict(strict_markers=1, echo=1, reply_type=1)),
    ("canusb4", dict(markers="feaf", reply_envelope="marker",
                     strict_markers=1)),
], ids=str)
def test_every_reading_of_the_protocol_works(adapter, emu, framing, options):
    link = adapter(framing, **options)
    link.up()
    assert_works(link, emu)
    sock = link.socket()
    emu.send("123#R5", "12345678#R8", "123#01")
    assert sock.recv(3) == ["123#R5", "12345678#R8", "123#01"]
    assert link.stats()["rx_errors"] == 0


def test_the_adapter_is_asked_and_told(adapter, emu, guest):
    link = adapter(clock=10000000, major=2, minor=5, patch=7)
    assert link.info()["clock"] == 10000000
    assert "firmware-version: 2.5.07 type 3 protocol 1\n" in guest.run(
        f"ethtool -i {link.name}").stdout
    link.up("bitrate 500000 triple-sampling on")
    shown = emu.show(link.adapter)
    assert (shown["mode"], shown["timing"]["samples"]) == ("monitor", 3)
    link.down()
    assert emu.show(link.adapter)["mode"] == "off"


@pytest.mark.parametrize("framing, patch, warnings", [
    ("isysbus", 1, []), ("isysbus", 50, ["0.8.50"]),
    ("isysbus-canusb4", 1, ["use isysbus"])])
def test_known_trouble_is_warned_of_once(plug, guest, framing, patch,
                                         warnings):
    link = plug("isysbus", patch=patch)
    link.attach(f"--framing {framing}")
    if framing == "isysbus":
        link.up()
        link.down()
    logged = [line for line in guest.dmesg() if "firmware" in line]
    assert len(logged) == len(warnings)
    assert all(map(str.__contains__, logged, warnings))


def test_a_frame_in_the_wrong_framing_is_not_echoed(plug, emu):
    link = plug("isysbus")
    link.attach("--framing isysbus-canusb4")
    link.up()
    link.socket().send("123#")
    wait_for(lambda: link.stats()["tx_packets"] + link.stats()["tx_dropped"])
    assert "should start" in emu.violations()[0]
    assert link.ethtool_stats()["tx_drop_unconfirmed"] == 1
    assert emu.log() == []


@pytest.mark.parametrize("set_replies, lost, arrived, warnings", [
    (1, 0, 1, 0), (1, 2, 1, 0), (1, 3, 0, 1), (0, 0, 3, 0), (0, 2, 1, 0)])
def test_a_lost_bit_timing_is_sent_again(adapter, emu, guest, set_replies,
                                         lost, arrived, warnings):
    link = adapter(set_replies=set_replies)
    if lost:
        emu.fault(link.adapter, "lose_inits", count=lost)
    link.up("bitrate 500000")
    shown = emu.show(link.adapter)
    assert shown["commands"]["init"] == arrived
    assert (shown["bitrate"] == 500000) == bool(arrived)
    assert sum("confirm the bit rate" in line
               for line in guest.dmesg()) == warnings


def test_any_bit_timing_is_legal_or_refused(adapter, emu):
    link = adapter(clock=8000000)
    for bitrate in 10000, 83333, 800000, 1000000:
        link.up(f"bitrate {bitrate}")
        assert abs(emu.show(link.adapter)["bitrate"] - bitrate) <= 1
        link.down()
    for prop, phase1, phase2 in (1, 14, 2), (8, 1, 6), (5, 4, 8):
        link.up(f"tq 125 prop-seg {prop} phase-seg1 {phase1} "
                f"phase-seg2 {phase2} sjw 1")
        assert emu.show(link.adapter)["bitrate"] == pytest.approx(
            8e6 / (1 + prop + phase1 + phase2), abs=1)
        link.down()
    assert link.up("tq 125 prop-seg 3 phase-seg1 4 phase-seg2 8 sjw 1",
                   check=False).returncode != 0


@pytest.mark.parametrize("framing", ISYSBUS)
def test_loopback_stays_off_the_bus(adapter, emu, framing):
    link = adapter(framing)
    assert link.up("bitrate 500000 loopback on listen-only on",
                   check=False).returncode != 0
    link.up("bitrate 500000 loopback on listen-only off")
    sock = link.socket(own=True)
    sock.send("123#45", "123#R2")
    frames = sock.recv(4)
    for own in False, True:
        assert [frame for frame in frames if frame.own == own] == [
            "123#45", "123#R2"]
    assert emu.log() == []


@pytest.mark.parametrize("framing, options, bitrate", [
    ("isysbus", {}, 125000), ("isysbus", dict(baud=1000000), 20000),
    ("canusb4", dict(echo=1), 20000), ("canusb4", dict(rx_buffer=48), 20000),
], ids=str)
def test_a_burst_arrives_whole_and_in_order(adapter, emu, framing, options,
                                            bitrate):
    emu.peer(bitrate=bitrate)
    link = adapter(framing, **options)
    link.up(f"bitrate {bitrate}")
    sock = link.socket(own=True)
    sock.send(*numbered(200))
    assert frames_on_bus(emu, 200) == numbered(200)
    assert sock.recv(200) == numbered(200)
    assert sock.drain() == []
    assert link.stats()["rx_packets"] == 0


def test_any_checksum_can_be_sent(adapter, emu):
    link = adapter()
    link.up()
    frames = [f"123#{byte:02X}" for byte in range(0xD8, 0xE0)]
    assert any(packet(0x41, 0, 0, 0x23, 0xC1, int(frame[4:], 16))[-1] == 1
               for frame in frames)
    link.socket().send(*frames)
    assert frames_on_bus(emu, len(frames)) == frames


@pytest.mark.parametrize("their_id, interval_us, count", [
    ("100", 10000, 40), ("100", 2000, 20), ("7FF", 1300, 8)])
def test_a_destroyed_frame_is_counted(adapter, emu, their_id, interval_us,
                                      count):
    def settled():
        stats = link.stats()
        return stats["tx_packets"] + stats["tx_dropped"] == count

    emu.peer(bitrate=125000)
    link = adapter()
    link.up("bitrate 125000")
    sock = link.socket(own=True)
    emu.flood(f"{their_id}#1122334455667788", 1000000, interval_us)
    # Chance alone may spare every frame.
    emu.fault(link.adapter, "destroy", skip=3)
    frames = [frame + "AABBCCDD" for frame in numbered(count)]
    sock.send(*frames)
    wait_for(settled, 60)
    emu.cancel()

    sent = [entry.frame for entry in emu.log() if entry.sender != "peer"]
    assert sent == [frame for frame in frames if frame in sent]
    received = sock.drain()
    assert all(frame.own == frame.startswith("123") for frame in received)
    echoes = [frame for frame in received if frame.own]
    assert echoes == [frame for frame in sent if frame in echoes]

    # An echo that the adapter had no room for makes a sent frame unconfirmed.
    shown = emu.show(link.adapter)
    unconfirmed = link.ethtool_stats()["tx_drop_unconfirmed"]
    assert len(sent) + shown["destroyed_frames"] == count
    assert len(echoes) + unconfirmed == count
    assert 0 < shown["destroyed_frames"] <= unconfirmed
    assert unconfirmed <= shown["destroyed_frames"] + shown["dropped"]


def test_a_busy_bus_cannot_keep_the_adapter_on(adapter, emu):
    emu.peer(bitrate=125000, self_ack=True)
    emu.flood("100#1122334455667788", 1000000, interval_us=1700)
    link = adapter()
    for _ in range(100):
        link.up("bitrate 125000")
        link.down()
        shown = emu.show(link.adapter)
        assert shown["mode"] == "off"
        if shown["destroyed_commands"] > 8:
            return
    raise AssertionError("the traffic destroyed too few commands")


@pytest.mark.parametrize("framing, options, bitrate", [
    ("isysbus", {}, 20000), ("isysbus", {}, 125000),
    ("canusb4", dict(echo=1), 20000),
], ids=["full bus", "full line", "page"])
def test_no_echo_while_a_frame_loses_arbitration(adapter, emu, framing,
                                                 options, bitrate):
    emu.peer(bitrate=bitrate)
    link = adapter(framing, **options)
    link.up(f"bitrate {bitrate}")
    assert_works(link, emu)
    # The frame must be in the adapter before the flood could destroy it.
    emu.peer(ack=False)
    link.socket().send("700#AA")
    await_state(link, "ERROR-PASSIVE")
    emu.flood("100#1122334455667788", 1000000)
    wait_for(lambda: link.stats()["rx_packets"] > 3)
    emu.peer(ack=True)
    # Nor may those errors be the reason for waiting.
    emu.fault(link.adapter, "counters", tec=0)

    # About a second and a half of the flood
    wait_for(lambda: link.stats()["rx_packets"] > min(bitrate / 80, 1000))
    assert (link.stats()["tx_packets"], link.stats()["tx_dropped"]) == (1, 0)
    emu.cancel()
    wait_for(lambda: link.stats()["tx_packets"] + link.stats()["tx_dropped"]
             == 2)
    assert [entry.frame for entry in on_bus(emu, 1)].count("700#AA") == 1
    # On a full line, the echo itself may find no room.
    assert link.stats()["tx_packets"] == 2 or emu.show(link.adapter)["dropped"]


@pytest.mark.parametrize("stuck", [False, True], ids=["no ack", "stuck"])
def test_a_fault_before_a_full_bus_is_no_room_for_a_frame(adapter, emu, stuck):
    emu.peer(bitrate=20000)
    link = adapter()
    link.up("bitrate 20000")
    assert_works(link, emu)
    emu.peer(ack=stuck)
    emu.bus(stuck=stuck)
    emu.fault(link.adapter, "counters", **{"rec" if stuck else "tec": 140})
    # A rise that the driver learns of later would be charged to the frame.
    wait_for(lambda: 140 in link.info()["berr_counter"].values())
    sock = link.socket(own=True)
    sock.send("700#AA")
    wait_for(lambda: emu.show(link.adapter)["tx_fifo"])
    assert not sock.drain(quiet=0.6)

    emu.flood("100#1122334455667788", 1000000)
    emu.bus(stuck=False)
    wait_for(lambda: link.stats()["rx_packets"] > 100)
    assert (link.stats()["tx_packets"], link.stats()["tx_dropped"]) == (1, 0)
    emu.peer(ack=True)
    emu.cancel()
    wait_for(lambda: link.stats()["tx_packets"] == 2)


@pytest.mark.parametrize("framing, echo, trouble", [
    ("isysbus", 1, "no ack"), ("isysbus", 1, "stuck"),
    ("isysbus", 1, "no ack, passive"),
    ("canusb4", 0, "no ack"), ("canusb4", 1, "no ack")])
def test_a_long_wait_loses_nothing(adapter, emu, framing, echo, trouble):
    link = adapter(framing, echo=echo)
    link.up()
    assert_works(link, emu)
    emu.peer(ack="no ack" not in trouble)
    if "passive" in trouble:
        emu.fault(link.adapter, "counters", tec=140)
        wait_for(lambda: link.info()["berr_counter"]["tx"] == 140)
    if trouble == "stuck":
        emu.bus(stuck=True)
        emu.fault(link.adapter, "counters", rec=128)
        await_state(link, "ERROR-PASSIVE")
    sock = link.socket(own=True)
    sock.send(*numbered(12))
    early = sock.drain(quiet=1.2)
    assert len(early) <= (0 if echo else 3)
    emu.peer(ack=True)
    emu.bus(stuck=False)
    assert early + sock.recv(12 - len(early)) == numbered(12)
    assert frames_on_bus(emu, 12) == numbered(12)


@pytest.mark.parametrize("others_speak", [False, True])
def test_a_lost_frame_does_not_block_a_passive_adapter(adapter, emu,
                                                       others_speak):
    link = adapter()
    link.up()
    sock = link.socket(own=True)
    # The report says "128 or more", and TEC ends at 159.
    emu.fault(link.adapter, "bit_errors", count=20)
    if others_speak:
        emu.fault(link.adapter, "lose_events", count=1)
        sock.send("123#01")
        await_state(link, "ERROR-PASSIVE")
        emu.flood("7FF#00000000", 1000, interval_us=50000)
    else:
        emu.fault(link.adapter, "destroy", skip=1)
        sock.send("123#01", "123#02")
    await_counter(link, "tx_drop_unconfirmed", 1)


def test_down_takes_back_a_frame_that_the_controller_holds(adapter, emu):
    link = adapter()
    link.up()
    emu.peer(ack=False)
    link.socket().send("123#")
    await_state(link, "ERROR-PASSIVE")
    link.down()
    assert emu.show(link.adapter)["tx_fifo"] == 0
    assert link.ethtool_stats()["tx_drop_stopped"] == 1
    emu.peer(ack=True)
    link.up()
    assert_works(link, emu)


@pytest.mark.parametrize("framing", ISYSBUS)
def test_a_lost_echo_is_counted_and_not_made_up(adapter, emu, framing):
    link = adapter(framing, echo=1)
    link.up()
    assert_works(link, emu)
    sock = link.socket(own=True)
    emu.fault(link.adapter, "lose_events", count=3)
    sock.send(*numbered(10))
    assert sock.recv(7) == numbered(10)[3:]
    assert frames_on_bus(emu, 10) == numbered(10)
    assert link.ethtool_stats()["tx_drop_unconfirmed"] == 3


def test_a_lost_reply_stalls_nothing(adapter, emu):
    link = adapter("canusb4")
    link.up()
    sock = link.socket(own=True)
    repeated = link.ethtool_stats()["queries_repeated"]
    emu.set(link.adapter, mute=1)
    sock.send(*numbered(12))
    wait_for(lambda: link.ethtool_stats()["queries_repeated"] > repeated)
    emu.set(link.adapter, mute=0)
    assert sock.recv(12) == numbered(12)
    assert frames_on_bus(emu, 12) == numbered(12)


def test_a_start_that_gets_no_answer_fails_cleanly(adapter, emu, guest):
    link = adapter()
    emu.set(link.adapter, mute=1)
    assert link.up(check=False).returncode != 0
    assert any("does not answer" in line for line in guest.dmesg())
    emu.set(link.adapter, mute=0)
    link.up()
    assert_works(link, emu)


def test_a_clock_of_0_is_refused(plug, guest):
    link = plug("isysbus", clock=0)
    assert link.attach("--framing isysbus", check=False).returncode == 1
    assert any("clock of 0" in line for line in guest.dmesg())


def test_every_error_code_is_passed_on(adapter, emu):
    link = adapter()
    link.up("bitrate 500000 berr-reporting on")
    errors = link.socket(errors=True, frames=False)
    for code, kind, where in [
            (0, 0, 0), (1, 0x20, 0), (2, 0, 0x08), (3, 0x80, 0x19),
            (4, 0x02, 0), (5, 0x81, 0), (6, 0x04, 0)]:
        emu.inject(link.adapter, 0, error(code))
        [frame] = errors.recv(1)
        assert frame.can_id & ERR_PROT
        assert bool(frame.can_id & ERR_ACK) == (code == 3)
        assert (frame.data[2], frame.data[3]) == (kind, where)

    # An error that carries the frame which met it, going out
    emu.inject(link.adapter, 0, packet(0xC0, 0, 0, 4, 0x23, 0x81))
    assert errors.recv(1)[0].data[2] == 0x82
    assert link.xstats()["bus_error"] == 8
    assert (link.stats()["rx_errors"], link.stats()["tx_errors"]) == (5, 3)

    for code, bits in (7, 0x01), (9, 0x20), (10, 0x10), (11, 0x08), (12, 0x04):
        emu.inject(link.adapter, 0, error(code))
        await_error(errors, lambda frame: frame.can_id & ERR_CRTL
                    and frame.data[1] == bits)
        await_state(link, "ERROR-ACTIVE")
    emu.inject(link.adapter, 0, error(13) + error(8))
    await_error(errors, lambda frame: frame.can_id & ERR_BUSOFF)
    assert link.ethtool_stats()["rx_unknown"] == 1
    assert link.stats()["rx_over_errors"] == 1


def test_the_counters_are_asked_for(adapter, emu):
    link = adapter()
    link.up()
    emu.fault(link.adapter, "counters", tec=140, rec=7)
    wait_for(lambda: link.info()["berr_counter"] == dict(tx=140, rx=7))
    assert link.state() == "ERROR-PASSIVE"
    emu.fault(link.adapter, "counters", tec=0, rec=0)
    await_state(link, "ERROR-ACTIVE")


@pytest.mark.parametrize("framing", ISYSBUS)
def test_bus_off_lasts_until_a_restart(adapter, emu, guest, framing):
    link = adapter(framing)
    link.up()
    assert_works(link, emu)
    emu.peer(ack=False)
    # Without echoes, what fits the controller counts as sent.
    unechoed = 0 if framing == "isysbus" else 3
    link.socket().send(*numbered(unechoed + 1))
    await_state(link, "ERROR-PASSIVE")
    wait_for(lambda: link.stats()["tx_packets"] == 1 + unechoed)
    emu.fault(link.adapter, "counters", tec=256)
    wait_for(lambda: emu.show(link.adapter)["mode"] == "off"
             and not emu.show(link.adapter)["tx_fifo"])
    emu.peer(ack=True)
    assert link.state() == "BUS-OFF"
    assert link.ethtool_stats()["tx_drop_bus_off"] > 0

    link.restart()
    await_carrier(guest, link)
    assert_works(link, emu)


def test_a_failed_automatic_restart_is_tried_again(adapter, emu, guest):
    link = adapter()
    link.up("bitrate 500000 restart-ms 20")
    emu.set(link.adapter, mute=1)
    emu.inject(link.adapter, 0, error(8))
    wait_for(lambda: any("does not answer" in line for line in guest.dmesg()))
    emu.set(link.adapter, mute=0)
    await_state(link, "ERROR-ACTIVE")
    await_carrier(guest, link)
    assert_works(link, emu)


@pytest.mark.parametrize("framing", ISYSBUS)
def test_stamps_cross_their_wrap(adapter, emu, framing):
    link = adapter(framing)
    link.up()
    sock = link.socket(timestamps=True)
    # Far enough back to be taken for a new clock, and not for a late stamp
    emu.fault(link.adapter, "clock", ticks=0xFFFF - 2200)
    emu.flood("123#00000000", 28, interval_us=100000)
    frames, bus = sock.recv(28)[12:], emu.log()[12:]
    assert emu.show(link.adapter)["ticks"] % 0x10000 < 0x8000
    assert_distances_kept(frames, [entry.time_ns for entry in bus], 1e6)


def test_no_frame_is_completed_across_a_gap(adapter, emu, guest):
    link = adapter()
    link.up()
    sock = link.socket()
    emu.inject(link.adapter, 0, GOOD + GOOD[:4])
    assert sock.recv(1) == ["123#55"]
    guest.python(f"""
import os, termios
termios.tcflush(os.open("{link.tty}", os.O_RDWR | os.O_NOCTTY),
                termios.TCIFLUSH)
result = None
""")
    emu.inject(link.adapter, 0, GOOD[4:] + packet(0x41, 0, 0, 0x56, 4, 0x55))
    assert sock.recv(1) == ["456#55"]


def test_the_search_goes_on_after_a_bad_checksum(adapter, emu):
    link = adapter()
    link.up()
    sock = link.socket()
    emu.inject(link.adapter, 0, GOOD + GOOD[:-1] + b"\x77" + GOOD[:3] + GOOD)
    assert sock.recv(2) == ["123#55"] * 2
    assert link.ethtool_stats()["rx_malformed"] >= 2

    # The start of a long packet, with no more to come than a short one
    emu.inject(link.adapter, 0, b"\x01\x68" + GOOD)
    assert sock.recv(1) == ["123#55"]
    assert sock.drain() == []


def test_an_echo_is_never_taken_for_traffic(adapter, emu):
    link = adapter()
    link.up()
    sock = link.socket(own=True)
    emu.inject(link.adapter, 0, packet(0x40, 0, 0, 0x23, 0x81)
               + packet(0x40, 0, 0, 0x23, 0x41) + GOOD)
    assert sock.recv(1) == ["123#55"]
    await_counter(link, "tx_unknown_echo", 2)


def test_an_adapter_behind_a_slow_line_is_found(pty, guest):
    sizes = {1: 5, 2: 5, 3: 5, 5: 8, 6: 9}
    replies = {1: [1], 5: (0, 0x12, 0x7A, 0), 6: (3, 1, 0, 0, 1)}
    line = pty()
    process = guest.spawn(f"canattach --framing isysbus {line.tty}")
    while process.running():
        heard = line.drain(quiet=0.3, timeout=0.3)
        while heard := heard.lstrip(b" "):
            command, heard = heard[1], heard[sizes[heard[1]]:]
            line.write(packet(command, *replies.get(command, [0])))
    assert process.wait().returncode == 0
