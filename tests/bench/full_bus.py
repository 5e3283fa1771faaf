# SPDX-License-Identifier: GPL-2.0-only
"""How full an adapter keeps its bus, and how long an urgent frame waits."""

import signal
import time

from harness import wait_for
from harness.drivers import USB_DRIVERS, bql_file
from harness.showroom import bare_guest
from harness.traffic import on_bus
from meter import install_programs, verdict

# Milliseconds, and who causes them
DELAYS = [(0, "host"), (1, "host"), (4, "host"), (10, "host"),
          (10, "adapter")]
# A slow host holds on to the transfers, of which QEMU allows only this many.
QEMU_TRANSFERS = 16
# The bit rates, and the bytes of an FD frame. The guest can send several
# times as many frames as any of these buses takes.
BUSES = {"20k": (20000, 0, ""), "125k": (125000, 0, ""),
         "250k": (250000, 0, ""), "500k/2M, 64 bytes": (500000, 2000000, 64)}
FIFOS = {"usbtingo": 32, "ucan3": 16}
SECONDS = 3
TARGET = 0.95
BULK_FRAMES = 100

# SO_PRIORITY 6 is the first band of pfifo_fast.
SEND_URGENT = """
import socket, struct
sock = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
sock.setsockopt(socket.SOL_SOCKET, socket.SO_PRIORITY, 6)
sock.bind((%r,))
sock.send(struct.pack("=I12x", 1))
"""


def flood(guest, link, count, fd_bytes):
    guest.run(f"can-load flood {link.name} {count} {fd_bytes}", timeout=600)


def frame_rate(guest, emulator, link, fd_bytes):
    """Return the frames a second that one process gets onto the bus."""
    sender = guest.spawn(f"exec can-load flood {link.name} 99999 {fd_bytes}")
    starts = [entry.time_ns for entry in on_bus(emulator, 1)]
    time.sleep(SECONDS)
    starts += [entry.time_ns for entry in emulator.log()]
    sender.signal(signal.SIGTERM)
    sender.wait()
    wait_for(lambda: not int(guest.read(bql_file(link, "inflight"))))
    emulator.log()
    return (len(starts) - 1) * 1e9 / (starts[-1] - starts[0])


def ahead_of_urgent(guest, emulator, link, fd_bytes):
    """The worst case: it comes when all that may be queued is, and none sent.

    Return the frames in the adapter, those that had left the qdisc, and the
    milliseconds of one. The first two leave with no gap.
    """
    emulator.bus(stuck=True)
    flood(guest, link, BULK_FRAMES, fd_bytes)
    guest.python(SEND_URGENT % link.name)
    held = emulator.show(link.adapter)["tx_fifo"]
    emulator.bus(stuck=False)
    log = on_bus(emulator, BULK_FRAMES + 1)
    ahead = [entry.frame for entry in log].index("001#")
    return held, ahead - held, (log[1].time_ns - log[0].time_ns) / 1e6


def measure_bus(guest, emulator, link, bus, driver):
    bitrate, dbitrate, fd_bytes = BUSES[bus]
    emulator.peer(bitrate=bitrate, dbitrate=dbitrate or bitrate)
    for delay_ms, cause in DELAYS:
        endpoint = driver.endpoint_in if cause == "adapter" else 0
        emulator.fault(link.adapter, "delay", us=delay_ms * 1000,
                       endpoint=endpoint)
        link.up(f"bitrate {bitrate}"
                + f" dbitrate {dbitrate} fd on" * bool(dbitrate))
        rate = frame_rate(guest, emulator, link, fd_bytes)
        held, more, frame_ms = ahead_of_urgent(guest, emulator, link, fd_bytes)
        share = rate * frame_ms / 1000
        link.down()
        emulator.fault(link.adapter, "delay", endpoint=endpoint)

        frames = delay_ms / frame_ms + 1
        outcome = verdict(share >= TARGET)
        if share < TARGET and frames > FIFOS[driver.module]:
            outcome = "FIFO's limit"
        elif share < TARGET and frames > QEMU_TRANSFERS and cause == "host":
            outcome = "QEMU's limit"
        print(f"  {bus:18}{delay_ms:3} ms in the {cause:8}{share:6.1%} "
              f"{outcome:13}{held:3} frames, {held * frame_ms:4.1f} ms, "
              f"and {more}", flush=True)


def measure(kernel):
    with bare_guest(kernel) as (guest, emulator, ports):
        install_programs(guest)
        # Two emulated CPUs take turns, and the sender would stall the other.
        guest.write("/sys/devices/system/cpu/cpu1/online", 0)
        for name, fifo in FIFOS.items():
            print(f"\n{name}: the bus, the delay, how full one process keeps "
                  f"it (target: {TARGET:.0%}), and\nwhat is ahead of an "
                  "urgent frame in the adapter (target: the delay and 2 ms)")
            link = USB_DRIVERS[name].plug(ports.plug, guest, tx_fifo=fifo)
            for bus, (_, dbitrate, _) in BUSES.items():
                if name == "usbtingo" or not dbitrate:
                    measure_bus(guest, emulator, link, bus, USB_DRIVERS[name])
            link.unplug()
