# SPDX-License-Identifier: GPL-2.0-only
"""Draws the signal of a CAN bus, and saves it as analysers do."""

import math
import zipfile
from itertools import groupby

FD_LENGTHS = [*range(9), 12, 16, 20, 24, 32, 48, 64]
PAUSE = "1" * 11
FLAG = "0" * 6
SAMPLE_POINT = 0.8


def _crc(bits, generator, preset=False):
    width = generator.bit_length() - 1
    rest = (int(bits, 2) ^ preset << len(bits) - 1) << width
    while rest >> width:
        rest ^= generator << rest.bit_length() - width - 1
    return f"{rest:0{width}b}"


def _stuffed(bits):
    """A stuff bit that is due after the last bit is left to the caller."""
    wire = ""
    for bit in bits:
        wire += {"00000": "1", "11111": "0"}.get(wire[-5:], "") + bit
    return wire


def encode(frame, iso=True):
    """Return the bits up to the CRC delimiter, and the index of a set BRS."""
    name, _, rest = frame.partition("#")
    number, remote = int(name, 16), rest.startswith("R")
    rest, _, dlc = rest.partition("_")
    head = (f"0{number:011b}{remote:d}0" if len(name) == 3 else
            f"0{number >> 18:011b}11{number & 0x3ffff:018b}{remote:d}")
    data = bytes.fromhex("" if remote else rest[2:] if "#" in rest else rest)
    length = int(rest[1:] or 0) if remote else FD_LENGTHS.index(len(data))
    body = f"{int(dlc, 16) if dlc else length:04b}"
    body += "".join(f"{byte:08b}" for byte in data)

    if "#" not in rest:
        plain = head + ("0" if len(name) == 3 else "00") + body
        wire = _stuffed(plain + _crc(plain, 0xc599) + "x")[:-1]
        return wire + "1", None

    brs, esi = int(rest[1]) & 1, int(rest[1]) >> 1
    plain = f"{head}10{brs}{esi}{body}"
    wire = _stuffed(plain)
    count = (len(wire) - len(plain)) % 8
    field = f"{count ^ count >> 1:03b}{count % 2}" if iso else ""
    field += _crc(wire + field, 0x302899 if len(data) > 16 else 0x3685b, iso)
    for start in range(0, len(field), 4):
        wire += "10"[int(wire[-1])] + field[start:start + 4]
    return wire + "1", len(_stuffed(head + "10")) if brs else None


class Signal:
    """Starts idle. Times are in seconds."""

    def __init__(self, bitrate=500000, dbitrate=2000000, stretch=0):
        self.bitrate, self.dbitrate, self.stretch = bitrate, dbitrate, stretch
        self.edges, self.starts = [], []
        self.now = 20 / bitrate

    def level(self, recessive, seconds):
        if recessive == len(self.edges) % 2:
            self.edges.append(self.now + recessive * self.stretch)
        self.now += seconds
        return self

    def bits(self, bits, bitrate=None):
        for bit, run in groupby(bits):
            self.level(int(bit), len([*run]) / (bitrate or self.bitrate))
        return self

    def until(self, time):
        return self.level(1, max(0, time - self.now))

    def frame(self, frame, clock=1, cut=None, end=None, iso=True):
        """cut breaks it off with a flag; end replaces the ACK and pause."""
        wire, brs = encode(frame, iso)
        wire = wire[:cut]
        bit, fast = 1 / self.bitrate / clock, 1 / self.dbitrate / clock
        self.starts.append(self.now)
        if brs is None or brs >= len(wire) - 1:
            self.bits(wire, 1 / bit)
        else:
            self.bits(wire[:brs], 1 / bit)
            self.level(1, SAMPLE_POINT * bit + (1 - SAMPLE_POINT) * fast)
            self.bits(wire[brs + 1:], 1 / fast)
            self.now += (1 - SAMPLE_POINT) * (bit - fast)
        return self.bits(end or (FLAG * 2 if cut else "0") + PAUSE)

    def frames(self, frames):
        for frame in frames:
            self.frame(frame)
        return self

    def samples(self, rate, high=b"\1", low=b"\0"):
        ends = [math.ceil(time * rate) for time in [*self.edges, self.now]]
        return b"".join((low if i % 2 else high) * (end - start) for
                        i, (start, end) in enumerate(zip([0, *ends], ends)))

    def changes(self):
        return [(0, 1), *((time, i % 2) for i, time in enumerate(self.edges)),
                (self.now, 1 - len(self.edges) % 2)]


def save_session(path, samples, rate, names=("CAN_RX",), more=""):
    """samples is bytes, or a list of chunks."""
    metadata = (f"[device 1]\ncapturefile=logic-1\ntotal probes={len(names)}\n"
                f"samplerate={rate} Hz\ntotal analog=0\n"
                + "".join(f"probe{i}={name}\n"
                          for i, name in enumerate(names, 1))
                + f"unitsize=1\n{more}")
    chunks = [samples] if isinstance(samples, bytes) else samples
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED,
                         compresslevel=1) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", metadata)
        for number, chunk in enumerate(chunks, 1):
            archive.writestr(f"logic-1-{number}", chunk)
    return path


def as_vcd(signal):
    """As a simulator writes it, with a vector beside the bus."""
    return ("$timescale\n 1ps\n$end\n$scope module top $end\n"
            "$var reg 8 ! count [7:0] $end\n$var wire 1 #a rx $end\n"
            "$upscope $end\n$enddefinitions $end\n"
            "$dumpvars\nx#a\nbxxxxxxxx !\n$end\n"
            + "".join(f"#{round(time * 1e12)}\n{level}#a\nb{i % 256:b} !\n"
                      for i, (time, level) in enumerate(signal.changes())))


def as_saleae(signal, start=0):
    return "Time [s],Channel 0,CAN RX\n" + "".join(
        f"{start + time:.9f},0,{level}\n" for time, level in signal.changes())
