# SPDX-License-Identifier: GPL-2.0-only
"""canwire --report: what it finds, and what it must not claim."""

import random
import re

import pytest

from harness.signals import FLAG, PAUSE, Signal, as_saleae, save_session
from harness.wire import Report, canwire

RATE = 20_000_000
GOOD, OTHER = "123#0011223344556677", "321#CAFE0102"
SWITCHED = "456##1" + "5A" * 16


@pytest.fixture
def report(tmp_path):
    def of(signal, *arguments):
        path = save_session(tmp_path / "bus.sr", signal.samples(RATE), RATE)
        return Report(canwire(path, "--report", *arguments))
    return of


def rounds(add, count=25, **settings):
    """Every millisecond a good frame, and then what add() draws."""
    signal = Signal(**settings)
    for number in range(count):
        add(signal.until((number + 1) / 1000).frame(GOOD), number)
    return signal


def assert_offset(row, ppm):
    assert abs(row["offset"] - ppm) <= row["uncertainty"] < 1000


def test_healthy_bus(report):
    jitter, signal = random.Random(1), Signal(stretch=100e-9)
    for number in range(1, 201):
        signal.until(number / 1000 + jitter.gauss(0, 20e-6))
        signal.frame(GOOD, clock=1.0002)
    found = report(signal)

    row = found.rows.pop("123")
    assert (found.rows, found.findings, row["frames"]) == ({}, ["None."], 200)
    assert row["period"] == pytest.approx(1, abs=0.001)
    assert row["jitter"] == pytest.approx(0.020 * 2 ** 0.5, rel=0.2)
    assert row["stretch"] == pytest.approx(100, abs=10)
    assert abs(row["offset"] - 200) <= row["uncertainty"] < 100
    # 113 bits of 2 us, with the intermission
    assert found.load == pytest.approx(22.6, abs=0.2)


def test_full_bus_has_full_load(report):
    signal = Signal().frames([GOOD, SWITCHED] * 100).frame(OTHER, cut=30)
    assert report(signal).load > 99.8


@pytest.mark.parametrize("arguments", ["", "--bitrate 500k"])
def test_slow_sender_is_named(report, arguments):
    def add(signal, number):
        if number:
            signal.frame(OTHER, clock=0.98, cut=5 + number * 2)
        else:
            signal.frame(GOOD, cut=40).frame(GOOD)
        signal.frame(OTHER, clock=0.98)
    found = report(rounds(add), *arguments.split())

    assert found.findings == [
        "0x321: its sender runs 2.0 % slow, and has 96 % of the errors."]
    assert [*found.rows] == ["123", "321"]
    assert found.rows["321"]["stuff"] == 24
    assert_offset(found.rows["123"], 0)
    assert_offset(found.rows["321"], -20000)


@pytest.mark.parametrize("frame, label, name", [
    (OTHER, "321?", "0x321"), ("128#", "128-12F?", "0x128 to 0x12F"),
])
def test_sender_that_never_gets_through(report, frame, label, name):
    found = report(rounds(
        lambda signal, _: signal.frame(frame, clock=1.03, cut=12)))
    assert [*found.rows] == ["123", label]
    [finding] = found.findings
    assert re.fullmatch(f"{name}: its sender runs 3.[01] % fast, and has 100 "
                        "% of the errors. No CRC vouches for this id.",
                        finding)


def test_damage_makes_up_no_ids_and_blames_nobody(report):
    chance = random.Random(2)

    def add(signal, _):
        signal.frame(f"{chance.randrange(0x400, 0x800):X}#11",
                     cut=chance.randrange(2, 25))
    found = report(rounds(add))
    assert [*found.rows] == ["123", "other"]
    assert found.findings == [
        "Errors: 25 in 50 attempts. No sender stands out."]


@pytest.mark.parametrize("own, others, named", [
    (24, 3, True), (4, 2, False), (3, 0, False),
])
def test_errors_alone_must_be_beyond_chance(report, own, others, named):
    def add(signal, number):
        signal.frame("124#0011223344556677")
        for frame, errors in (OTHER, own), (GOOD, others):
            if number < errors:
                signal.frame(frame, cut=30)
            signal.frame(frame)
    [finding] = report(rounds(add, bitrate=1000000)).findings
    assert finding.startswith("0x321: its sender has 89 %" if named
                              else "Errors: ")


def test_long_frames_are_not_blamed_for_being_hit_more_often(report):
    long = "456##0" + "5A" * 64

    def add(signal, number):
        signal.frame("001#").frame(long, cut=500).frame(long)
        if number % 6 == 0:
            signal.frame(GOOD, cut=50).frame(GOOD)
    assert report(rounds(add)).findings[0].endswith("No sender stands out.")


def test_remote_frames_have_their_own_sender(report):
    found = report(rounds(lambda signal, _: signal.frame("123#R8", 0.98)))
    assert found.rows["123"]["period"] == 1
    assert found.findings == [
        "0x123: the sender of its remote frames runs 2.0 % slow."]


def test_node_at_half_the_rate_gets_no_made_up_id(report):
    found = report(rounds(lambda signal, _: signal.frame(
        OTHER, 0.5, end="1" * 30)), "--bitrate", "500k")
    assert [*found.rows] == ["123", "other"]
    assert "A node uses another rate" in " ".join(found.findings)


def test_sender_with_another_data_rate_is_named(report):
    def add(signal, _):
        signal.dbitrate = 3000000
        signal.frame(SWITCHED)
    found = report(rounds(add), "--dbitrate", "2M")
    assert found.findings[0].startswith("0x456: its sender has 100 % of the")


def test_destroyed_frames_of_an_unknown_data_rate_are_errors(report):
    found = report(rounds(lambda signal, _: signal.frame(SWITCHED, cut=60)))
    assert found.findings[0].startswith("0x456: its sender has 100 % of the")


def test_arbitration_is_not_taken_for_a_slow_clock(report):
    def add(signal, _):
        first = len(signal.edges)
        signal.frame(SWITCHED)
        # Another sender, nearer to the probe, has begun the frame.
        signal.edges[first] -= 0.3 / signal.bitrate
    found = report(rounds(add))
    assert found.findings == ["None."]
    assert_offset(found.rows["456 data"], 0)


def test_small_shift_in_arbitration_does_not_bias_the_rate(report):
    """A nearer sender has the first edges, until it loses arbitration."""
    def add(signal, _):
        first = len(signal.edges)
        signal.frame(OTHER)
        for edge in range(first, first + 6):
            signal.edges[edge] -= 0.2 / signal.bitrate
    assert_offset(report(rounds(add)).rows["321"], 0)


def test_slow_data_phase(report):
    def add(signal, _):
        signal.dbitrate = 1960000
        signal.frame(SWITCHED)
    assert report(rounds(add), "--dbitrate", "2M").findings == [
        "0x456: its sender runs 2.0 % slow in the data phase."]


def test_clock_that_all_share_is_nobodys_fault(report):
    found = report(rounds(lambda signal, _: signal.frame(OTHER),
                          bitrate=495000), "--bitrate", "500k")
    [finding] = found.findings
    assert finding.startswith("Every id runs about 1.0 % slow")


@pytest.mark.parametrize("add, words", [
    (lambda signal: signal.frames([SWITCHED] * 2).frame("7FF##0", iso=False),
     "0x7FF: its sender sends non-ISO FD on an ISO bus."),
    (lambda signal: signal.frame("456##3"), "error passive (ESI) in 25"),
    (lambda signal: signal.frame("555##0", cut=15), "a node without CAN FD"),
    (lambda signal: signal.frame(OTHER, end="01" + FLAG + PAUSE),
     "where a receiver flags a wrong CRC: 25"),
    (lambda signal: signal.bits("0" * 50 + PAUSE), "stuck dominant: 25"),
    (lambda signal: signal.level(0, 2e-7).bits(PAUSE), "for a bit: 25"),
], ids=["non-iso", "passive", "classic-node", "receiver", "stuck", "glitch"])
def test_other_findings(report, add, words):
    findings = report(rounds(lambda signal, _: add(signal))).findings
    assert [line for line in findings if words in line], findings


@pytest.mark.parametrize("usual, words", [
    (0, "0x321: its sender has dominant bits that arrive 6[45]. ns"),
    (650e-9, "The dominant bits of every id arrive at least 6[45]. ns"),
])
def test_stretched_bits(report, usual, words):
    def add(signal, _):
        signal.stretch = 650e-9
        signal.frame(OTHER).stretch = usual
    [finding] = report(rounds(add, stretch=usual)).findings
    assert re.match(words, finding)


def test_lone_sender(report):
    signal = Signal()
    for _ in range(10):
        signal.frame(GOOD, end="1" + FLAG + PAUSE)
    found = report(signal)
    assert found.rows["123"]["ack"] == 10
    [finding] = found.findings
    assert finding.startswith("No frame is acknowledged")


def test_times_in_a_file_are_no_finer_than_its_samples(tmp_path):
    """At 4 MHz, a clock that is 500 ppm off moves no edge of this frame."""
    signal = Signal().frame(GOOD, clock=0.9995)
    signal.edges = [int(time * 4e6 + 0.01) / 4e6 for time in signal.edges]
    path = tmp_path / "digital.csv"
    path.write_text(as_saleae(signal))
    row = Report(canwire(path, "--report")).rows["123"]
    assert row["offset"] == 0 and row["uncertainty"] > 500
