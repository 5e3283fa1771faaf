# SPDX-License-Identifier: GPL-2.0-only
"""canwire on an emulated USBtingo."""

import re
import signal

import pytest

from harness import wait_for
from harness.captures import SETTINGS, decoded_frames, start_canlogic
from harness.tool_checks import AS_NOBODY, assert_one_line
from harness.wire import (SLOW_ID, Report, events_in, parse_events,
                          start_slow_sender)

pytestmark = pytest.mark.user_space

FRAMES = ["123#DEADBEEF", "1ABCDEF0#R2", "321##0112233",
          "12345678##1" + bytes(range(0, 256, 4)).hex().upper()]
# Enough for the bus, and little for a slow guest
RATE = "--rate 10M"


class Canwire:
    """Has begun to sample once it is made."""

    def __init__(self, guest, arguments):
        self.process = guest.spawn(f"exec canwire {arguments} 2>&1")
        wait_for(lambda: self.process.output() or not self.process.running(),
                 timeout=30, what="canwire to start")
        assert "sampling" in self.process.output(), self.process.output()

    def lines(self):
        whole = self.process.output().rpartition("\n")[0]
        return [line for line in whole.splitlines()
                if not line.startswith("canwire: ")]

    def events(self):
        return parse_events("\n".join(self.lines()))

    def await_words(self, words):
        wait_for(lambda: words in self.process.output(), timeout=30,
                 what=f"canwire to print '{words}'")

    def finish(self, status=0):
        """Return all that it printed but its messages."""
        result = self.process.wait()
        assert result.returncode == status, result.stdout
        return re.sub(r"(?m)^canwire: .*\n", "", result.stdout)

    def stop(self):
        self.process.signal(signal.SIGINT)
        return self.finish()


@pytest.fixture
def tingo(plug):
    link = plug()
    link.up(SETTINGS)
    return link


def start_candump(guest, link, count):
    candump = guest.spawn(f"candump -L -H -n {count} {link.name}")
    wait_for(lambda: re.search(rf"{link.name} +000 ",
                               guest.read("/proc/net/can/rcvlist_all")))
    return candump


def times_in(log):
    return [float(time) for time in re.findall(r"\((.*)\)", log)]


def test_log_lines_up_with_candump_and_can_be_played(guest, emu, tingo):
    candump = start_candump(guest, tingo, len(FRAMES))
    wire = Canwire(guest, f"{RATE} -L --count {len(FRAMES)} {tingo.name}")
    emu.send(*FRAMES)
    log = wire.finish()
    assert log.split()[1::3] == [tingo.name] * len(FRAMES)
    assert log.split()[2::3] == FRAMES
    # Each has its own delay over USB, which a guest's pauses make long.
    assert times_in(log) == pytest.approx(times_in(candump.wait().stdout),
                                          abs=1)

    guest.write("/tmp/wire.log", log)
    guest.run("canplayer -t -I /tmp/wire.log")
    played = []
    wait_for(lambda: played.extend(emu.log()) or len(played) == 8)
    assert [entry.frame for entry in played[4:]] == FRAMES


@pytest.mark.parametrize("order", ["msb", "lsb"])
def test_rates_from_the_signal_with_the_link_down(guest, emu, plug, order):
    link = plug(bit_order=order)
    emu.peer(bitrate=250000, dbitrate=1000000, self_ack=True)
    wire = Canwire(guest, f"{RATE} --json --count 8 {link.name}")
    emu.send(*FRAMES[:3], FRAMES[0])
    wire.await_words("bitrate 250000, from the signal")
    emu.send(*FRAMES)
    assert [event["frame"] for event in parse_events(wire.finish())] == [
        *FRAMES[:3], FRAMES[0], *FRAMES]
    assert emu.show(link.adapter)["dominant"] == 0


def test_report_names_the_slow_sender(guest, emu, plug, tingo):
    start_slow_sender(guest, emu, plug().name)
    wire = Canwire(guest, f"{RATE} --report --errors {tingo.name}")
    wait_for(lambda: wire.process.output().count(f"  {SLOW_ID}") > 40,
             timeout=30, what="the slow sender's errors")
    report = Report(re.sub(r"(?m)^ \(.*\n", "", wire.stop()))
    [finding] = [line for line in report.findings if "runs" in line]
    assert re.match(rf"0x{SLOW_ID}: its sender runs (1\.9|2\.[012]) % slow, "
                    r"and has \d+ % of the errors", finding)
    assert {row.rstrip("?") for row in report.rows} <= {"123", SLOW_ID,
                                                        "other"}


def test_loss_in_the_adapter_is_a_gap_and_no_error(guest, emu, tingo):
    # Filtered out, as a slow guest has enough to do with their samples
    guest.run(f"canhwfilter {tingo.name} 7FF:7FF")
    wire = Canwire(guest, f"--rate 4M --json --errors {tingo.name}")
    emu.flood("123#0011223344556677", 10**6)
    # A splice can fall between two frames, but hardly every time.
    for _ in range(10):
        gaps = len(wire.events())
        wait_for(lambda: emu.show(tingo.adapter)["logic_divider"] == 30)
        sent = emu.show(tingo.adapter)["logic_bytes"]
        wait_for(lambda: emu.show(tingo.adapter)["logic_bytes"] > sent + 9999)
        emu.fault(tingo.adapter, "logic_errors", count=1)
        wait_for(lambda: len(wire.events()) > gaps, timeout=30)
        if "left out" in wire.events()[-1]["text"]:
            break
    events = parse_events(wire.stop())
    assert {event["type"] for event in events} == {"gap"}
    assert "lost in the adapter" in events[-1]["text"]
    assert "left out" in events[-1]["text"]


def test_goes_on_after_a_loss_in_the_host(guest, emu, tingo):
    wire = Canwire(guest, f"--json {tingo.name}")
    wire.process.signal(signal.SIGSTOP)
    wait_for(lambda: not emu.show(tingo.adapter)["logic_divider"], timeout=30,
             what="the driver's buffer to run over")
    wire.process.signal(signal.SIGCONT)
    wire.await_words("gap: samples were lost")
    emu.flood(FRAMES[0], 10**6, 50000)
    wire.await_words('"frame": "123#')

    tingo.unplug()
    assert "the adapter was unplugged" in wire.process.wait().stdout


def test_trigger_saves_the_wire_for_sigrok(guest, emu, tingo):
    wire = Canwire(guest, f"{RATE} --trigger 321 --before 0.001 --after 0.001 "
                   f"-o {guest.SCRATCH}/event.sr {tingo.name}")
    emu.send(FRAMES[0], FRAMES[2])
    [time] = times_in(wire.finish())
    path = guest.scratch / "event.sr"
    assert decoded_frames(path) == [FRAMES[0], FRAMES[2]]
    assert events_in(path)[1]["time"] == pytest.approx(time, abs=1)


def test_canlogic_stores_the_start_time(guest, emu, tingo):
    candump = start_candump(guest, tingo, 1)
    process = start_canlogic(
        guest, f"{RATE} -o {guest.SCRATCH}/timed.sr {tingo.name}")
    emu.send(FRAMES[0])
    [time] = times_in(candump.wait().stdout)
    process.signal(signal.SIGINT)
    process.wait().check()
    [event] = events_in(guest.scratch / "timed.sr")
    assert event["time"] == pytest.approx(time, abs=1)


def test_stuck_line_is_told_while_it_lasts(guest, emu, tingo):
    wire = Canwire(guest, f"--rate 2.5M --dbitrate 500k {tingo.name}")
    emu.bus(stuck=True)
    wire.await_words("ERROR: line stuck dominant for more than")
    emu.bus(stuck=False)
    wire.await_words("recessive again")
    assert len(wire.stop().splitlines()) == 2


def test_extcap(guest, emu, plug, tingo):
    plug("ucan")
    listed = guest.run("canwire --extcap-interfaces --extcap-version=4.0")
    assert re.findall(r"interface {value=(.*?)}", listed.stdout) == [
        f"canwire-{tingo.name}"]
    call = f"canwire --extcap-interface canwire-{tingo.name}"
    assert "{number=227}" in guest.run(f"{call} --extcap-dlts").stdout
    assert "{call=--bitrate}" in guest.run(f"{call} --extcap-config").stdout

    emu.flood("123#00000000CAFEF00D", 10**6, 50000)
    path = guest.scratch / "extcap.pcapng"
    process = guest.spawn(f"exec {call} --capture --bitrate 500k "
                          f"--fifo {guest.SCRATCH}/{path.name}")
    wait_for(lambda: path.exists()
             and bytes.fromhex("CAFEF00D") in path.read_bytes(), timeout=30)
    process.signal(signal.SIGTERM)
    assert process.wait().check().stderr == ""


def test_time_and_refusals(guest, tingo):
    shown = guest.run(f"canwire {RATE} --report --time 0.05 {tingo.name}")
    assert shown.stdout.startswith("0.050 s at 500000 bit/s")
    for command, words in [("canwire none0", "no such interface"),
                           ("canwire lo", "not a USBtingo"),
                           (f"{AS_NOBODY} canwire {tingo.name}", "as root")]:
        assert_one_line(guest.run(command, check=False), 1, words)
