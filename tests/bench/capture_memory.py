# SPDX-License-Identifier: GPL-2.0-only
"""canlogic's peak memory, for captures of very different lengths."""

from harness.captures import SETTINGS
from harness.showroom import bare_guest

RATE = 10_000_000
SECONDS = 0.3, 3, 30
FRAME_INTERVAL_US = 10_000

# ru_maxrss would count the Python that the process was forked from. VmHWM
# starts anew at exec and never falls, so the last reading has the peak.
WATCH = """
import re, subprocess, time
process = subprocess.Popen(%r.split(), stdout=subprocess.DEVNULL,
                           stderr=subprocess.PIPE, text=True)
while process.poll() is None:
    with open(f"/proc/{process.pid}/status") as status:
        if found := re.search(r"VmHWM:\\s*(\\d+)", status.read()):
            result = int(found[1])
    time.sleep(0.01)
assert process.returncode == %d, process.stderr.read()
"""


def measure(kernel):
    with bare_guest(kernel) as (guest, emulator, ports):
        link = ports.plug()
        link.up(SETTINGS)
        emulator.flood("123##1" + "A5" * 16, 10**6, FRAME_INTERVAL_US)
        print(f"\ncanlogic's peak resident memory at {RATE // 10**6} MHz "
              "(target: under 32 MiB)")
        for seconds in SECONDS:
            command = (f"canlogic --rate {RATE} --time {seconds} "
                       f"-o {guest.SCRATCH}/bench.sr {link.name}")
            peak_kib = guest.python(WATCH % (command, 0), timeout=600)
            size = (guest.scratch / "bench.sr").stat().st_size
            print(f"  {seconds:4} s, {seconds * RATE / 1e6:3.0f} M samples: "
                  f"{peak_kib / 1024:.1f} MiB, file of {size / 1e6:.2f} MB")
