# SPDX-License-Identifier: GPL-2.0-only
"""canautobaud --capture, on the host."""

import os
import random
import zipfile
from collections import namedtuple

import pytest

from harness.signals import encode
from harness.wire import run_on_file

SAMPLES_PER_BIT = 8

Run = namedtuple("Run", "status output errors")


def levels(per_bit=SAMPLES_PER_BIT):
    """Return an acknowledged classic frame, on a bus that is else idle."""
    bits = "1" * 20 + encode("123#CAFE")[0] + "0" + "1" * 20
    return [int(bit) for bit in bits for _ in range(per_bit)]


def pack(samples, size=1):
    return b"".join(sample.to_bytes(size, "little") for sample in samples)


def metadata(rate="4 MHz", size=1, names=("CAN_RX",)):
    lines = ["[global]", "sigrok version=0.5.2", "", "[device 1]",
             "capturefile=logic-1", f"total probes={len(names)}",
             f"samplerate={rate}", f"unitsize={size}"]
    lines += [f"probe{i}={name}" for i, name in enumerate(names, 1)]
    return "\n".join(lines) + "\n"


def chunked(*chunks):
    return {f"logic-1-{i}": chunk for i, chunk in enumerate(chunks, 1)}


@pytest.fixture
def session(tmp_path):
    """Return a function that writes a file; a member of None is left out."""
    def write(members, method=zipfile.ZIP_DEFLATED, **settings):
        path = tmp_path / "capture.sr"
        members = {"version": "2", "metadata": metadata(**settings), **members}
        with zipfile.ZipFile(path, "w", method, compresslevel=1) as archive:
            for name, content in members.items():
                if content is not None:
                    archive.writestr(name, content)
        return path
    return write


def detect(path, *arguments):
    done = run_on_file("canautobaud", path, *arguments)
    return Run(done.returncode, done.stdout.strip(), done.stderr)


def assert_found(run, line="bitrate 500000"):
    assert (run.status, run.output) == (0, line), run.errors


def assert_no_answer(run, reason):
    assert run.status in (1, 2) and not run.output
    assert reason in run.errors


@pytest.mark.parametrize("name, settings", [
    ("mcp2515dm-bm-125kbits_bus_load_100percent", {"bitrate": 125000}),
    ("can_fd_std_brs_8", {"bitrate": 1e6, "sample-point": 0.75, "fd": "on",
                          "dbitrate": 2e6, "dsample-point": 0.8}),
    ("can_fd_ext_without_brs_8",
     {"bitrate": 1e6, "dbitrate": 1e6, "fd": "on"}),
])
def test_real_captures(shared, name, settings):
    words = detect(shared / "captures" / f"{name}.sr").output.split()
    assert settings == {key: value if value == "on" else float(value)
                        for key, value in zip(words[::2], words[1::2])}


@pytest.mark.parametrize("bitrate", [50000, 125000, 250000, 500000, 1000000])
def test_old_format(session, bitrate):
    text = metadata(f"{bitrate * SAMPLES_PER_BIT // 1000} kHz")
    path = session({"version": "1", "metadata": text.replace("=", " = "),
                    "logic-1": pack(levels())})
    assert_found(detect(path), f"bitrate {bitrate}")


@pytest.mark.parametrize("inverted", [0, 1])
@pytest.mark.parametrize("size", range(1, 9))
def test_bus_among_noise_in_chunks_that_split_samples(session, size, inverted):
    noise, top = random.Random(size), 8 * size - 1
    data = pack([(level ^ inverted) << top | noise.getrandbits(top)
                 for level in levels()], size)
    chunks = chunked(*(data[i:i + 37] for i in range(0, len(data), 37)))
    assert_found(detect(session(dict(sorted(chunks.items())), size=size,
                                names=[f"D{i}" for i in range(top + 1)])))


def test_two_buses_need_a_choice(session):
    both = [fast | slow << 1 for fast, slow in zip(levels() * 2, levels(16))]
    path = session(chunked(pack(both)), names=["motor", "body"])
    assert_no_answer(detect(path), "'motor' and 'body' are different buses")
    assert_found(detect(path, "--channel", "body"), "bitrate 250000")
    assert_no_answer(detect(path, "--channel", "CAN"), "only 'motor', 'body'")


@pytest.mark.parametrize("samples, reason", [
    ([1] * 1000, "silent"),
    ([0] * 1000, "stuck dominant"),
    (([1] * 40 + [0] * 40) * 100, "fits no rate"),
    (levels(2), "too few samples"),
])
def test_says_why_not(session, samples, reason):
    run = detect(session(chunked(pack(samples))))
    assert_no_answer(run, reason)
    assert run.status == 1


@pytest.mark.parametrize("members, reason", [
    ({"version": None}, "'version' is missing"),
    ({"version": "3"}, "neither version 1 nor 2"),
    ({"metadata": None}, "'metadata' is missing"),
    ({"metadata": metadata() + "#\n" * 40000}, "larger than 64 KiB"),
    ({"metadata": metadata().encode("utf-16")}, "not UTF-8"),
    ({"logic-1-1": None}, "'logic-1' is missing"),
    ({"logic-1-1": b""}, "no samples"),
    ({"logic-1-3": b"\1"}, "'logic-1-2' is missing"),
    ({f"{i:0200}": b"" for i in range(9000)}, "larger than 2 MiB"),
])
def test_broken_sessions(session, members, reason):
    path = session({**chunked(pack(levels())), **members})
    assert_no_answer(detect(path), reason)


def test_damaged_and_foreign_files(session, tmp_path):
    path = session(chunked(pack(levels())), zipfile.ZIP_BZIP2)
    assert_no_answer(detect(path), "compressed in a way")

    whole = session(chunked(pack(levels())), zipfile.ZIP_STORED).read_bytes()
    for content, reason in [(whole.replace(b"4 MHz", b"8 MHz"), "broken"),
                            (whole[:-30], "cut short"), (b"", "empty"),
                            (b"time,level\n" * 9, "not a sigrok session")]:
        path.write_bytes(content)
        assert_no_answer(detect(path), reason)

    os.mkfifo(tmp_path / "fifo")
    assert_no_answer(detect(tmp_path / "fifo"), "not a regular file")
    assert_no_answer(detect(tmp_path / "absent"), "No such file")


def test_streams_a_long_capture_of_many_channels_and_chunks(session):
    idle = pack([1], 8) * 512
    assert_found(detect(session(
        chunked(*[idle] * 30000, pack(levels(), 8)),
        size=8, names=[f"D{i}" for i in range(64)])))


def test_stops_once_sure(session):
    """The gap in the chunks would be refused if the reader came to it."""
    chunks = chunked(pack(levels()), b"\1" * 9000000, None, b"\1")
    assert_found(detect(session(chunks)))


def test_gives_up_on_endless_edges(session):
    clocks = (b"\0" * 8 + b"\xff" * 8) * 200000
    path = session(chunked(clocks, None, clocks), size=8,
                   names=[f"D{i}" for i in range(64)])
    assert_no_answer(detect(path), "too many edges")
