# SPDX-License-Identifier: GPL-2.0-only
"""The files that canwire and canautobaud read, on the host."""

import re

import pytest

from harness.captures import sigrok
from harness.signals import Signal, as_saleae, as_vcd, save_session
from harness.tool_checks import assert_one_line
from harness.wire import events_in, frames_in, run_on_file

FRAMES = ["123#CAFE", "1ABCDEF0#R2", "456##1000102030405060708090A0B"]
SETTINGS = "bitrate 500000 sample-point 0.800 dbitrate 2000000 "
RATE = 24_000_000


@pytest.fixture
def signal():
    return Signal().frames(FRAMES)


def write(path, text):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def assert_read(path, signal, *arguments, start=0):
    events = events_in(path, *arguments)
    assert [event["frame"] for event in events] == FRAMES
    assert [event["time"] - start for event in events] == pytest.approx(
        signal.starts, abs=3e-7)
    assert run_on_file("canautobaud", path,
                       *arguments).stdout.startswith(SETTINGS)


def mix(*channels):
    length = max(map(len, channels))
    return sum(int.from_bytes(channel.ljust(length, b"\1"), "little") << i
               for i, channel in enumerate(channels)).to_bytes(length,
                                                               "little")


# libsigrok 0.5 counts 41 ns for a sample at 24 MHz, in place of 41.67.
@pytest.mark.parametrize("output", [
    "vcd", "csv", "csv:label=channel", "csv:label=off", "csv:time=true",
    "csv:time=true:dedup=true:label=channel", "csv:value=;",
])
def test_what_sigrok_exports(tmp_path, signal, output):
    session = save_session(tmp_path / "bus.sr",
                           mix(b"\1", signal.samples(RATE), b"\0"), RATE,
                           names=["1", "CAN RX", "3"])
    path = write(tmp_path / "export", sigrok(session, "-O", output))
    assert_read(path, signal)
    assert frames_in(path, "--channel", "CAN RX") == FRAMES


def test_vcd_of_a_simulator(tmp_path, signal):
    assert_read(write(tmp_path / "bus.vcd", as_vcd(signal)), signal,
                "--channel", "rx")


@pytest.mark.parametrize("change", [
    lambda text: text,
    lambda text: text.replace("Time [s]", "Time[s]").replace(",", ", "),
    lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    lambda text: text.replace(",", ";").replace(".", ","),
    lambda text: text.replace(",", "\t").replace("\n", "\r"),
    lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    lambda text: f"Engine bus,,\n2026-01-05,,\n,,\n{text},,\n\n",
    lambda text: re.sub(r"0\.\d+", lambda t: f"{float(t[0]):.6E}", text),
    lambda text: re.sub(r"0\.(\d{6})", r"\1.", text).replace("[s]", "[us]"),
    lambda text: text.replace(",0,", ",3.28,"),
    lambda text: re.sub(r"(.*),(.*),(.*)", r"\3,\1,a note", text),
], ids=["logic-2", "logic-1", "windows", "decimal-comma", "tabs", "quoted",
        "titled", "exponents", "microseconds", "analog-column",
        "reordered"])
def test_saleae_csv_as_people_save_it(tmp_path, signal, change):
    assert_read(write(tmp_path / "digital.csv", change(as_saleae(signal))),
                signal, "--channel", "CAN RX")


def test_times_of_a_csv(tmp_path, signal):
    path = tmp_path / "digital.csv"
    assert_read(write(path, as_saleae(signal, 12.5)), signal, start=12.5)
    assert_read(write(path, as_saleae(signal, -0.0001)), signal)
    dated = re.sub(r"0(\.\d+)", r"2026-01-01T01:00:00\1+01:00",
                   as_saleae(signal))
    assert_read(write(path, dated), signal, start=1767225600)


def test_file_that_ends_with_the_ack(tmp_path):
    rows = as_saleae(Signal().frame(FRAMES[0])).splitlines(True)[:-1]
    assert frames_in(write(tmp_path / "a.csv", "".join(rows))) == FRAMES[:1]


def test_missing_levels_are_a_gap_and_no_error(tmp_path, signal):
    rows = as_saleae(signal).splitlines(True)
    rows[45:55] = [rows[45][:-2] + "X\n"]
    assert frames_in(write(tmp_path / "a.csv", "".join(rows))) == [
        FRAMES[0], "gap: the file has no level here", FRAMES[2]]


def test_frames_before_a_broken_line_are_kept(tmp_path, signal):
    text = as_saleae(signal)
    done = run_on_file("canwire", write(tmp_path / "a.csv", text + "0.01,0"),
                       "-L")
    assert (done.returncode, done.stdout.split()[2::3]) == (1, FRAMES)
    assert f"line {text.count(chr(10)) + 1}: it has 2 columns" in done.stderr


VCD = "$timescale 1 ns $end $var wire 1 ! rx $end $enddefinitions $end\n"
CSV = "Time [s],rx\n0,1\n"


@pytest.mark.parametrize("content, words", [
    ("Dear all,\nthe bus is down again.\n", "not a sigrok session, VCD or"),
    ("(1.0) can0 123#11\n" * 200, "not a sigrok session, VCD or CSV"),
    (b"\x89PNG\r\n\0\0", "not a sigrok session, VCD or CSV"),
    (b"<SALEAE>\0\0\0\0", "export it as CSV"),
    (CSV.encode("utf-16"), "save it as UTF-8"),
    ("x" * 70000, "line 1: it is longer than 64 KiB"),
    ("1\n0\n1\n", "gives no sample rate"),
    ("Time,rx\n0,1\n", "gives no sample rate"),
    ("Time [s],rx\n0,3.3\n", "export digital channels"),
    (CSV + "1,2\n", "line 3: '2' is not a level"),
    (CSV + "soon,0\n", "line 3: 'soon' is not a time"),
    ("Time [s],rx\n#N/A,1\n1,0\n", "line 2: '#N/A' is not a time"),
    (CSV + "2,0\n1,1\n", "line 4: its time is earlier"),
    (CSV + "1,0\n1,1\n", "with more digits"),
    (CSV + "1e9,0\n", "samples from the start"),
    ("Time [s]" + ",c" * 65 + "\n0" + ",1" * 65, "more than 64 channels"),
    ("Time [s]\n0" + ",1" * 300, "more than 256 columns"),
    (VCD[:30], "cut short"),
    (VCD, "no samples"),
    (VCD.replace("1 ns", "1 day"), "not a timescale"),
    (VCD[21:], "no $timescale"),
    (VCD.replace("wire 1", "wire 8"), "no signal of one bit"),
    (VCD + "#5 1!\n#4 0!\n#6\n", "its time is earlier"),
    (VCD + "#0 1!\n#x\n", "line 3: '#x' is not a time"),
    (VCD + "#0 \033[2J\n", "'?[2J' is neither"),
], ids=lambda value: value[:24] if isinstance(value, str) else "")
@pytest.mark.parametrize("tool", ["canwire", "canautobaud"])
def test_refusals_name_the_cause(tmp_path, tool, content, words):
    assert_one_line(run_on_file(tool, write(tmp_path / "file", content)), 1,
                    words)


def test_channel_beyond_the_limit_can_be_chosen(tmp_path, signal):
    text = as_saleae(signal).replace(",Channel 0", ",c" * 100)
    assert_read(write(tmp_path / "wide.csv",
                      text.replace(",0,", ",0" * 100 + ",")),
                signal, "--channel", "CAN RX")


def test_session_of_many_small_chunks(tmp_path, signal):
    samples = signal.samples(RATE).ljust(70000, b"\1")
    chunks = [samples[i:i + 1] for i in range(len(samples))]
    path = save_session(tmp_path / "bus.sr", chunks, RATE)
    assert_read(path, signal)


def test_names_as_sigrok_escapes_them(tmp_path, signal):
    path = save_session(tmp_path / "bus.sr", mix(b"\1", signal.samples(RATE)),
                        RATE, names=["RX", r"\sRX ;left\\2"])
    assert "-  RX ;left\\2: logic" in sigrok(path, "--show")
    assert_read(path, signal, "--channel", " RX ;left\\2")


def test_inverted_channel(tmp_path, signal):
    assert_read(save_session(tmp_path / "bus.sr",
                             signal.samples(RATE, b"\0", b"\1"), RATE), signal)


@pytest.mark.parametrize("tool", ["canwire", "canautobaud"])
@pytest.mark.parametrize("bitrate, status, words", [
    (125000, 1, "'motor' and 'body' are different buses"),
    (250000, 0, "took 'motor', but CAN at that rate is also on 'body'"),
])
def test_second_bus_is_named_however_late(tmp_path, tool, bitrate, status,
                                          words):
    motor = Signal(250000).frames(FRAMES[:1] * 20)
    body = Signal(bitrate).until(2.5).frame("7FF#")
    path = save_session(tmp_path / "two.sr",
                        mix(motor.samples(2e6), body.samples(2e6)), 2000000,
                        names=["motor", "body"])
    done = run_on_file(tool, path)
    assert done.returncode == status
    assert f"{words}; choose with --channel" in done.stderr
    assert frames_in(path, "--channel", "body") == ["7FF#"]
