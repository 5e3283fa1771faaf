# SPDX-License-Identifier: GPL-2.0-only
"""The pairs of driver and adapter that the shared tests run on."""

from dataclasses import dataclass, field

import pytest


# The host controller's driver gives up on a transfer at its fifth error.
XHCI_TRIES = 5


def interface_of(link):
    """The name of a USB adapter's first interface in sysfs."""
    return link.usb_path.rsplit("/", 1)[1] + ":1.0"


def bql_file(link, name):
    return f"/sys/class/net/{link.name}/queues/tx-0/byte_queue_limits/{name}"


def lift_bql(guest, link):
    """Otherwise frames wait in the qdisc, where no fault reaches them."""
    guest.write(bql_file(link, "limit_min"), 1000 if link.tty else 100)


def move(guest, link, module):
    """Hand an adapter to another driver, as adapters/ucan3.rst says."""
    interface = interface_of(link)
    link.name = guest.run(f"""
        modprobe {module} &&
        echo {interface} >/sys/bus/usb/devices/{interface}/driver/unbind &&
        echo {interface} >/sys/bus/usb/drivers/{module}/bind &&
        ls /sys/bus/usb/devices/{interface}/net""").stdout.strip()


def usb_reset(guest, link):
    guest.python(f"""
import fcntl
bus, device = (int(open("{link.usb_path}/" + name).read())
               for name in ("busnum", "devnum"))
with open(f"/dev/bus/usb/{{bus:03}}/{{device:03}}", "wb") as node:
    result = fcntl.ioctl(node, 0x5514)  # USBDEVFS_RESET
""")


@dataclass
class UsbDriver:
    module: str
    kind: str
    endpoint_in: int
    endpoint_out: int
    options: dict = field(default_factory=dict)

    def plug(self, plug, guest, **options):
        link = plug(self.kind, **{**self.options, **options})
        if self.module == "ucan":
            move(guest, link, self.module)
        return link


@dataclass
class SerialDriver:
    framing: str
    kind: str
    options: dict

    def plug(self, plug, guest, **options):
        link = plug(self.kind, **{**self.options, **options})
        link.attach(f"--framing {self.framing} --bitrate 500000")
        return link


USB_DRIVERS = {
    "usbtingo": UsbDriver("usbtingo", "usbtingo", 0x83, 0x03),
    "ucan3": UsbDriver("ucan3", "ucan", 0x81, 0x01, dict(speed="full")),
}

# Linux's own driver vouches for the emulator.
DRIVERS = {
    **USB_DRIVERS,
    "linux_ucan": UsbDriver("ucan", "ucan", 0x81, 0x01, dict(speed="full")),
}

ISYSBUS = {
    "isysbus": SerialDriver("isysbus", "isysbus", {}),
    "canusb4": SerialDriver("isysbus-canusb4", "isysbus",
                            dict(envelope="marker")),
}

GRIDCONNECT = {
    name: SerialDriver(name, "gridconnect", dict(dialect=name))
    for name in ("merg", "openlcb", "openlcb-doubled", "gridconnect")}

ALL_DRIVERS = {**DRIVERS, **ISYSBUS, **GRIDCONNECT}
# One adapter for each way of sending
OURS = ["usbtingo", "ucan3", "merg", "isysbus"]

# The fixture "link" stands for DRIVERS, unless a test has one of these.
also_isysbus = pytest.mark.parametrize("link", [*DRIVERS, *ISYSBUS],
                                       indirect=True)
also_serial = pytest.mark.parametrize("link", ALL_DRIVERS, indirect=True)
