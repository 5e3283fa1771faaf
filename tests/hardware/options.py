# SPDX-License-Identifier: GPL-2.0-only
"""The variables of 'make test-hardware', which come in the environment."""

import os
import re

from checks import plan
from outcomes import CannotRun

MAX_BITRATE = 1000000
MAX_DBITRATE = 20000000
MAX_FRAMES = 1000000
MAX_CLOCK_SECONDS = 3600
MAX_TOLERANCE_US = 1000000


def number(name, default, most):
    text = os.environ.get(name)
    if not text:
        return default
    if not re.fullmatch("[0-9]{1,9}", text) or not 1 <= int(text) <= most:
        raise CannotRun(f"{name} must be a number from 1 to {most}, "
                        f"not '{text}'")
    return int(text)


class Options:
    def __init__(self):
        self.names = os.environ.get("A"), os.environ.get("B")
        if not all(self.names):
            raise CannotRun("name two interfaces on one bus: "
                            "make test-hardware A=can0 B=can1")
        self.confirmed = os.environ.get("YES") == "1"
        self.bitrate = number("BITRATE", None, MAX_BITRATE)
        self.dbitrate = number("DBITRATE", 2000000, MAX_DBITRATE)
        self.frames = number("FRAMES", 5000, MAX_FRAMES)
        self.clock_seconds = number("CLOCK_SECONDS", 70, MAX_CLOCK_SECONDS)
        self.tolerance_us = number("TOLERANCE_US", 100, MAX_TOLERANCE_US)
        self.set_clock = os.environ.get("SET_CLOCK") == "1"

        known = list(dict.fromkeys(name for name, *_ in plan(self.names)))
        self.checks = os.environ.get("ONLY", "").split() or known
        for name in self.checks:
            if name not in known:
                raise CannotRun(f"there is no check '{name}', only: "
                                + " ".join(known))
