# SPDX-License-Identifier: GPL-2.0-only
"""What a test can do in the guest, and the checks after each test."""

import re
import tempfile
from pathlib import Path

from .kernel import Kernel
from .process import Process
from .qemu import GuestError, Qemu

KERNEL_WARNING = re.compile(
    r"WARNING:|\bBUG\b|Oops|Call [Tt]race:|cut here|KASAN|UBSAN|"
    r"general protection fault|blocked for more than|detected stall|"
    r"detected expedited stall|softirq work is pending|"
    r"INFO: (possible|trying to register)|waiting for \S+ to become free")

TAINTS = {"D (oops)": 1 << 7, "W (warning)": 1 << 9, "L (lockup)": 1 << 14}


class Guest:
    SCRATCH = "/scratch"
    # What tests/guest builds
    PROGRAMS = "/opt/tests"

    def __init__(self, kernel, usb_ports=4, say=print, ftdi_ports=2,
                 counting=False, hurried=False):
        self.kernel = Kernel(kernel)
        self._say = say
        self._hurried = hurried
        self._workdir = tempfile.TemporaryDirectory(prefix="can-guest-")
        self.qemu = Qemu(self.kernel, Path(self._workdir.name), usb_ports,
                         ftdi_ports, counting)
        self.scratch = self.qemu.scratch
        self.call = self.qemu.call
        self._boot_error = None
        self._log = []

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.qemu.stop()
        self._workdir.cleanup()

    def run(self, command, check=True, timeout=60):
        result = self.spawn(command).wait(timeout)
        return result.check() if check else result

    def spawn(self, command):
        return Process(self.call, command)

    def read(self, path):
        return self.call("read", path=str(path))

    def write(self, path, text):
        self.call("write", path=str(path), text=str(text))

    def python(self, source, timeout=60):
        """Run source in a fork of the agent; return its variable 'result'."""
        return self.call("python", source=source, timeout=timeout)

    def suspend(self, stop_clock=False):
        """Suspend and resume every device. No spawned command may run."""
        self.call("suspend", stop_clock=stop_clock, timeout=60)

    def dmesg(self):
        """Return the kernel's log since the test began."""
        self._log += self.call("new_log_lines")
        return list(self._log)

    def forget_log(self):
        self.dmesg()
        self._log = []

    def kernel_problems(self):
        log = self.dmesg()
        tainted = int(self.read("/proc/sys/kernel/tainted"))
        problems = [f"The kernel is tainted: {name}"
                    for name, bit in TAINTS.items() if tainted & bit]
        for index, line in enumerate(log):
            if KERNEL_WARNING.search(line):
                problems += ["The kernel warned:",
                             *log[max(index - 10, 0):index + 100]]
                break
        return problems

    def _boot(self):
        # What cannot boot once would only waste the time of every later test.
        if self._boot_error:
            raise self._boot_error
        try:
            self.qemu.start(self._say)
        except GuestError as error:
            self._boot_error = error
            raise
        if self._hurried:
            self.call("shorten_waits")

    def begin_test(self):
        if not self.qemu.running:
            self._boot()
            self.forget_log()
        self._log = []
        # It would take the adapters from a ucan3 that is loaded after it.
        self.call("unload_module", name="ucan", timeout=60)
        self.call("load_modules", timeout=60, names=[
            module.stem for module in self.kernel.our_modules()])

    def end_test(self):
        """Clean up, and return the lines of a report if anything is wrong."""
        try:
            self.call("clean_up", timeout=10)
            problems = self.kernel_problems()
        except (GuestError, AssertionError) as error:
            problems = [f"Cannot clean up: {error}", self.qemu.console_tail()]
        # Many warnings come once per boot, so the next test gets a new kernel.
        if problems:
            self.qemu.stop()
        return problems
