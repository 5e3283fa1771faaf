# SPDX-License-Identifier: GPL-2.0-only
"""Builds the guest's root file system: all that it has besides /usr."""

import lzma
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

INSIDE = Path(__file__).parent / "inside"

# What the guest's modprobe can load, with whatever these depend on.
STOCK_MODULES = re.compile(r"""kernel/(
    net/can/ | net/sched/(sch_|act_mirred|cls_matchall) |
    net/9p/9pnet_virtio | fs/9p/ |
    drivers/net/can/(dev/|slcan|vcan|vxcan|usb/ucan) |
    drivers/usb/(host/(xhci-pci|uhci)|serial/ftdi_sio|class/cdc-acm|mon/) |
    drivers/usb/gadget/(udc/dummy_hcd|legacy/g_serial|function/usb_f_acm) |
    drivers/(virtio/virtio_pci|char/virtio_console)
)""", re.VERBOSE)


def find_program(name, usr=Path("/usr")):
    return shutil.which(name, path=f"{usr}/bin:{usr}/sbin") or name


def wanted_stock_modules(kernel):
    wanted = set()
    for line in (kernel.stock_modules / "modules.dep").read_text().split("\n"):
        if STOCK_MODULES.match(line):
            wanted.update(line.replace(":", "").split())
    return [kernel.stock_modules / path for path in wanted]


def add_modules(root, kernel):
    folder = root / "lib/modules" / kernel.release
    folder.mkdir(parents=True)
    for module in wanted_stock_modules(kernel) + kernel.our_modules():
        if module.suffix == ".xz":
            # An emulated CPU is slow to decompress.
            (folder / module.stem).write_bytes(
                lzma.decompress(module.read_bytes()))
        else:
            shutil.copy(module, folder)
    for index in [*kernel.stock_modules.glob("modules.builtin*"),
                  kernel.stock_modules / "modules.order"]:
        shutil.copy(index, folder)
    subprocess.run([find_program("depmod"), "-b", root, kernel.release],
                   check=True)


def add_links_into_usr(root, usr):
    for name in "bin", "sbin", "lib64":
        (root / name).symlink_to(f"usr/{name}")
    # /lib is no link, because /lib/modules must not be the host's.
    for name in {*os.listdir(usr / "lib")} - {"modules", "modprobe.d"}:
        (root / "lib" / name).symlink_to(f"/usr/lib/{name}")


def add_host_settings(root):
    """What the host's /usr needs of the host's /etc"""
    for entry in Path("/etc/alternatives").glob("*"):
        if entry.is_symlink():
            (root / "etc/alternatives" / entry.name).symlink_to(
                os.readlink(entry))
    shutil.copy("/etc/ld.so.cache", root / "etc")


def add_programs(root, kernel):
    shutil.copytree(INSIDE, root / "opt/harness")
    shutil.copy(find_program("busybox", kernel.usr), root / "opt/harness")
    (root / "init").symlink_to("opt/harness/init.sh")
    for built, place in ("tools/bin", "opt/bin"), ("guest", "opt/tests"):
        if (kernel.programs / built).is_dir():
            shutil.copytree(kernel.programs / built, root / place)


def build_initramfs(kernel, archive):
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        root.chmod(0o755)
        for name in ("dev", "etc/alternatives", "proc", "root", "run",
                     "scratch", "sys", "tmp", "usr"):
            (root / name).mkdir(parents=True)
        (root / "tmp").chmod(0o1777)
        (root / "etc/passwd").write_text(
            "root:x:0:0::/root:/bin/bash\nnobody:x:65534:65534::/:/bin/sh\n")
        add_modules(root, kernel)
        add_links_into_usr(root, kernel.usr)
        if kernel.machine.is_native:
            add_host_settings(root)
        add_programs(root, kernel)
        with open(archive, "wb") as output:
            subprocess.run("find . | cpio -o -H newc -R 0:0 --quiet",
                           shell=True, cwd=root, stdout=output, check=True)
