# SPDX-License-Identifier: GPL-2.0-only
"""canhub, and clients with the habits of real ones.

These run on the host, or in the guest by way of InGuest.
"""

import os
import re
import select
import signal
import socket
import struct
import time

TIMEOUT = 40


class Canhub:
    def __init__(self, command):
        self._log = os.memfd_create("log")
        words = command.split()
        self.pid = os.posix_spawnp(
            words[0], words, os.environ,
            file_actions=[(os.POSIX_SPAWN_DUP2, self._log, 2)])
        self.await_log("listening on")

    def log(self):
        return os.pread(self._log, 1 << 20, 0).decode()

    def await_log(self, text, count=1):
        deadline = time.monotonic() + TIMEOUT
        while (log := self.log()).count(text) < count:
            assert time.monotonic() < deadline, f"no '{text}' in:\n{log}"
            time.sleep(0.01)
        return log

    def signal(self, name):
        os.kill(self.pid, signal.Signals[name])

    def _counters_after(self, name):
        before = self.log().count("counters:")
        self.signal(name)
        log = self.await_log("counters:", before + 1)
        return {name: int(value) for name, value in re.findall(
            r"(\w+)=(\d+)", re.findall("counters:.*", log)[-1])}

    def counters(self):
        return self._counters_after("SIGUSR1")

    def stop(self):
        return self._counters_after("SIGTERM")

    def await_counter(self, name, value):
        """Return all counters, once that one has reached the value."""
        deadline = time.monotonic() + TIMEOUT
        while (counters := self.counters())[name] < value:
            assert time.monotonic() < deadline, counters
        assert counters[name] == value, counters
        return counters

    def status(self):
        with open(f"/proc/{self.pid}/status") as status:
            return dict(line.rstrip("\n").split(":\t", 1) for line in status)

    def pause(self):
        self.signal("SIGSTOP")
        while not self.status()["State"].startswith("T"):
            time.sleep(0.01)


class Client:
    """Takes any stream of frames. Text is Latin-1."""

    def __init__(self, port, host="127.0.0.1", source=None, buffer=None):
        self.socket = socket.socket(
            socket.AF_INET6 if ":" in host else socket.AF_INET)
        self.socket.settimeout(TIMEOUT)
        if buffer:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer)
        if source:
            self.socket.bind((source, 0))
        self.socket.connect((host, port))
        self.socket.setsockopt(socket.SOL_TCP, socket.TCP_NODELAY, 1)
        self._rest = ""
        self._frames = []

    def name(self):
        return "%s:%d" % self.socket.getsockname()

    def write(self, text):
        self.socket.sendall(text.encode("latin-1"))

    def write_until_held_back(self, text):
        """Repeat the text, and return how many times it went whole."""
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 32768)
        sent, data = 0, text.encode() * 1000
        while select.select([], [self.socket], [], 0.5)[1]:
            sent += self.socket.send(data[sent % len(text):])
            assert sent < 1 << 20, "nothing holds the client back"
        return sent // len(text)

    def split(self, text):
        """Return the frames of the text, and what to keep for later."""
        end = text.rfind(";") + 1
        return re.findall(":[^:;]*;", text[:end]), text[end:]

    def read(self, count):
        while len(self._frames) < count:
            piece = self.socket.recv(65536).decode("latin-1")
            assert piece, "the hub has closed the connection"
            frames, self._rest = self.split(self._rest + piece)
            self._frames += frames
        frames, self._frames = self._frames[:count], self._frames[count:]
        return frames

    def read_to_reset(self):
        """Return what comes before the reset. A clean close is a failure."""
        text = ""
        try:
            while piece := self.socket.recv(65536):
                text += piece.decode("latin-1")
        except ConnectionResetError:
            return text
        raise AssertionError("the hub has closed without a reset")

    def close(self):
        self.socket.close()

    def reset(self):
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER,
                               struct.pack("ii", 1, 0))
        self.close()


class Mmc(Client):
    """Keeps no remainder between reads, and takes nothing between frames."""

    # cbusLibrary wants upper case, four digits, and EXIDE in an extended id.
    FRAME = r":(?:S\w{4}|X\w{3}[89AB]\w{4})[NR](?:\w\w){0,8};".replace(
        r"\w", "[0-9A-F]")

    def split(self, text):
        assert re.fullmatch(f"({self.FRAME})+", text), f"MMC rejects {text!r}"
        return re.findall(self.FRAME, text), ""


class Jmri(Client):
    """Reads by lines, and would take any other message for a frame."""

    FRAME = r":(S\w{3}|X\w{8})[NR]\w{0,16};"

    def split(self, text):
        *lines, rest = text.split("\n")
        for line in lines:
            assert re.fullmatch(self.FRAME, line), f"cannot take {line!r}"
        return lines, rest


class OpenMrn(Jmri):
    """Wants a remote frame's length as that many bytes."""

    FRAME = r":(S\w{3}|X\w{8})[NR](\w\w){0,8};"


class PythonOpenlcb(Jmri):
    """Crashes on a standard frame."""

    FRAME = r":X\w{8}N(\w\w){0,8};"
