# SPDX-License-Identifier: GPL-2.0-only
"""How soon an adapter works again, and how long a dead one holds 'ip'."""

import time

from harness import dead_adapter, wait_for
from harness.drivers import ALL_DRIVERS, USB_DRIVERS
from harness.showroom import bare_guest
from meter import verdict
from harness.traffic import faults_left, numbered

# The host controller's driver hides the first four.
FAILURES = 104


def failed_in(driver, link, emulator):
    sock = link.socket()
    emulator.fault(link.adapter, "transfers", endpoint=driver.endpoint_in,
                   count=FAILURES)
    wait_for(lambda: not faults_left(link, emulator), 60)
    began = time.monotonic()
    emulator.send("123#")
    sock.recv(1)
    return time.monotonic() - began


def failed_out(driver, link, emulator):
    sock = link.socket(own=True)
    emulator.fault(link.adapter, "transfers", endpoint=driver.endpoint_out,
                   count=FAILURES)
    sent = 0
    while faults_left(link, emulator):
        sock.send("123#")
        sent += 1
        wait_for(lambda: link.stats()["tx_dropped"] == sent
                 or not faults_left(link, emulator))
    began = time.monotonic()
    sock.send("456#")
    while sock.recv(1) != ["456#"]:
        pass
    return time.monotonic() - began


def lost_completions(driver, link, emulator, count=3):
    sock = link.socket()
    emulator.fault(link.adapter, "lose_events", count=count)
    began = time.monotonic()
    sock.send(*numbered(count))
    wait_for(lambda: link.ethtool_stats()["tx_drop_unconfirmed"] == count, 60)
    return time.monotonic() - began


def lost_on_a_busy_bus(driver, link, emulator):
    """The bus is three quarters full of more urgent frames."""
    link.down()
    emulator.peer(bitrate=20000)
    link.up("bitrate 20000")
    emulator.flood("100#1122334455667788", 100000, interval_us=8000)
    # At this rate, the window admits no third frame.
    seconds = lost_completions(driver, link, emulator, count=2)
    emulator.cancel()
    emulator.peer(bitrate=500000)
    return seconds


CASES = [("100 failed IN transfers", failed_in, 2),
         ("100 failed OUT transfers", failed_out, 2),
         ("lost completions", lost_completions, 5),
         # A UCAN cannot tell this from a frame that loses arbitration.
         ("the same, on a busy bus", lost_on_a_busy_bus, 35)]
RTNL_SECONDS = 2


def seconds_asleep(guest, emu, driver, plug, case):
    """Play a case on a new adapter, and return how long 'ip' waited.

    That is its time by the guest's clock less its CPU time, which is what
    grows when the host is slow.
    """
    link = driver.plug(plug, guest)
    words = f"ip link set {link.name} {case(guest, emu, driver, link)}".split()
    seconds = guest.python(f"""
import os, time
began = time.monotonic()
usage = os.wait4(os.posix_spawnp("ip", {words}, os.environ), 0)[2]
result = time.monotonic() - began - usage.ru_utime - usage.ru_stime
""")
    link.unplug()
    return max(seconds, 0)


def measure_dead_adapters(guest, emulator, ports):
    print("\nHow long 'ip link set' waits for a dead adapter, in seconds")
    for name in *USB_DRIVERS, "isysbus":
        for case in (dead_adapter.USB_CASES if name in USB_DRIVERS
                     else dead_adapter.SERIAL_CASES):
            seconds = seconds_asleep(guest, emulator, ALL_DRIVERS[name],
                                     ports.plug, case)
            title = case.__name__.replace("_", " ")
            print(f"  {name:10}{title:26}{seconds:5.2f}; "
                  f"target {RTNL_SECONDS} " + verdict(seconds <= RTNL_SECONDS),
                  flush=True)


def measure(kernel):
    with bare_guest(kernel) as (guest, emulator, ports):
        print("\nFrom the last fault until it works again, in seconds")
        for name, driver in USB_DRIVERS.items():
            for title, case, target in CASES:
                link = driver.plug(ports.plug, guest)
                link.up()
                seconds = case(driver, link, emulator)
                link.unplug()
                print(f"  {name:10}{title:26}{seconds:5.2f}; target {target} "
                      + verdict(seconds <= target), flush=True)
        measure_dead_adapters(guest, emulator, ports)
