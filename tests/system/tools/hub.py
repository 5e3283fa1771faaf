# SPDX-License-Identifier: GPL-2.0-only
"""A TCP server through which a test plays a hub, by way of InGuest."""

import socket
import struct

PORT = 7000
TIMEOUT = 30


class Server:
    """Text is ASCII. A connection's buffer is small, so that it soon fills."""

    def listen(self, address="127.0.0.1", port=PORT, buffer=4096):
        socket.setdefaulttimeout(TIMEOUT)
        self.listener = socket.socket(
            socket.AF_INET6 if ":" in address else socket.AF_INET)
        self.listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer)
        self.listener.bind((address, port))
        self.listener.listen()

    def stop_listening(self):
        self.listener.close()

    def accept(self):
        self.client = self.listener.accept()[0]

    def write(self, text):
        self.client.sendall(text.encode())

    def write_and_close(self, text):
        self.write(text)
        self.client.close()

    def reset(self):
        self.client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER,
                               struct.pack("ii", 1, 0))
        self.client.close()

    def read(self, count):
        """Return count characters, or fewer if the client has closed."""
        data = b""
        while len(data) < count and (
                chunk := self.client.recv(count - len(data))):
            data += chunk
        return data.decode()

    def read_pieces(self, count):
        """Return at least count characters, as each recv() gave them."""
        pieces = []
        while sum(map(len, pieces)) < count:
            pieces.append(self.client.recv(65536).decode())
            assert pieces[-1], "the client has closed"
        return pieces

    def peek_and_reset(self):
        """Return what has come. Reading it would let the client send more."""
        text = self.client.recv(1 << 20, socket.MSG_PEEK).decode()
        self.reset()
        return text
