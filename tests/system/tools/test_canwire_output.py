# SPDX-License-Identifier: GPL-2.0-only
"""What canwire makes of a file, and what other programs make of that."""

import os
import pty
import subprocess
import zipfile

import pytest

from harness.captures import decoded_frames, rate_and_length
from harness.paths import TOOLS
from harness.signals import (FLAG, PAUSE, Signal, as_vcd, encode,
                             save_session)
from harness.tool_checks import assert_documented, assert_one_line, on_host
from harness.wire import canwire, events_in, frames_in, run_on_file

RATE = 20_000_000
LONG = "12345678##3" + bytes(range(64)).hex().upper()
FRAMES = ["123#CAFE", "000#", "123#R", "123#R2", "1ABCDEF0#R8_F",
          "7FF#0011223344556677_9", "321##0" + "A5" * 16, LONG]


@pytest.fixture
def save(tmp_path):
    def write(signal, rate=RATE, **settings):
        return save_session(tmp_path / "bus.sr", signal.samples(rate), rate,
                            **settings)
    return write


@pytest.fixture
def faulty(save):
    """A frame, a broken one and its repeat, and one that lacks its ACK."""
    return save(Signal().frame("123#CAFE").frame("321#11AA2233", cut=38)
                .frame("321#11AA2233").frame("555#", end="1" * 18))


@pytest.mark.parametrize("arguments, words", [
    ("", "give the interface"), ("can0 can1", "'can1'"),
    ("can0 --capture x", "not both"), ("can0 --channel 1", "only with"),
    ("--capture x --rate 1M", "only with"), ("can0 -L --json", "only one of"),
    ("--bitrate 500", "no bit rate"), ("--sample-point 1", "no sample point"),
    ("can0 --bitrate 1M --dbitrate 500k", "at least"),
    ("--count 0", "no count"), ("--time 0", "no time"),
    ("--trigger 800", "no trigger"), ("--trigger 1:", "no trigger"),
    ("can0 --trigger error", "needs a file"), ("can0 -o x", "only with"),
    ("can0 --trigger 1 -o x --count 1", "stops by itself"),
    ("-Lx", "no option"),
])
def test_wrong_call(arguments, words):
    assert_one_line(on_host("canwire", *arguments.split()), 2, words)


def test_help_version_and_manual_page(tmp_path):
    assert_documented("canwire", tmp_path)


@pytest.mark.parametrize("name, channel, bitrate, count", [
    ("mcp2515dm-bm-125kbits_bus_load_100percent", "CAN_RX", 125000, 286),
    ("can_fd_std_brs_8", "CAN_L", 1000000, 1),
    ("can_fd_ext_without_brs_8", "CAN_L", 1000000, 1),
])
def test_agrees_with_sigrok_on_real_buses(shared, name, channel, bitrate,
                                          count):
    path = shared / "captures" / f"{name}.sr"
    frames = frames_in(path)
    assert frames == decoded_frames(path, channel, bitrate)
    assert len(frames) == count


@pytest.mark.parametrize("arguments", [
    "", "--bitrate 500k",
    "--bitrate 500k --dbitrate 2M --sample-point 80 --dsample-point 0.8",
])
def test_every_kind_of_frame(save, arguments):
    path = save(Signal().frames(FRAMES).frame(LONG, iso=False))
    assert frames_in(path, *arguments.split()) == [*FRAMES, LONG]


def test_text(faulty):
    assert canwire(faulty).splitlines() == [
        " (0.000040)  can0       123   [2]  CA FE",
        " (0.000170)  can0       321?  [?]  11  ERROR: stuff error in "
        "data at bit 40; active flag, 15 bits",
        " (0.000292)  can0       321   [4]  11 AA 22 33  retransmission 1",
        " (0.000454)  can0       555   [0]   ERROR: no ack at bit 36; "
        "no active flag"]


def test_errors_stand_out_on_a_terminal(faulty):
    master, slave = pty.openpty()
    with open(master, "rb", 0) as terminal, open(slave, "wb") as output:
        subprocess.run([TOOLS / "canwire", "--capture", faulty], check=True,
                       stdout=output, env={})
        os.write(slave, b"end\n")
        lines = [*iter(terminal.readline, b"end\r\n")]
    assert [line.startswith(b"\033[1;31m") for line in lines] == [
        False, True, False, True]


def test_json(faulty):
    keys = "id id_verified frame error field bit flag retransmission".split()
    assert [[event[key] for key in keys] for event in events_in(faulty)] == [
        ["123", True, "123#CAFE", None, None, None, None, False],
        ["321", False, None, "stuff", "data", 40, "active", False],
        ["321", True, "321#11AA2233", None, None, None, None, True],
        ["555", True, "555#", "ack", "ack", 36, "none", False]]


def test_errors_count_and_time_choose_lines(faulty):
    def ids(*arguments):
        return [event["id"] for event in events_in(faulty, *arguments)]

    assert ids("--errors") == ["321", "555"]
    assert ids("--errors", "--count", 1) == ["321"]
    assert ids("--time", 0.0002) == ["123"]


def test_log_suits_log2asc(save, tmp_path):
    signal = Signal().frames(FRAMES).frame("321#11", cut=20).until(0.25)
    log = canwire(save(signal.frame("7FF#"), 10_000_000), "-L")
    assert log.split()[2::3] == [*FRAMES, "7FF#"]
    lines = subprocess.run(["log2asc", "can0"], input=log, text=True,
                           capture_output=True, check=True).stdout.splitlines()
    assert [float(line.split()[0]) for line in lines[3:]] == pytest.approx(
        [time - signal.starts[0] for time in signal.starts[:-2] + [0.25]],
        abs=2e-6)


def test_log_has_error_frames_only_if_asked(faulty):
    assert canwire(faulty, "-L", "--errors").split()[2::3] == [
        "20000088#0000040A00000000", "200000A8#0000001900000000"]


def test_tshark_reads_the_pcapng(save, tmp_path):
    signal = Signal().frame("123#CAFE").frame("1ABCDEF0#R2").frame(LONG)
    path = save(signal.frame("321#11AA2233", cut=38),
                more="[can-adapters]\nstart time=1700000000.5\n")
    canwire(path, "-w", tmp_path / "bus.pcapng")
    fields = ("frame.time_epoch can.id can.len can.flags.rtr canfd.flags.brs "
              "data.data can.err.prot.type.stuff frame.comment").split()
    shown = subprocess.run(
        ["tshark", "-r", tmp_path / "bus.pcapng", "-T", "fields",
         *(f"-e{field}" for field in fields)],
        text=True, capture_output=True, check=True).stdout
    # Newer versions spell flags as words.
    rows = [line.split("\t") for line in
            shown.replace("True", "1").replace("False", "0").splitlines()]
    assert [float(row[0]) - 1700000000.5 for row in rows] == pytest.approx(
        signal.starts, abs=1e-6)
    assert [row[1:6] for row in rows[:3]] == [
        [str(0x123), "2", "0", "", "cafe"],
        [str(0x1abcdef0), "2", "1", "", rows[1][5]],
        [str(0x12345678), "64", "", "1", LONG[11:].lower()]]
    assert rows[3][6:] == ["1", "321?: stuff error in data at bit 40; "
                           "active flag, 15 bits"]


def test_what_came_before_the_rates_is_decoded(save):
    """The data rate comes only long after the search for the bit rate."""
    signal = Signal().frame("123#CAFE", cut=25).frames(["123#CAFE"] * 300)
    # More edges than are read at once lie between the two frames with BRS.
    signal.frame(LONG, cut=100).frames(["123#CAFE"] * 900)
    signal.until(0.3).frame(LONG)
    events = events_in(save(signal, 10_000_000))
    assert [(event["id"], event["field"]) for event in events] == [
        ("123", "data"), *[("123", None)] * 300, ("12345678", "data"),
        *[("123", None)] * 900, ("12345678", None)]


def test_without_a_good_frame_the_rate_must_be_given(save):
    path = save(Signal().frame("123#CAFE", cut=25).frame(LONG, cut=100))
    assert_one_line(run_on_file("canwire", path), 1, "fits no rate",
                    "--bitrate")
    assert [event["type"] for event in events_in(path, "--bitrate", "500k")
            ] == ["frame", "unread"]


def test_too_few_samples_make_no_errors(save):
    path = save(Signal().frame("123#CAFE").frame(LONG), 4_000_000)
    done = run_on_file("canwire", path, "--dbitrate", "2M", "--json")
    assert "only 2.0 samples a bit" in done.stderr
    assert '"unread"' in done.stdout and "error in" not in done.stdout
    assert run_on_file("canwire", path, "--bitrate", "2M").returncode == 1


def test_trouble_between_frames(save):
    signal = Signal().frame("123#", end="0" + "1" * 8 + FLAG + PAUSE)
    signal.level(0, 2e-7).bits(PAUSE).level(0, 0.001).bits(PAUSE)
    assert frames_in(save(signal.frame("123#"))) == [
        "123#", "overload frame, flag of 6 bits",
        "1 glitch between frames, over 0.200 us",
        "line stuck dominant for 1.000 ms", "123#"]


def test_wrong_crc_names_the_bit(save):
    wire = encode("123#55AA")[0]
    signal = Signal().frame("123#").bits(f"{wire[:24]}{1 - int(wire[24])}"
                                         f"{wire[25:]}11{FLAG}{PAUSE}")
    event = events_in(save(signal))[1]
    assert (event["error"], event["flipped_bit"]) == ("crc", 24)


@pytest.mark.parametrize("trigger, around", [
    ("error", ["129#", "stuff", "12A#", "12B#"]),
    ("0x125:7FF", ["124#", "125#", "126#", "127#"]),
    ("1F:F", ["12E#", "12F#", "130#", "131#"]),
])
def test_trigger_saves_only_its_window(save, tmp_path, trigger, around):
    signal = Signal()
    for number in range(20):
        signal.until(number / 100)
        if number == 10:
            signal.frame("12A#", cut=20)
        signal.frame(f"{0x120 + number:X}#")
    output = tmp_path / "event.sr"
    printed = canwire(save(signal, 4_000_000), "--trigger", trigger,
                      "--before", 0.015, "--after",
                      0.015 if trigger == "error" else 0.025, "-o", output)

    assert len(printed.splitlines()) == 1
    events = events_in(output)
    assert [event["error"] or event["frame"] for event in events] == around
    assert events[1]["time"] == pytest.approx(0.015, abs=1e-6)
    assert rate_and_length(output)[0] == 4_000_000


def test_trigger_keeps_a_long_busy_past(save, tmp_path):
    signal = Signal().frames(["555#" + "55" * 8] * 500).frame("00000001#")
    output, samples = tmp_path / "event.sr", signal.samples(4_000_000)
    canwire(save(signal, 4_000_000), "--trigger", "00000001", "--before", 0.05,
            "--after", 1, "-o", output)
    saved = zipfile.ZipFile(output).read("logic-1-1")
    assert 200_000 < len(saved) < 201_000 and samples.endswith(saved)


def test_trigger_on_a_file_of_times(tmp_path):
    path, output = tmp_path / "bus.vcd", tmp_path / "event.sr"
    path.write_text(as_vcd(Signal().frame("001#").until(3600).frame("002#")))
    canwire(path, "--trigger", 2, "-o", output)
    assert frames_in(output) == ["002#"]


def test_smallest_window_still_shows_the_event(faulty, tmp_path):
    canwire(faulty, "--trigger", "error", "--before", 0, "--after", 0, "-o",
            tmp_path / "event.sr")
    [event] = events_in(tmp_path / "event.sr", "--bitrate", "500k")
    assert (event["id"], event["error"]) == ("321", "stuff")


def test_failures_to_write(faulty, tmp_path):
    for arguments, status, words in [
            (f"--trigger 7FF -o {tmp_path}/x.sr", 1, "did not fire"),
            (f"--trigger error -o {tmp_path}/no/x.sr", 1, "No such file"),
            ("-w /dev/full", 1, "No space left"),
            (f"-w {faulty}", 2, "the capture itself")]:
        done = run_on_file("canwire", faulty, *arguments.split())
        assert done.returncode == status and words in done.stderr
    assert os.listdir(tmp_path) == [faulty.name]
