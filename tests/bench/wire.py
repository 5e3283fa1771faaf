# SPDX-License-Identifier: GPL-2.0-only
"""canwire's speed beside sigrok's, its cost on a live bus, and its memory."""

import random
import subprocess
import tempfile
import time
from pathlib import Path

from capture_memory import WATCH
from harness.paths import TOOLS
from harness.showroom import bare_guest
from harness.signals import Signal, save_session
from harness.wire import Report
from meter import metered_guest, verdict

FILE_FRAMES, FILE_RATE = 8000, 10_000_000
LIVE_RATE = 40_000_000
# The long run fits the driver's buffer, so that a slow guest loses nothing.
SHORT_SECONDS, LONG_SECONDS = 0.2, 0.7
RANDOM = random.Random(1).randbytes(64).hex()
LOADS = {"64 random bytes": f"123##1{RANDOM}",
         "64 bytes of 55": "123##1" + "55" * 64,
         "8 random bytes": f"123##1{RANDOM[:16]}"}


def fastest(command, rounds):
    """Return the least time that a command took, and its lines of output."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, check=True)
        times.append(time.perf_counter() - start)
    return min(times), done.stdout.splitlines()


def measure_speed(_kernel):
    chance = random.Random(1)
    signal = Signal(1000000).frames(
        f"{chance.randrange(0x7f0):03X}#{chance.randbytes(8).hex()}"
        for _ in range(FILE_FRAMES))
    print(f"\nDecoding {FILE_FRAMES} frames of a full 1 Mbit/s bus at "
          f"{FILE_RATE // 10**6} Msps (target: 50 times sigrok's speed)")
    with tempfile.TemporaryDirectory() as folder:
        path = save_session(Path(folder, "full.sr"), signal.samples(FILE_RATE),
                            FILE_RATE)
        theirs, lines = fastest(
            ["sigrok-cli", "-i", path, "-A", "can=fields", "-P",
             "can:can_rx=CAN_RX:nominal_bitrate=1000000"], rounds=2)
        assert lines.count(b"can-1: End of frame") == FILE_FRAMES
        ours, lines = fastest([TOOLS / "canwire", "--capture", path], rounds=5)
        assert len(lines) == FILE_FRAMES
    print(f"  sigrok-cli {theirs:.2f} s, canwire {ours:.3f} s: "
          f"{theirs / ours:.0f} times, {verdict(theirs >= 50 * ours)}")


def plug_into_fast_bus(guest, emulator, ports):
    link = ports.plug()
    link.up("bitrate 1000000 dbitrate 5000000 fd on")
    emulator.peer(bitrate=1000000, dbitrate=5000000)
    # Filtered out, so that only their samples cost anything
    guest.run(f"canhwfilter {link.name} 7FF:7FF")
    return link


def measure_cost(kernel):
    print(f"\ncanwire and the driver at {LIVE_RATE // 10**6} Msps on a full "
          "1M/5M bus, in millions of instructions a second (target: under "
          "400)")
    with metered_guest(kernel) as (guest, emulator, ports, meter):
        link = plug_into_fast_bus(guest, emulator, ports)
        for title, frame in LOADS.items():
            emulator.cancel()
            emulator.flood(frame, 10**8)
            report = guest.run(f"canwire --report --time 0.1 {link.name}")
            found = Report(report.stdout)
            assert found.load > 99 and found.findings == ["None."], report
            for option in "", "--json", "--report":
                def run(seconds):
                    guest.run(f"canwire {option} --time {seconds} "
                              f"{link.name} >/dev/null", timeout=300)

                cost = meter.slope(run, SHORT_SECONDS, LONG_SECONDS,
                                   rounds=3) / 1e6
                print(f"  {title:16}{option or 'text':9}{cost:5.0f}  "
                      f"{verdict(cost < 400)}", flush=True)
                # The emulator's log of frames has a limit.
                emulator.log()


def measure_memory(kernel):
    print("\ncanwire's peak resident memory, on a bus of failing frames at "
          "10 Msps (target: under 32 MiB, plus the trigger's window)")
    with bare_guest(kernel) as (guest, emulator, ports):
        # With the link down, nobody acknowledges the peer.
        link = ports.plug()
        emulator.send("123#" + "55" * 8)
        trigger = "--trigger 7FF --before 2 -o /tmp/never.sr"
        for options, seconds in ("", 15), ("", 60), (trigger, 60):
            command = (f"canwire --rate 10M --report {options} --time "
                       f"{seconds} {link.name}")
            peak_kib = guest.python(WATCH % (command, bool(options)),
                                    timeout=600)
            print(f"  {seconds:3} s{', 2 s of window' if options else '':15} "
                  f"{peak_kib / 1024:5.1f} MiB", flush=True)
