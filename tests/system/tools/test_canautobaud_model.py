# SPDX-License-Identifier: GPL-2.0-only
"""canautobaud's sweep on the drivers and buses of sweep-model.c."""

import json
import subprocess

import pytest

from harness.paths import TOP

NO_ERROR_REPORTS = "no-berr", "broken-berr"


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """Return a function that gives the report, and whether FD is in doubt."""
    program = tmp_path_factory.mktemp("model") / "sweep-model"
    parts = [f"canautobaud/{name}.c" for name in (
        "sweep/sweep", "sweep/cross-check", "controller/observe",
        "controller/bit-timing", "answer")]
    subprocess.run(["cc", "-D_GNU_SOURCE", "-I.", "-o", program, *parts,
                    "-fsanitize=address,undefined", "lib/cli/message.c",
                    "-fno-sanitize-recover=all", "lib/pulse/rates.c",
                    TOP / "tests/system/tools/sweep-model.c"],
                   cwd=TOP / "tools", check=True)

    def run(driver, bus):
        result = subprocess.run([program, driver, *bus.split()], text=True,
                                capture_output=True, timeout=10)
        # A sanitizer also exits with 1.
        assert "runtime" not in result.stderr
        assert "Sanitizer" not in result.stderr
        line, *doubt = result.stdout.splitlines()
        report = json.loads(line)
        assert result.returncode == (not report["found"])
        return report, bool(doubt)
    return run


@pytest.mark.parametrize("driver", ["errors", *NO_ERROR_REPORTS])
@pytest.mark.parametrize("bus, line", [
    ("10000 0 iso 1000 c", "bitrate 10000"),
    ("500000 0 iso 10 " + "c" * 5 + "x" + "c" * 999, "bitrate 500000"),
    ("125000 0 iso 10 " + "c" * 20 + "-" * 80, "bitrate 125000"),
    ("250000 2000000 iso 1000 b", "bitrate 250000 dbitrate 2000000 fd on"),
    ("1000000 8000000 iso 10 b", "bitrate 1000000 dbitrate 8000000 fd on"),
    ("500000 4000000 iso 10 ccccfb", "bitrate 500000 dbitrate 4000000 fd on"),
    ("500000 5000000 iso 1000 cb", "bitrate 500000 dbitrate 5000000 fd on"),
    ("125000 125000 iso 10 b", "bitrate 125000 dbitrate 125000 fd on"),
    ("500000 5000000 non-iso 10 b",
     "bitrate 500000 dbitrate 5000000 fd on fd-non-iso on"),
    ("500000 0 non-iso 10 cf",
     "bitrate 500000 dbitrate 500000 fd on fd-non-iso on"),
    ("500000 3000000 iso 10 b", None), ("300000 0 iso 10 c", None),
], ids=lambda value: str(value)[:32])
def test_sweep_with_other_fd_drivers(sweep, driver, bus, line):
    report, in_doubt = sweep(driver, bus)
    assert report.get("settings") == line, report
    if line:
        assert in_doubt == (driver in NO_ERROR_REPORTS and not report["brs"])


def test_sweep_outwaits_a_long_backlog(sweep):
    report, _ = sweep("no-berr", "125000 0 iso 10 c 300")
    assert report["settings"] == "bitrate 125000"


@pytest.mark.parametrize("driver", NO_ERROR_REPORTS)
def test_untried_data_rate_is_not_called_classic(sweep, driver):
    report, in_doubt = sweep(driver, "500000 3000000 iso 10 cb")
    assert (report["bitrate"], report["fd"], in_doubt) == (500000, None, True)


def test_first_error_after_silence_starts_from_the_likeliest(sweep):
    """At a frame in 4 s, there is no time to go round the other variants."""
    report, _ = sweep("errors", "250000 2000000 iso 4000 -----" + "b" * 99)
    assert report["settings"] == "bitrate 250000 dbitrate 2000000 fd on"


@pytest.mark.parametrize("burst", [1, 3, 30, 300])
def test_no_pause_hides_garbage(sweep, burst):
    for pause in 0, *(round(10 * 1.3**power) for power in range(20)):
        report, _ = sweep("garbage",
                          "125000 0 iso 10 " + "c" * burst + "-" * pause)
        assert not report["found"], pause
        if pause < 100:
            assert report["reason"] == "unchecked-frames"


def test_traffic_that_ends_proves_nothing(sweep):
    report, _ = sweep("garbage", "125000 0 iso 500 ccc" + "-" * 999)
    assert report["reason"] == "too-little-traffic"


def test_an_error_does_not_vouch_for_the_garbage_behind_it(sweep):
    report, _ = sweep("one-error", "125000 0 iso 10 c")
    assert report.get("reason") == "unchecked-frames", report
