# SPDX-License-Identifier: GPL-2.0-only
"""Boots a root in QEMU with its own kernel, initramfs, udev and systemd."""

import os
import shutil
import socket
import subprocess
import tempfile
from base64 import b64decode, b64encode
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from harness import wait_for
from harness.emulator import Emulator
from harness.link import SERIAL_KINDS
from harness.machine import AMD64
from harness.paths import EMULATOR
from harness.process import Result
from harness.qemu import GuestError, take_machine_lock
from installing import run

TIMEOUT = 300
HOTPLUG_TIMEOUT = 60
OVMF = Path("/usr/share/OVMF")
KERNEL_ARGUMENTS = (
    "root=/dev/vda rw quiet fsck.mode=skip systemd.wants=agent.service")
AGENT_UNIT = r"""[Unit]
Requires=dev-virtio\x2dports-agent.device
After=dev-virtio\x2dports-agent.device multi-user.target
[Service]
ExecStart=/agent.sh
"""
# The example rules know the FTDI chip in the port "cbus" by this number.
PORTS = {"usb": "usb-redir",
         "cbus": "usb-serial,serial=A600CBUS",
         "ftdi": "usb-serial,serial=A600OTHER"}


def make_disk(root, disk):
    added = [shutil.copy(Path(__file__).with_name("agent.sh"), root.path),
             root.write("/etc/systemd/system/agent.service", AGENT_UNIT)]
    run(["/sbin/mke2fs", "-q", "-t", "ext4", "-O", "^has_journal", "-d",
         root.path, disk, "6G"])
    for path in added:
        os.unlink(path)


def firmware_arguments(workdir):
    """UEFI with Secure Boot on, and only Microsoft's and Debian's keys."""
    variables = shutil.copy(OVMF / "OVMF_VARS_4M.ms.fd", workdir)
    return ["-machine", "smm=on", "-drive",
            f"if=pflash,format=raw,readonly=on,file={OVMF}/OVMF_CODE_4M.ms.fd",
            "-drive", f"if=pflash,format=raw,file={variables}"]


def qemu_command(root, release, workdir, agent_fd):
    # One CPU keeps clear of QEMU's bug with code that the kernel patches.
    kvm = AMD64.kvm_is_usable()
    command = [
        *AMD64.command(kvm),
        "-kernel", root / f"boot/vmlinuz-{release}",
        "-initrd", root / f"boot/initrd.img-{release}",
        "-append", f"{AMD64.kernel_arguments(kvm)} {KERNEL_ARGUMENTS}",
        "-drive", f"file={workdir}/disk,format=raw,if=virtio,cache=unsafe",
        "-device", "virtio-serial-pci",
        "-chardev", f"socket,id=agent,fd={agent_fd}",
        "-device", "virtserialport,chardev=agent,name=agent",
        "-device", "qemu-xhci"]
    for number, (name, device) in enumerate(PORTS.items(), 1):
        command += ["-chardev",
                    f"socket,id={name},path={workdir}/{name},server=on,"
                    "wait=off",
                    "-device", f"{device},chardev={name},port={number}"]
    return command


class BootedRoot:
    def __init__(self, workdir, agent, replies, emulator):
        self._workdir = workdir
        self._agent = agent
        self._replies = replies
        self.emulator = emulator
        self._reply("the boot")

    def _reply(self, what):
        try:
            line = self._replies.readline()
        except OSError:
            line = b""
        if not line:
            console = (self._workdir / "console").read_text(errors="replace")
            raise GuestError(f"the guest died or hung during {what}. "
                             f"Its console:\n{console[-5000:]}")
        status, _, output = line.partition(b" ")
        return int(status), b64decode(output).decode(errors="replace")

    def run(self, command, check=True):
        """Run a script as root; stdout holds both streams."""
        self._agent.sendall(b64encode(command.encode()) + b"\n")
        status, output = self._reply(command)
        result = Result(command, status, output, "", 0)
        return result.check() if check else result

    def output(self, command):
        return self.run(command).stdout.strip()

    def succeeds(self, command):
        return self.run(command, check=False).returncode == 0

    def wait_until(self, command):
        wait_for(lambda: self.succeeds(command), HOTPLUG_TIMEOUT, command)

    @contextmanager
    def plugged(self, kind, port=None, **options):
        port = port or ("ftdi" if kind in SERIAL_KINDS else "usb")
        # The xHCI's bus number depends on whether dummy_hcd loaded first.
        device = f"/sys/devices/pci*/*/usb*/*-{list(PORTS).index(port) + 1}"
        self.emulator.plug(port, kind, str(self._workdir / port), **options)
        try:
            self.wait_until(f"test -e {device}/driver")
            self.run("udevadm settle")
            yield
        finally:
            self.emulator.unplug(port)
            self.wait_until(f"test ! -e {device}")
            self.run("udevadm settle")


@contextmanager
def boot(root, release, secure=False):
    """Yield the running guest. What it writes does not reach the root."""
    with ExitStack() as stack:
        own = stack.enter_context
        workdir = Path(own(tempfile.TemporaryDirectory(prefix="can-root-")))
        make_disk(root, workdir / "disk")
        own(take_machine_lock(print))
        agent, far_end = map(own, socket.socketpair())
        agent.settimeout(TIMEOUT)
        command = qemu_command(root, release, workdir, far_end.fileno())
        if secure:
            command += firmware_arguments(workdir)
        with far_end, open(workdir / "console", "wb") as console:
            qemu = own(subprocess.Popen(
                command, pass_fds=[far_end.fileno()], stdin=subprocess.DEVNULL,
                stdout=console, stderr=console))
        stack.callback(qemu.kill)
        yield BootedRoot(workdir, agent, own(agent.makefile("rb")),
                         own(closing(Emulator(EMULATOR, workdir))))
