# SPDX-License-Identifier: GPL-2.0-only
"""The folders shared with the host, and how they get through a suspend.

A suspend resets the 9p devices, and their driver does not set them up again.
Binding it anew does, but only a device that nothing uses can be unbound. So
the agent is started from a share of its own, which it covers with a second
/usr for everything else, and stops needing once its pages are locked.
"""

import ctypes
import glob
import os

import host_port
import system

DRIVER = "/sys/bus/virtio/drivers/9pnet_virtio"
MS_RDONLY = 1
MCL_CURRENT = 1
SHARES = {"usr": (MS_RDONLY, ",cache=loose"), "scratch": (0, "")}

libc = ctypes.CDLL(None, use_errno=True)


def check(status, what):
    if status:
        number = ctypes.get_errno()
        raise OSError(number, os.strerror(number), what)


def mount_share(tag):
    flags, options = SHARES[tag]
    check(libc.mount(tag.encode(), f"/{tag}".encode(), b"9p",
                     ctypes.c_ulong(flags),
                     f"trans=virtio,msize=512000{options}".encode()),
          f"mounting /{tag}")


def mount_shares():
    for tag in SHARES:
        mount_share(tag)


def device_of(tag):
    [device] = [path.split("/")[-2]
                for path in glob.glob(f"{DRIVER}/virtio*/mount_tag")
                if system.read(path).strip("\0\n") == tag]
    return device


def suspend(stop_clock, timeout):
    system.refuse_full_speed_devices()
    check(libc.mlockall(MCL_CURRENT), "locking the agent's pages")
    unbound = {}
    try:
        for tag in SHARES:
            check(libc.umount(f"/{tag}".encode()),
                  f"/{tag} (no command may run across a suspend)")
            unbound[tag] = device_of(tag)
            system.write(f"{DRIVER}/unbind", unbound[tag])
        # Linux measures a sleep by the RTC, and may miss one of up to 3 s.
        level, state, seconds = (("core", "mem", "3") if stop_clock else
                                 ("devices", "freeze", "1"))
        system.write("/sys/module/suspend/parameters/pm_test_delay", seconds)
        system.write("/sys/power/sync_on_suspend", "0")
        system.write("/sys/power/pm_test", level)
        with host_port.unbound():
            system.write("/sys/power/state", state)
    finally:
        for tag, device in unbound.items():
            system.write(f"{DRIVER}/bind", device)
            mount_share(tag)


OPERATIONS = (suspend,)
