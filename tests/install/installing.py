# SPDX-License-Identifier: GPL-2.0-only
"""Runs commands on the host, and names what an install must deliver."""

import os
import subprocess
import time

from harness.paths import TOP
from harness.process import Result

VERSION = (TOP / "VERSION").read_text().strip()
MODULES = {"can-adapter", "can-serial", "can-usb-core", "ucan3", "usbtingo"}
TOOLS = {"canattach", "canautobaud", "canhub", "canhwfilter", "canlogic",
         "canwire"}

TIMEOUT = 1800
# The make that started the tests must not steer the ones that they start.
STEERING = "MAKEFLAGS", "MAKELEVEL", "DESTDIR", "PREFIX", "SYSTEM_LIB", "KDIR"


def run(command, check=True, cwd=None, **variables):
    """Run a shell line, or a list of words, and return its Result."""
    inherited = {name: value for name, value in os.environ.items()
                 if name not in STEERING}
    start = time.monotonic()
    done = subprocess.run(
        command, shell=isinstance(command, str), cwd=cwd, timeout=TIMEOUT,
        env={**inherited, **variables}, stdin=subprocess.DEVNULL,
        capture_output=True, text=True, errors="replace")
    result = Result(str(command), done.returncode, done.stdout, done.stderr,
                    time.monotonic() - start)
    # pytest shows this if the test fails.
    print(f"$ {command}  # {result.seconds:.0f} s",
          result.stdout[-3000:], result.stderr[-3000:], sep="\n")
    return result.check() if check else result


def paths_under(folder):
    """Every file, link and folder, as an absolute path within that folder."""
    return {os.path.join(parent, name)[len(str(folder)):]
            for parent, folders, files in os.walk(folder)
            for name in folders + files}


def module_versions(folder):
    """Map each module in a folder to the version that it declares."""
    return {path.name.split(".")[0]:
            run(["/sbin/modinfo", "-F", "version", path]).stdout.strip()
            for path in folder.glob("*.ko*")}
