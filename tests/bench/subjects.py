# SPDX-License-Identifier: GPL-2.0-only
"""The drivers that are compared, each with something at its other end."""

import socket
import threading
from contextlib import contextmanager

from harness import wait_for
from harness.drivers import DRIVERS
from harness.link import Link

PAYLOAD = "A5" * 8
TIMEOUT = 600
BATCHED = "ucan3 batched"
# Each of our drivers, and the driver of Linux that it is compared with
PEERS = {"usbtingo": "ucan", "ucan3": "ucan", BATCHED: "ucan",
         "can-serial": "slcan"}
NAMES = "ucan", "usbtingo", "ucan3", "slcan", "can-serial"


class Subject:
    """An interface that is up, and a count of what should have crossed it."""

    fd_bytes = ""

    def __init__(self, guest, link):
        self.guest = guest
        self.link = link
        self.offered = self.sent = 0
        self.earlier_drops = self.backlog_drops()
        # With their default of 10, Linux's drivers would make the sender spin.
        guest.run(f"ip link set {link.name} txqueuelen 2048")
        link.up("bitrate 1000000"
                + " dbitrate 8000000 fd on" * bool(self.fd_bytes))

    def send(self, count):
        self.sent += count
        self.guest.run(f"can-load flood {self.link.name} {count} "
                       f"{self.fd_bytes}", timeout=TIMEOUT)

    def receive(self, count):
        self.offered += count
        self.offer(count)

    def read(self, count):
        """Receive, and have a process read() each frame."""
        reader = self.guest.spawn(f"can-load read {self.link.name} {count}")
        wait_for(reader.output, TIMEOUT)
        self.receive(count)
        reader.wait(TIMEOUT).check()

    def backlog_drops(self):
        return int(self.guest.read("/proc/net/softnet_stat").split()[1], 16)

    def losses(self):
        stats = self.link.stats()
        return (self.offered - stats["rx_packets"]
                + self.sent - stats["tx_packets"]
                + self.backlog_drops() - self.earlier_drops)


class UsbSubject(Subject):
    def __init__(self, guest, emulator, ports, name, paced=False, fd_bytes=""):
        self.emulator = emulator
        self.fd_bytes = fd_bytes
        emulator.bus(paced=paced)
        emulator.peer(bitrate=1000000, dbitrate=8000000)
        if name == BATCHED:
            link = DRIVERS["ucan3"].plug(ports.plug, guest, batch_out=1)
            guest.run(f"ethtool -C {link.name} tx-frames 16")
        else:
            driver = DRIVERS["linux_ucan" if name == "ucan" else name]
            link = driver.plug(ports.plug, guest)
        super().__init__(guest, link)

    def offer(self, count):
        self.emulator.flood("123##1" + "A5" * self.fd_bytes if self.fd_bytes
                            else f"123#{PAYLOAD}", count)
        wait_for(lambda: not self.emulator.pending(), TIMEOUT)

    def close(self):
        self.link.unplug()
        self.guest.call("unload_module", name="ucan", timeout=60)


class SerialSubject(Subject):
    """The emulator has no slcan, so both drivers get this plain other end."""

    def __init__(self, guest, name, port):
        self.path = guest.call("usb_port_path", controller=port.controller,
                               number=port.number)
        guest.call("load_modules", names=["ftdi_sio", "slcan"], timeout=60)
        self.line = socket.socket(socket.AF_UNIX)
        self.line.connect(str(port.socket))
        self.reader = threading.Thread(target=self.discard, daemon=True)
        self.reader.start()
        [tty] = guest.call("await_probe", path=self.path, pattern="ttyUSB*",
                           timeout=60)

        link = Link(guest, f"/dev/{tty}")
        if name == "slcan":
            self.text = f"t1238{PAYLOAD}\r".encode()
            guest.run(f"ldattach 17 {link.tty}")
            link.name = "can0"
        else:
            self.text = f":S123N{PAYLOAD};".encode()
            link.attach("--framing openlcb --bitrate 1000000")
        super().__init__(guest, link)

    def discard(self):
        while self.line.recv(1 << 16):
            pass

    def offer(self, count):
        self.line.sendall(self.text * count)

    def close(self):
        self.line.shutdown(socket.SHUT_RDWR)
        self.reader.join()
        self.line.close()
        self.guest.call("await_unplug", path=self.path, timeout=60)


class VirtualSubject(Subject):
    """The network stack with no device."""

    def __init__(self, guest, fd_bytes):
        guest.run("ip link add vcan0 up type vcan")
        self.fd_bytes = fd_bytes
        self.guest = guest
        self.link = Link(guest)
        self.link.name = "vcan0"
        self.sent = 0

    def losses(self):
        return self.sent - self.link.stats()["tx_packets"]

    def close(self):
        self.guest.run("ip link del vcan0")


@contextmanager
def subject(guest, emulator, ports, name, paced=False, fd_bytes=""):
    """Unless paced, the other end takes and gives frames at any speed."""
    if name == "vcan":
        chosen = VirtualSubject(guest, fd_bytes)
    elif name in ("slcan", "can-serial") and paced:
        guest.call("load_modules", names=["uhci_hcd"], timeout=60)
        chosen = SerialSubject(guest, name, guest.qemu.uhci_port)
    elif name in ("slcan", "can-serial"):
        chosen = SerialSubject(guest, name, guest.qemu.ftdi_ports[0])
    else:
        chosen = UsbSubject(guest, emulator, ports, name, paced, fd_bytes)
    yield chosen
    chosen.close()
    guest.call("unload_module", name="uhci_hcd", timeout=60)
    assert not (problems := guest.end_test()), "\n".join(problems)
