# SPDX-License-Identifier: GPL-2.0-only
"""'make test-hardware', with emulated adapters for the real ones."""

import re
import shutil
import signal

import pytest

from harness import wait_for
from harness.drivers import GRIDCONNECT, USB_DRIVERS
from harness.paths import TOP

pytestmark = pytest.mark.user_space

HOST_NAME = "owners-laptop"
# An emulated CPU pauses for much longer than the 100 us that hardware gets.
BRIEFLY = "FRAMES=100 CLOCK_SECONDS=1 TOLERANCE_US=1000000"
RESULT = re.compile(
    r"^  (pass|FAIL|n/a|not run) +(\S+(?: can\d+| \d+)?) *(.*)", re.MULTILINE)


@pytest.fixture
def tree(guest, emu):
    """A copy of what the target needs, and a bus with no third node."""
    emu.peer(present=0)
    copy = guest.scratch / "hardware"
    shutil.copytree(TOP / "tests/hardware", copy / "tests/hardware",
                    dirs_exist_ok=True)
    for name in "Makefile", "VERSION":
        shutil.copy(TOP / name, copy)
    return f"{guest.SCRATCH}/hardware"


def start(guest, tree, variables, before=""):
    return guest.spawn(f"cd {tree} && {before} make test-hardware {variables}")


def make(*arguments):
    return start(*arguments).wait(timeout=300)


def with_verdict(report, verdict):
    return {name: remark for found, name, remark in RESULT.findall(report)
            if found == verdict}


def settings(link):
    """Without measurements, and with brp in place of the rounded tq."""
    info = link.info()
    info.pop("berr_counter", None)
    for timing in "bittiming", "data_bittiming":
        info.get(timing, {}).pop("tq", None)
    info.get("data_bittiming", {}).get("tdc", {}).pop("tdcv", None)
    return info


@pytest.mark.every_kernel
def test_two_usbtingos_pass_and_are_left_as_found(guest, plug, tree):
    a, b = plug(), plug()
    a.up("bitrate 250000 sample-point 0.7 sjw 9 dbitrate 4000000 fd on "
         "tdc-mode auto tdco 17 berr-reporting on")
    b.up("bitrate 125000 listen-only on")
    b.down()
    before = settings(a), settings(b)
    guest.write("/dev/kmsg", "wlan0: associated with home\n")
    guest.write("/proc/sys/kernel/hostname", HOST_NAME)

    result = make(guest, tree, f"A={a.name} B={b.name} SET_CLOCK=1 {BRIEFLY}",
                  "echo yes |")
    report = result.check().stdout
    assert "TRANSMITS" in result.stderr
    assert "\n30 passed, 0 failed, 0 not applicable, 0 not run\n" in report
    assert (settings(a), settings(b)) == before

    for fact in (guest.read("/proc/sys/kernel/osrelease").strip(),
                 "can_usb_core: ", "driver: usbtingo", "tx_transfers: ",
                 "USBtingo, firmware 1.00"):
        assert fact in report
    serial = guest.read(f"{a.usb_path}/serial").strip()
    for secret in HOST_NAME, serial, "wlan0", tree:
        assert secret not in report


def test_what_a_ucan_and_a_merg_lack_is_not_applicable(guest, plug, tree):
    a = USB_DRIVERS["ucan3"].plug(plug, guest)
    b = GRIDCONNECT["merg"].plug(plug, guest)
    report = make(guest, tree,
                  f"A={a.name} B={b.name} YES=1 {BRIEFLY}").check().stdout
    assert set(with_verdict(report, "n/a")) == {
        *(f"{check} {link.name}" for link in (a, b)
          for check in ("timestamps", "clock-set", "error-time")),
        "steering", f"one-shot {b.name}", "long-dlc", "fd", "fd-non-iso",
        *(f"bitrate {rate}" for rate in (50000, 125000, 250000, 1000000))}
    assert "merg framing on" in report
    assert a.state() == b.state() == "STOPPED"


def test_a_stuck_bus_fails(guest, emu, plug, tree):
    a, b = plug(), plug()
    emu.bus(stuck=True)
    result = make(guest, tree, f"A={a.name} B={b.name} YES=1")
    assert result.returncode
    assert "came nothing" in with_verdict(result.stdout, "FAIL")["contact"]
    assert "load" in with_verdict(result.stdout, "not run")
    assert a.state() == b.state() == "STOPPED"


def test_lost_frames_and_a_stray_ack_fail(guest, emu, plug, tree):
    a, b = plug("ucan"), plug()
    # Every id but 0x100, which one frame in 16 of the load has
    guest.run(f"canhwfilter {b.name} " + " ".join(
        f"{(1 << bit) & ~0x100:X}:{1 << bit:X}" for bit in range(11)))
    emu.peer(present=1, bitrate=50000)
    result = make(guest, tree, f"A={a.name} B={b.name} YES=1 BITRATE=50000 "
                  "FRAMES=200 ONLY='load listen-only'")
    failures = with_verdict(result.stdout, "FAIL")
    assert result.returncode
    assert f"{a.name} to {b.name}: in place of" in failures["load"]
    assert "acknowledged" in failures[f"listen-only {b.name}"]


def test_a_clock_that_cannot_be_steered_fails(guest, emu, plug, tree):
    a, b = plug(), plug()
    emu.fault(b.adapter, "crystal", slow_ppm=100000)
    result = make(guest, tree, f"A={a.name} B={b.name} YES=1 CLOCK_SECONDS=2 "
                  "TOLERANCE_US=50000 ONLY='steering clock-set'")
    assert f"{b.name} is -" in with_verdict(result.stdout, "FAIL")["steering"]
    assert "SET_CLOCK=1" in with_verdict(result.stdout,
                                         "n/a")[f"clock-set {a.name}"]


def test_a_signal_still_restores(guest, emu, plug, tree):
    a, b = plug(), plug()
    a.up("bitrate 125000 one-shot on")
    before = settings(a)
    process = guest.spawn(f"A={a.name} B={b.name} YES=1 ONLY=load exec "
                          f"python3 -B {tree}/tests/hardware/run.py")
    wait_for(lambda: "contact" in process.output(), timeout=60,
             what="the first check")
    process.signal(signal.SIGTERM)
    result = process.wait()
    assert result.returncode == 1
    assert list(with_verdict(result.stdout, "FAIL")) == ["interrupted"]
    assert settings(a) == before and b.state() == "STOPPED"


def test_nothing_is_sent_without_interfaces_permission_and_consent(
        guest, emu, plug, tree):
    a, b = plug(), plug()
    both = f"A={a.name} B={b.name}"
    refusals = {
        "no interface 'can99'": start(guest, tree, "A=can99 B=can98 YES=1"),
        "use sudo": start(guest, tree, f"{both} YES=1",
                          "setpriv --bounding-set -net_admin"),
        "nothing was sent": start(guest, tree, both, "echo no |")}
    for message, process in refusals.items():
        result = process.wait()
        assert result.returncode and not result.stdout
        assert message in result.stderr
    assert emu.log() == [] and "bittiming" not in a.info()
