# SPDX-License-Identifier: GPL-2.0-only
"""A copy of the clean Debian root, and a user who types in it."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

from harness.paths import TOP
from installing import module_versions, paths_under, run

HERE = Path(__file__).parent
CLONE = "~/can-adapters"
INSTALL_PACKAGES = "sudo apt install ./build/deb/*.deb"
PURGE = "sudo apt purge can-adapters-dkms can-adapters-utils"
MANUAL = "".join((TOP / name).read_text() for name in (
    "README.md", "Documentation/guide/install.rst",
    "Documentation/guide/railway.rst"))

# What the user, apt, and DKMS for all its modules keep for themselves.
NOT_OURS = re.compile(r"/(home/user|var/log|var/cache|run)/|"
                      r"/var/lib/dkms/mok\.(key|pub)$")

# A chroot runs on the host's kernel. /run is empty again when the root boots.
UNAME = """#!/bin/sh
[ "$*" = -r ] && [ -f /run/release ] && exec cat /run/release
exec /usr/bin/uname.distrib "$@"
"""
# Its own PID namespace would give it away as a container.
READLINK = """#!/bin/sh
[ "$*" = /proc/self/ns/pid ] && [ -f /run/machine ] && exec cat /run/machine
exec /usr/bin/readlink "$@"
"""
FIRST_PID_NAMESPACE = "pid:[4026531836]\n"


def documented(command):
    """Keep the tests and the manual to the same commands."""
    assert re.search(rf"(?m)^ *{re.escape(command)}$", MANUAL), (
        f"the manual does not give '{command}'")
    return command


class Root:
    def __init__(self, path):
        self.path = path
        [self.first_kernel] = self.kernels()
        self.write("/run/release", self.first_kernel + "\n")
        # In place, since dpkg's PATH has no /usr/local/bin.
        (self / "usr/bin/uname").rename(self / "usr/bin/uname.distrib")
        self.write("/usr/bin/uname", UNAME).chmod(0o755)
        self.write("/run/machine", FIRST_PID_NAMESPACE)
        self.write("/usr/local/bin/readlink", READLINK).chmod(0o755)
        # Or sudo complains in every output.
        self.write("/etc/hosts", f"127.0.0.1 localhost {os.uname().nodename}")

    def __truediv__(self, name):
        return self.path / name.replace("~", "home/user").lstrip("/")

    def write(self, name, text):
        (self / name).write_text(text)
        return self / name

    def run(self, command, cwd="~", check=True):
        """Run a shell line as the user; stdout holds both streams."""
        return run([HERE / "enter.sh", self.path, "runuser", "-l", "user",
                    "-c", f"exec 2>&1; cd {cwd} && {command}"], check=check)

    def type(self, command, before="true", **options):
        return self.run(f"{before} && {documented(command)}", **options)

    def copy_in(self, folder, name):
        shutil.copytree(folder, self / name)
        self.run(f"sudo chown -R user: {name}")

    def add_packages(self, packages):
        """Put them where 'make deb' in the home folder would have."""
        self.run("mkdir -p build/deb")
        for path in packages.values():
            shutil.copy(path, self / "~/build/deb")

    @contextmanager
    def running(self, release, container=False):
        self.write("/run/release", release + "\n")
        if container:
            (self / "run/machine").unlink()
        try:
            yield
        finally:
            self.write("/run/release", self.first_kernel + "\n")
            self.write("/run/machine", FIRST_PID_NAMESPACE)

    @contextmanager
    def stand_ins(self, scripts):
        """Put these shell scripts first in the PATH, by name."""
        paths = [self.write(f"/usr/local/bin/{name}", f"#!/bin/sh\n{text}\n")
                 for name, text in scripts.items()]
        for path in paths:
            path.chmod(0o755)
        try:
            yield
        finally:
            for path in paths:
                path.unlink()

    def kernels(self):
        return {path.name for path in (self / "usr/lib/modules").iterdir()}

    def add_kernel(self, packages):
        """Return the new kernel's release, and what apt printed."""
        before = self.kernels()
        result = self.run(f"sudo apt install {packages}")
        [release] = self.kernels() - before
        return release, result.stdout

    def modules(self, release):
        return module_versions(
            self / f"usr/lib/modules/{release}/updates/dkms")

    def files(self):
        return {path for path in paths_under(self.path)
                if not NOT_OURS.match(path)}


class FileList:
    """What a root should hold again once can-adapters is gone."""

    def __init__(self, root):
        self._root = root
        self._expected = root.files()

    def add_kernel(self, packages):
        """Add a kernel, and expect its files but not what DKMS builds."""
        before = self._root.files()
        added = self._root.add_kernel(packages)
        after = self._root.files()
        self._expected -= before - after
        self._expected |= {path for path in after - before if not re.search(
            r"can-adapters|/modules/[^/]*/updates", path)}
        return added

    def differences(self):
        return sorted(self._expected ^ self._root.files())


@contextmanager
def clean_root(suite, folder):
    base = run([HERE / "bootstrap.sh", suite]).stdout.strip()
    try:
        run(["cp", "-a", base, folder / "root"])
        yield Root(folder / "root")
    finally:
        shutil.rmtree(folder)
