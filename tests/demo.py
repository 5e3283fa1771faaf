# SPDX-License-Identifier: GPL-2.0-only
"""make demo: pass frames between emulated adapters, and check them."""

import os
import signal
import sys
from contextlib import contextmanager
from functools import partial
from itertools import zip_longest
from pathlib import Path

from harness import wait_for
from harness.autobaud_bus import SWITCHED, run_bus
from harness.candump_log import LogError, parse_log, read_log
from harness.canhub import Canhub, Mmc
from harness.in_guest import InGuest
from harness.showroom import show, showroom
from harness.wire import SLOW_ID, start_slow_sender

CBUS_PORT = 5550
RECEIVERS = "/proc/net/can/rcvlist_all"
# candump ends by itself after the last frame, unless one went missing.
STRAGGLER_TIMEOUT = 10


def compare(sent, received):
    for number, (wanted, got) in enumerate(zip_longest(sent, received), 1):
        if wanted != got:
            raise AssertionError(
                f"{len(received)} of {len(sent)} frames arrived. Number "
                f"{number} was {wanted}, and came as {got or 'nothing'}.")
    print(f"{len(sent)} of {len(sent)} frames arrived, whole and in order.")


@contextmanager
def expecting(guest, interface, frames, options=""):
    """Run candump during the block, then show and check what it printed."""
    command = f"candump -L {options}-n {len(frames)} {interface}"
    print(f"\n$ {command} &")
    candump = guest.spawn(command)
    wait_for(lambda: f" {interface} " in guest.read(RECEIVERS),
             what="candump to listen")
    yield
    try:
        candump.wait(STRAGGLER_TIMEOUT)
    except AssertionError:
        candump.signal(signal.SIGTERM)
    output = candump.wait().stdout
    lines = output.splitlines()
    print(*(lines if len(lines) <= 10 else [*lines[:5], "...", *lines[-5:]]),
          sep="\n")
    compare(frames, parse_log(output, "candump's output"))


def show_settings(guest, _emulator, _ports):
    show(guest, "ip -details link show can0")


def send(sender, receiver, frames, guest, _emulator, _ports):
    with expecting(guest, receiver, frames):
        for frame in frames:
            show(guest, f"cansend {sender} {frame}")


def cross_three_kinds(guest, _emulator, ports):
    print("\nPlugging in a UCAN adapter and a MERG CAN-USB\n")
    ucan, merg = ports.plug("ucan"), ports.plug("gridconnect")
    show(guest, f"ip link set {ucan.name} up type can bitrate 500000")
    show(guest, "canattach --framing merg --bitrate 500000 --name merg0 --up "
         + merg.tty)
    frame = "581#01"
    with expecting(guest, ucan.name, [frame]), \
            expecting(guest, "merg0", [frame]):
        show(guest, f"cansend can0 {frame}")
    ucan.unplug()
    merg.unplug()


def share_with_railway_programs(guest, _emulator, _ports):
    print("\nServing can0 over TCP, as to JMRI or MMC\n")
    command = "canhub --framing merg can0"
    print(f"$ {command} &")
    hub = InGuest(guest, Canhub, command)
    client = InGuest(guest, Mmc, CBUS_PORT)
    with expecting(guest, "can1", ["5FB#0D"]):
        print(f"A client on port {CBUS_PORT} writes :SBF60N0D;")
        client.write(":SBF60N0D;")
    show(guest, "cansend can1 581#B60101A50507")
    [answer] = client.read(1)
    print(f"The client reads {answer}")
    if answer != ":SB020NB60101A50507;":
        raise AssertionError("That is not the frame, as CBUS writes it.")
    hub.stop()


def find_bit_rates(guest, emulator, _ports):
    print("\nThe bus now carries CAN FD at rates that nobody told us\n")
    for name in "can0", "can1":
        show(guest, f"ip link set {name} down")
    run_bus(emulator, 250000, [SWITCHED], dbitrate=4000000, sample_point=800)
    for command in "canautobaud --method sweep can0", "canautobaud --up can1":
        print(f"$ {command}", flush=True)
        result = guest.run(command)
        print(result.stderr + result.stdout, end="")
        if not {"250000", "4000000"} <= set(result.stdout.split()):
            raise AssertionError("The bus runs at 250000 and 4000000 bit/s.")
    show(guest, "candump -n 2 can1", timeout=STRAGGLER_TIMEOUT)
    emulator.cancel()


def find_slow_sender(guest, emulator, _ports):
    """Return the command and its output."""
    print("\nAt 500 kbit/s again, with a node that we set to 490 kbit/s\n")
    for name in "can0", "can1":
        show(guest, f"ip link set {name} down")
    show(guest, "ip link set can0 up type can bitrate 500000 fd off")
    sender = start_slow_sender(guest, emulator, "can1")
    command = "canwire --report --time 2 can0"
    print(f"$ {command}", flush=True)
    report = guest.run(command).stdout
    print(report, end="")
    if f"0x{SLOW_ID}: its sender runs 2.0 % slow" not in report:
        raise AssertionError(f"The sender of {SLOW_ID} is 2 % slow.")
    sender.signal(signal.SIGTERM)
    emulator.cancel()
    return command, report


def replay(frames, guest, _emulator, _ports):
    (guest.scratch / "replay.log").write_text(
        "".join(f"(0.000000) can0 {frame}\n" for frame in frames))
    with expecting(guest, "can1", frames, options="-r 268435456 "):
        show(guest, f"canplayer -t -I {guest.SCRATCH}/replay.log",
             timeout=60 + len(frames) // 100)


TOUR = [
    show_settings,
    partial(send, "can0", "can1",
            ["123#DEADBEEF", "12345678#0102030405060708", "321#R",
             "456##1" + bytes(range(16)).hex().upper()]),
    partial(send, "can1", "can0", ["7FF##1C0FFEE"]),
    cross_three_kinds,
    share_with_railway_programs,
    find_bit_rates,
    find_slow_sender,
]


def main(kernel):
    steps = TOUR
    if log := os.environ.get("LOG"):
        try:
            steps = [partial(replay, read_log(Path(log).expanduser()))]
        except LogError as error:
            sys.exit(str(error))
    with showroom(kernel) as room:
        for step in steps:
            step(*room)


if __name__ == "__main__":
    main(*sys.argv[1:])
