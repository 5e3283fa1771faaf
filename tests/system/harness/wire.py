# SPDX-License-Identifier: GPL-2.0-only
"""Runs canwire, reads its report, and sets up a bus with a slow sender."""

import json
import re
import subprocess

from .paths import TOOLS

MEMORY_LIMIT_KIB = 32 * 1024
SLOW_ID, SLOW_BITRATE = "321", 490000
COLUMNS = ("frames period jitter stuff form crc ack rate offset uncertainty "
           "stretch").split()


def run_on_file(tool, path, *arguments):
    """Every run gets no more memory for its data than the manual says."""
    return subprocess.run(
        ["sh", "-c", f'ulimit -d {MEMORY_LIMIT_KIB}; exec "$@"', "sh",
         TOOLS / tool, "--capture", path, *map(str, arguments)],
        capture_output=True, text=True, timeout=120)


def canwire(path, *arguments):
    done = run_on_file("canwire", path, *arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def parse_events(text):
    return [json.loads(line) for line in text.splitlines()]


def events_in(path, *arguments):
    return parse_events(canwire(path, "--json", *arguments))


def frames_in(path, *arguments):
    """An event that is no good frame shows as its text."""
    return [event["text"] if event["error"] or not event["frame"]
            else event["frame"] for event in events_in(path, *arguments)]


class Report:
    def __init__(self, text):
        _, table, load, findings = text.split("\n\n")
        self.load = float(re.fullmatch(r"Bus load: (.*) %", load)[1])
        self.findings = [line.strip() for line in findings.splitlines()[1:]]
        self.rows = {}
        for line in table.splitlines()[2:]:
            label, *cells = line.replace("data phase", "data").split()
            if label == "data":
                label = f"{[*self.rows][-1]} data"
            self.rows[label] = {
                name: None if cell == "-" else float(cell)
                for name, cell in zip(COLUMNS[-len(cells):], cells)}


def start_slow_sender(guest, emulator, interface):
    """Among frames of the peer, let an adapter that is down send too slow."""
    emulator.peer(present=True, bitrate=500000, dbitrate=2000000)
    emulator.flood("123#0011223344556677", 10**6, 10000)
    guest.run(f"ip link set {interface} up type can bitrate {SLOW_BITRATE} "
              "fd off restart-ms 200")
    return guest.spawn(
        f"cangen -i -g 100 -I {SLOW_ID} -L 2 -D CAFE {interface}")
