# SPDX-License-Identifier: GPL-2.0-only
"""A guest on one CPU whose instructions QEMU counts."""

import bisect
import json
import shutil
import signal
import socket
import time
from collections import Counter
from contextlib import closing, contextmanager
from statistics import median

from harness import wait_for
from harness.paths import BUILD
from harness.showroom import bare_guest

# An idle guest runs far fewer instructions than this in such a time.
IDLE_SECONDS = 0.05
IDLE_INSTRUCTIONS = 150_000
ATTEMPTS = 10
IDLE_LOOP = "pv_native_safe_halt", "native_safe_halt", "default_idle"


def install_programs(guest):
    for program in "can-load", "hub-load", "sampler":
        shutil.copy(BUILD / "bench" / program, guest.scratch)
        guest.run(f"cp {guest.SCRATCH}/{program} /opt/bin")


class Meter:
    def __init__(self, guest):
        self._guest = guest
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.connect(str(guest.qemu.monitor))
        self._replies = self._socket.makefile()
        self._ask("qmp_capabilities")

    def close(self):
        self._replies.close()
        self._socket.close()

    def _ask(self, command):
        self._socket.sendall(json.dumps({"execute": command}).encode())
        while "return" not in (reply := json.loads(self._replies.readline())):
            assert "error" not in reply, reply
        return reply["return"]

    def when_idle(self):
        """Return the instructions so far, once there is nothing left to do."""
        before = None
        for _ in range(10000):
            count = self._ask("query-replay")["icount"]
            if before and count - before < IDLE_INSTRUCTIONS:
                return count
            before = count
            time.sleep(IDLE_SECONDS)
        raise AssertionError("the guest does not go idle")

    def slope(self, run, short, long, rounds=5, losses=lambda: 0):
        """Return the instructions for each further unit of run(units).

        A run that adds to losses() does not count.
        """
        def instructions(units):
            for _ in range(ATTEMPTS):
                lost, before = losses(), self.when_idle()
                run(units)
                count = self.when_idle() - before
                if losses() == lost:
                    return count
            raise AssertionError(f"{ATTEMPTS} runs in a row lost frames")

        run(short)
        return median((instructions(long) - instructions(short))
                      / (long - short) for _ in range(rounds))

    def _symbols(self):
        self._guest.run(f"cat /proc/kallsyms >{self._guest.SCRATCH}/symbols")
        lines = (self._guest.scratch / "symbols").read_text().splitlines()
        return sorted((int(address, 16), " ".join(name))
                      for address, kind, *name in map(str.split, lines)
                      if kind in "tTwW")

    def profile(self, run):
        """Return each function's share of the instructions of run()."""
        sampler = self._guest.spawn("sampler")
        wait_for(sampler.output)
        run()
        self.when_idle()
        sampler.signal(signal.SIGTERM)
        addresses, names = zip((0, "user space"), *self._symbols())
        samples = Counter(
            names[bisect.bisect(addresses, int(address, 16)) - 1]
            for address in sampler.wait().check().stdout.split()[1:])
        for name in IDLE_LOOP:
            del samples[name]
        return {name: count / samples.total()
                for name, count in samples.most_common()}


@contextmanager
def metered_guest(kernel, **options):
    """Yield a guest, its emulator, its ports and its meter."""
    with bare_guest(kernel, counting=True, **options) as (guest, *others), \
            closing(Meter(guest)) as meter:
        install_programs(guest)
        yield guest, *others, meter


def verdict(met):
    return "met" if met else "MISSED"
