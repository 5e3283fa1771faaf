# SPDX-License-Identifier: GPL-2.0-only
"""Sends frames, and checks each as it arrives."""

import errno
import select
import socket
import struct
import time
from collections import deque

from frames import FD_SIZE, Frame, numbered
from outcomes import Failure

# In seconds: the silence after which a frame is lost, and how long a frame
# that must not come is waited for
PATIENCE = 3
QUIET = 0.25
# Nothing signals room in an interface's queue, or a change in a counter.
RETRY_INTERVAL = 0.005
# Frames under way in one direction. A socket's buffer holds several times as
# many, so a slow host loses none.
WINDOW = 48
# Each frame that gets through takes one off the sender's error counter.
PASSIVE_ERROR_COUNT = 128

SO_TIMESTAMPING = 37
SOF_RX_HARDWARE = 1 << 2
SOF_RX_SOFTWARE = 1 << 3
SOF_SOFTWARE = 1 << 4
SOF_RAW_HARDWARE = 1 << 6
CAN_RAW_ERR_FILTER = 2
STAMPS = struct.Struct("@6l")
ANCILLARY_SIZE = 128


def stamps_in(ancillary):
    """Return the software and the hardware timestamp in seconds, or 0."""
    for _level, _type, data in ancillary:
        fields = STAMPS.unpack(data)
        return fields[0] + fields[1] / 1e9, fields[4] + fields[5] / 1e9
    return 0, 0


class Port:
    """A raw socket, with what has come and has not been looked at."""

    def __init__(self, interface):
        self.interface = interface
        self.received, self.echoes = deque(), deque()
        # The software and hardware timestamps of the last received frame
        self.arrival = self.stamp = 0
        self.echo_stamp = 0
        self.error_stamps = []
        self._socket = socket.socket(socket.AF_CAN, socket.SOCK_RAW,
                                     socket.CAN_RAW)
        self._socket.setblocking(False)
        for option in socket.CAN_RAW_FD_FRAMES, socket.CAN_RAW_RECV_OWN_MSGS:
            self._socket.setsockopt(socket.SOL_CAN_RAW, option, 1)
        self._socket.bind((interface.name,))

    def __str__(self):
        return self.interface.name

    def fileno(self):
        return self._socket.fileno()

    def close(self):
        self._socket.close()

    def want_timestamps(self):
        self._socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPING,
                                SOF_RX_HARDWARE | SOF_RAW_HARDWARE
                                | SOF_RX_SOFTWARE | SOF_SOFTWARE)

    def want_errors(self):
        self._socket.setsockopt(socket.SOL_CAN_RAW, CAN_RAW_ERR_FILTER,
                                socket.CAN_ERR_MASK)

    def try_send(self, frame, may_refuse=False):
        try:
            return self._socket.send(frame.pack())
        except OSError as error:
            # From Linux 6.19 the socket itself refuses to send in listen-only.
            if error.errno in (errno.ENOBUFS, errno.EAGAIN) or \
                    may_refuse and error.errno == errno.EACCES:
                return 0
            raise Failure(f"{self} cannot send {frame}: {error.strerror}")

    def send(self, frame):
        wait_until(lambda: self.try_send(frame), f"{self}'s queue stays full")

    def collect(self):
        # Bounded, since a frame that is repeated for ever never lets up.
        for _ in range(2 * WINDOW):
            try:
                raw, ancillary, flags, _ = self._socket.recvmsg(
                    FD_SIZE, ANCILLARY_SIZE)
            except BlockingIOError:
                return
            arrival, stamp = stamps_in(ancillary)
            if struct.unpack_from("=I", raw)[0] & socket.CAN_ERR_FLAG:
                self.error_stamps.append(stamp)
            elif flags & socket.MSG_CONFIRM:
                self.echoes.append(Frame.unpack(raw))
                self.echo_stamp = stamp
            else:
                self.received.append(Frame.unpack(raw))
                self.arrival, self.stamp = arrival, stamp


def collect(ports, timeout):
    for port in select.select(ports, [], [], max(timeout, 0))[0]:
        port.collect()


def watch(ports):
    """Give what must not happen the time to happen."""
    deadline = time.monotonic() + QUIET
    while time.monotonic() < deadline:
        collect(ports, deadline - time.monotonic())


def wait_until(condition, complaint, ports=()):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise Failure(complaint)
        collect(ports, RETRY_INTERVAL)


class Expectation:
    """Frames that must turn up in a queue: all, once each, and in order."""

    def __init__(self, queue, frames, what):
        self._queue, self._frames, self._what = queue, frames, what
        self.seen = 0

    @property
    def met(self):
        return self.seen == len(self._frames)

    def _describe(self, frame):
        if frame in self._frames:
            return f"{frame}, which is number {self._frames.index(frame) + 1}"
        if any(frame.id == ours.id for ours in self._frames):
            return f"{frame}, which was never sent"
        # Somebody else's data has no place in a report.
        return f"a frame with the foreign id {frame.id_text}"

    def failure(self, instead):
        return Failure(f"{self._what}: in place of {self._frames[self.seen]}, "
                       f"number {self.seen + 1} of {len(self._frames)}, "
                       f"came {instead}")

    def advance(self):
        before = self.seen
        while self._queue and not self.met:
            frame = self._queue.popleft()
            if frame != self._frames[self.seen]:
                raise self.failure(self._describe(frame))
            self.seen += 1
        return self.seen > before


class Flow:
    def __init__(self, sender, receiver, frames, check_echoes=False):
        self.ports = sender, receiver
        self._frames = frames
        self._sent = 0
        self.expectations = [Expectation(receiver.received, frames,
                                         f"{sender} to {receiver}")]
        if check_echoes:
            self.expectations.append(Expectation(sender.echoes, frames,
                                                 f"echoes on {sender}"))

    def send_more(self):
        limit = min(self.expectations[0].seen + WINDOW, len(self._frames))
        while self._sent < limit and \
                self.ports[0].try_send(self._frames[self._sent]):
            self._sent += 1


def carry(*flows):
    """Run flows between the same two ports at once, to their end."""
    waiting = [each for flow in flows for each in flow.expectations]
    deadline = time.monotonic() + PATIENCE
    while waiting:
        for flow in flows:
            flow.send_more()
        collect(flows[0].ports, RETRY_INTERVAL)
        if any([expectation.advance() for expectation in waiting]):
            deadline = time.monotonic() + PATIENCE
        elif time.monotonic() > deadline:
            raise waiting[0].failure(f"nothing for {PATIENCE} s")
        waiting = [each for each in waiting if not each.met]


def leave_error_passive(sender, receiver):
    carry(Flow(sender, receiver, numbered(PASSIVE_ERROR_COUNT)))
