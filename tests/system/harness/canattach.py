# SPDX-License-Identifier: GPL-2.0-only
"""What the tests of canattach share."""

from .tool_checks import assert_one_line
from .wait import wait_for

ATTACH = 0xC030CB80
IFF_UP = 1


def start(guest, arguments):
    """Run it in the foreground; return once it has named its interface."""
    process = guest.spawn(f"canattach --foreground {arguments}")
    wait_for(lambda: process.output() or not process.running(),
             what="the interface's name")
    assert process.running(), process.wait().stderr
    return process


def assert_failed(result, *words, status=1):
    assert_one_line(result, status, *words)
    assert result.stderr.startswith("canattach: ")


def can_interfaces(guest):
    return [name for name in guest.run("ls /sys/class/net").stdout.split()
            if name != "lo"]


def is_up(guest, name):
    return bool(int(guest.read(f"/sys/class/net/{name}/flags"), 16) & IFF_UP)


def on_tty(guest, tty, source):
    """Run source with the tty open as fd. Root may, even if exclusive."""
    return guest.python(f"""
import fcntl, os, signal, struct, termios
fd = os.open({tty!r}, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
def number(request):
    return struct.unpack("i", fcntl.ioctl(fd, request, bytes(4)))[0]
{source}""")


def hold(guest, tty, source=""):
    """As on_tty(), and keep it open until the test's end."""
    on_tty(guest, tty, f"{source}\nif not os.fork(): signal.pause()")


def send_until_held_back(guest):
    """Return how many of numbered()'s frames the interface took."""
    return guest.python("""
import socket, struct
can = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
# With so small a buffer a full queue makes send() wait, and not fail.
can.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1)
can.settimeout(1)
can.bind(("can0",))
for result in range(30000):
    try:
        can.send(struct.pack("<IB3xI4x", 0x123, 4, result))
    except TimeoutError:
        break
else:
    raise AssertionError("nothing holds the sender back")""")
