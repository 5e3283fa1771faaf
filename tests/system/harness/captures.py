# SPDX-License-Identifier: GPL-2.0-only
"""Runs canlogic in the guest, and reads its files with sigrok-cli."""

import re
import subprocess
from collections import namedtuple

from .wait import wait_for

BITRATE, DBITRATE = 500000, 2000000
SETTINGS = f"bitrate {BITRATE} dbitrate {DBITRATE} fd on"

Annotation = namedtuple("Annotation", "start end text")


def start_canlogic(guest, arguments):
    """Return once it samples. Its messages go to its standard output."""
    process = guest.spawn(f"exec canlogic {arguments} 2>&1")
    wait_for(lambda: process.output() or not process.running(), timeout=30,
             what="canlogic to start")
    assert "sampling" in process.output(), process.output()
    return process


def await_spooled(guest, process, size):
    """Wait until so many bytes of samples are on disk, or no more will be."""
    def spooled():
        # The spool has no name, and is the longest of its open files.
        sizes = guest.run(f"stat -L -c %s /proc/{process.pid}/fd/[3-9]",
                          check=False).stdout
        return max(map(int, sizes.split()), default=0)

    wait_for(lambda: process.output().count("\n") > 1 or spooled() >= size,
             timeout=60, what=f"{size} bytes of samples")


def sigrok(path, *arguments):
    result = subprocess.run(["sigrok-cli", "-i", path, *arguments], text=True,
                            capture_output=True, timeout=120)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def rate_and_length(path):
    shown = sigrok(path, "--show")
    assert "Channels: 1\n- CAN_RX: logic\n" in shown
    return (int(re.search(r"Samplerate: (\d+)", shown)[1]),
            int(re.search(r"sample count: (\d+)", shown)[1]))


def annotations(path, rows="fields", channel="CAN_RX", bitrate=BITRATE):
    decoder = (f"can:can_rx={channel}:nominal_bitrate={bitrate}"
               f":fast_bitrate={DBITRATE}")
    printed = sigrok(path, "-P", decoder, "-A", f"can={rows}",
                     "--protocol-decoder-samplenum")
    return [Annotation(int(start), int(end), text) for start, end, text
            in re.findall(r"(\d+)-(\d+) can-1: (.*)", printed)]


def _frame_from(fields):
    if "Full Identifier" in fields:
        text = f"{int(fields['Full Identifier'].split()[0]):08X}#"
    else:
        text = f"{int(fields['Identifier'].split()[0]):03X}#"
    if "Bit rate switch" in fields:
        text += "#" + str(int(fields["Bit rate switch"])
                          + 2 * int(fields["Error state indicator"]))
    elif fields["Remote transmission request"] == "remote frame":
        text += "R"
    return text + "".join(value[2:].upper() for name, value in fields.items()
                          if name.startswith("Data byte"))


def decoded_frames(path, channel="CAN_RX", bitrate=BITRATE):
    """Return the acknowledged frames, in cansend notation."""
    frames, fields = [], {}
    for annotation in annotations(path, channel=channel, bitrate=bitrate):
        name, _, value = annotation.text.partition(": ")
        fields[name] = value
        if name == "End of frame":
            if fields["ACK slot"] == "ACK":
                frames.append(_frame_from(fields))
            fields = {}
    return frames
