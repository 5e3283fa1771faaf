# SPDX-License-Identifier: GPL-2.0-only
"""The four GridConnect framings."""

import csv

import pytest

from harness import wait_for
from harness.drivers import GRIDCONNECT
from harness.traffic import (ERR_BUSOFF, ERR_CNT, ERR_RESTARTED, FD,
                             assert_distances_kept, assert_works,
                             await_carrier, await_counter, await_error,
                             await_state, frames_on_bus, numbered,
                             offer_in_listen_only, payload)

STATES = {"error-active": "ERROR-ACTIVE", "error-passive": "ERROR-PASSIVE",
          "bus-off": "BUS-OFF"}


def attach(pty, framing, settings=""):
    line = pty()
    link = line.attach(f"--framing {framing}")
    link.up(settings)
    return line, link


def without_filler(wire, frame):
    """The filler of a remote frame is arbitrary, and ours is zeros."""
    head, remote, filler = wire.partition("R")
    if "#R" in frame and len(filler) > 2:
        return head + remote + "0" * (len(filler) - 1) + ";"
    return wire


@pytest.mark.parametrize("framing", GRIDCONNECT)
def test_other_programs_vectors(shared, pty, framing):
    with open(shared / "facts/gridconnect-vectors.tsv") as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t")
                if row["dialect"] == framing]
    assert rows
    line, link = attach(pty, framing, "bitrate 125000 dbitrate 2000000 fd on"
                        if framing == "gridconnect" else "")
    sock = link.socket()
    for row in rows:
        wire, frame = row["wire"].replace("\\n", "\n"), row["frame"]
        line.write(wire.encode())
        if frame == "INVALID":
            continue
        if frame.startswith("NOFRAME:"):
            await_state(link, STATES[frame.split(":")[1]])
            continue
        assert sock.recv(1) == [frame]
        if row["direction"] != "rx":
            sock.send(frame)
            expected = without_filler(wire.strip(), frame).encode()
            assert line.read(len(expected)) == expected
    assert line.drain() == b"" and sock.drain() == []
    assert link.ethtool_stats()["rx_malformed"] == sum(
        row["frame"] == "INVALID" for row in rows)


def test_reading_is_generous(pty):
    line, link = attach(pty, "openlcb")
    sock = link.socket()
    text = b"3N01;Ready: v1\r\n:S1aNff;\r\n\x00\xff:X2R3;:S12N0:S12R0000;"
    line.write(text)
    for byte in text:
        line.write(bytes([byte]))
    assert sock.recv(6) == ["01A#FF", "00000002#R3", "012#R2"] * 2
    assert link.ethtool_stats()["rx_malformed"] == 4
    assert link.ethtool_stats()["rx_noise_bytes"] == 2 * 16
    assert link.stats()["rx_errors"] == 4


@pytest.mark.every_kernel
def test_a_frame_that_the_uart_flagged_is_not_delivered(uart):
    link = uart.attach("--framing openlcb")
    link.up("")
    sock = link.socket()
    uart.write(b":S111N;:S222N01")
    uart.send_break()
    uart.write(b"02;:S333N;")
    assert sock.recv(2) == ["111#", "333#"]
    assert link.ethtool_stats()["rx_line_errors"] == 1
    assert link.ethtool_stats()["rx_malformed"] == 1


def test_a_sniffer_misses_no_frame(plug, emu, guest):
    emu.bus(paced=False)
    link = GRIDCONNECT["merg"].plug(plug, guest, newline=1)
    link.up()
    sock = link.socket()
    emu.flood("123#00000000", 100000)
    assert sock.recv(100000, timeout=240) == numbered(100000)


@pytest.mark.every_kernel
def test_the_adapter_fixes_the_bit_rate(pty):
    link = pty().attach("--framing merg")
    assert link.up("bitrate 250000", check=False).returncode != 0
    assert link.up("bitrate 125000 dbitrate 1000000 fd on",
                   check=False).returncode != 0
    for settings in "", "bitrate 125000":
        link.up(settings)
        assert link.info()["bittiming_bitrate"] == 125000
        link.down()


@pytest.mark.every_kernel
def test_listen_only_sends_nothing(pty, guest):
    line, link = attach(pty, "merg", "listen-only on")
    sock = link.socket()
    offer_in_listen_only(guest, link, sock)
    line.write(b":SB020N01;")
    assert sock.recv(1) == ["581#01"]
    assert line.drain() == b""
    assert link.stats()["tx_dropped"] == 1


def test_fd_frames_cross(plug, emu, guest):
    frames = [f"{can_id}##{flags}{payload(n)}" for flags in (0, 1)
              for can_id in ("00F", "0000000F") for n in (0, 8, 12, 48, 64)]
    link = GRIDCONNECT["gridconnect"].plug(plug, guest)
    link.up(FD)
    sock = link.socket()
    sock.send(*frames)
    assert frames_on_bus(emu, len(frames)) == frames
    emu.send(*frames)
    assert sock.recv(len(frames)) == frames


def test_one_shot(pty):
    line, link = attach(pty, "gridconnect", "one-shot on")
    link.socket().send("123#45")
    assert line.read(9) == b":S123N45!"


def test_stamps_cross_their_wrap(pty):
    line, link = attach(pty, "gridconnect")
    sock = link.socket(timestamps=True)
    line.write(b":S1N@FFF0;:S2N@FFFF;:S3N@4;:S4N;")
    first, *rest, plain = sock.recv(4)
    assert_distances_kept([first, *rest], [0, 15e6, 20e6], 0)
    assert abs(first.hw_ns - first.sw_ns) < 1e9
    assert plain.hw_ns is None


@pytest.mark.parametrize("framing, option", [
    ("merg", "srr"), ("gridconnect", "timestamps")])
def test_what_an_adapter_may_add(plug, emu, guest, framing, option):
    link = GRIDCONNECT[framing].plug(plug, guest, **{option: 1})
    link.up()
    sock = link.socket(timestamps=True)
    emu.send("123#R2", "123#01")
    frames = sock.recv(2)
    assert frames == ["123#R2", "123#01"]
    assert {bool(frame.hw_ns) for frame in frames} == {option == "timestamps"}


def test_reports_set_the_state(plug, emu, guest):
    link = GRIDCONNECT["gridconnect"].plug(plug, guest, states=1)
    link.up()
    errors = link.socket(errors=True, frames=False)
    for tec, state in (100, "ERROR-WARNING"), (130, "ERROR-PASSIVE"):
        emu.fault(link.adapter, "counters", tec=tec)
        await_state(link, state)
    # The reports have no error counters.
    assert not errors.recv(1)[0].can_id & ERR_CNT

    emu.fault(link.adapter, "counters", tec=256)
    await_error(errors, lambda frame: frame.can_id & ERR_BUSOFF)
    await_error(errors, lambda frame: frame.can_id & ERR_RESTARTED)
    assert link.state() == "ERROR-ACTIVE"
    await_carrier(guest, link)
    assert_works(link, emu)


@pytest.mark.parametrize("settings", ["", "restart-ms 50"])
def test_a_restart_ends_bus_off_without_a_report(pty, guest, settings):
    line, link = attach(pty, "gridconnect", settings)
    line.write(b":EB;")
    wait_for(lambda: link.xstats()["bus_off"])
    if not settings:
        link.restart()
    await_state(link, "ERROR-ACTIVE")
    await_carrier(guest, link)
    link.socket().send("123#")
    assert line.read(7) == b":S123N;"


def test_xoff_holds_frames_until_xon(pty):
    line = pty()
    link = line.attach("--framing openlcb-doubled --flow xonxoff")
    link.up("")
    sock = link.socket()
    line.write(b":S12\x133N;")
    assert sock.recv(1) == ["123#"]
    sock.send("001#", "002#")
    assert line.drain() == b""
    line.write(b"\x11")
    assert line.read(28) == b"!!SS000011NN;;!!SS000022NN;;"

    line.write(b"\x13:S123N;")
    assert sock.recv(1) == ["123#"]
    link.down()
    link.up("")
    sock.send("003#")
    assert line.read(14) == b"!!SS000033NN;;"


def test_frames_that_come_while_down_are_counted(pty):
    line = pty()
    link = line.attach("--framing openlcb")
    line.write(b":S1N;:S2N")
    await_counter(link, "rx_stale", 1)
    link.up("")
    sock = link.socket()
    line.write(b"22;")
    assert sock.recv(1) == ["002#22"]
