# SPDX-License-Identifier: GPL-2.0-only
"""What the line discipline does for every framing."""

import errno
import random
import re
import signal

import pytest

from harness import wait_for
from harness.canattach import ATTACH, can_interfaces, start
from harness.drivers import ALL_DRIVERS, lift_bql
from harness.traffic import assert_works, await_counter
from harness.wait import SLOWNESS

PARAMETERS = "/sys/module/can_serial/parameters"
FRAME = "123#1122334455667788"
TEXT = b":S123N1122334455667788;"

OPEN_LINE = """
import fcntl, os, struct, termios
def failure(*arguments):
    try:
        fcntl.ioctl(*arguments)
    except OSError as error:
        return error.errno
fd = os.open("{}", os.O_RDWR | os.O_NOCTTY)
ldisc = struct.pack("i", 29)
"""


def unload(guest):
    wait_for(lambda: guest.run("modprobe -r can-serial",
                               check=False).returncode == 0)


@pytest.fixture
def reloaded(guest):
    """For tests that change the module's parameters."""
    yield
    guest.call("clean_up", timeout=10)
    unload(guest)


def ldattach(guest, link):
    guest.run(f"ldattach 29 {link.tty}")
    [link.name] = wait_for(lambda: can_interfaces(guest))


@pytest.mark.every_kernel
def test_ldattach_gets_the_default_framing(guest, pty):
    guest.run("modprobe slcan")
    line = pty()
    ldattach(guest, line.link)
    line.link.up("")
    line.link.socket().send("581#01")
    assert line.read(10) == b":SB020N01;"


def test_ldattach_with_another_default(guest, plug, emu, reloaded):
    with pytest.raises(OSError):
        guest.write(f"{PARAMETERS}/framing", "canusb4")
    guest.write(f"{PARAMETERS}/framing", "isysbus\n")
    assert guest.read(f"{PARAMETERS}/framing") == "isysbus\n"
    link = plug("isysbus")
    ldattach(guest, link)
    link.up()
    assert_works(link, emu)


def test_ldattach_with_another_bitrate(guest, pty, reloaded):
    for wrong in 0, 1000001:
        with pytest.raises(OSError):
            guest.write(f"{PARAMETERS}/bitrate", wrong)
    guest.write(f"{PARAMETERS}/bitrate", 250000)
    link = pty().link
    ldattach(guest, link)
    assert link.info()["bittiming_bitrate"] == 250000


@pytest.mark.every_kernel
@pytest.mark.parametrize("framing, stamps", [("gridconnect", True),
                                             ("merg", False)])
def test_ethtool_knows_who_has_a_clock(guest, pty, framing, stamps):
    link = pty().attach(f"--framing {framing}")
    assert stamps == ("hardware-receive" in guest.run(
        f"ethtool -T {link.name}").stdout)


@pytest.mark.parametrize("number", [0, 17, 27, 31, -1])
def test_an_unusable_number_is_refused(guest, reloaded, number):
    guest.run("rmmod can_serial")
    assert guest.run(f"modprobe can-serial ldisc={number}",
                     check=False).returncode != 0
    assert "/proc/tty/ldiscs" in guest.dmesg()[-1]


def test_attaching_needs_cap_net_admin(guest, pty):
    assert guest.python(OPEN_LINE.format(pty().tty) + """
os.setuid(1000)
result = failure(fd, termios.TIOCSETD, ldisc)
""") == errno.EPERM
    assert can_interfaces(guest) == []


@pytest.mark.every_kernel
def test_the_ioctl_checks_its_argument(guest, pty):
    assert guest.python(OPEN_LINE.format(pty().tty) + f"""
fcntl.ioctl(fd, termios.TIOCEXCL)
fcntl.ioctl(fd, termios.TIOCSETD, ldisc)
def attach(framing=b"merg", name=b"", bitrate=0, flags=0):
    return failure(fd, {ATTACH},
                   struct.pack("24s16sII", framing, name, bitrate, flags))
result = [failure(fd, 0x8910, bytes(16)),
          attach(framing=b"x" * 24), attach(framing=b"nothing"),
          attach(name=b"x" * 16), attach(name=b"a/b"),
          attach(bitrate=1000001), attach(flags=2), attach(name=b"lo"),
          attach(name=b"rail"), attach(),
          fcntl.ioctl(fd, 0x8910, bytes(16)).decode().rstrip("\\0")]
os.setuid(1000)
result.append(attach())
""") == [errno.ENODEV, *[errno.EINVAL] * 6, errno.EEXIST, None, errno.EBUSY,
         "rail", errno.EPERM]


def jam(line):
    """Send until the pty is full, and so ends in the middle of a frame."""
    link = line.attach("--framing openlcb")
    link.up("")
    with pytest.raises((AssertionError, OSError)):
        link.socket().send(*[FRAME] * 10000, timeout=1)
    return link


def test_partial_writes_lose_nothing(pty):
    line = pty()
    link = jam(line)
    text = line.drain(quiet=1)
    assert text == TEXT * link.stats()["tx_packets"]
    assert link.stats()["tx_dropped"] == 0


def test_down_leaves_no_half_frame(pty):
    line = pty()
    link = jam(line)
    link.down()
    sent = link.stats()["tx_packets"]
    assert link.ethtool_stats()["tx_drop_stopped"] > 0
    link.up("")
    link.socket().send("7FF#")
    assert line.drain(quiet=1) == TEXT * (sent + 1) + b":S7FFN;"


@pytest.mark.every_kernel
def test_a_jammed_line_can_be_hung_up(guest, pty):
    line = pty()
    jam(line)
    line.write(b":S123N11")
    line.close()
    wait_for(lambda: not can_interfaces(guest))


def test_a_jammed_line_can_be_detached(guest, pty):
    line = pty()
    jam(line)
    assert guest.python(OPEN_LINE.format(line.tty) + """
result = failure(fd, termios.TIOCSETD, struct.pack("i", 0))
""") is None
    assert can_interfaces(guest) == []


@pytest.mark.parametrize("tx_frames, writes", [(None, 1), (1, 20), (8, 3)])
def test_queued_frames_share_a_write(guest, pty, tx_frames, writes):
    line = pty()
    link = line.attach("--framing openlcb --flow xonxoff")
    if tx_frames:
        assert guest.run(f"ethtool -C {link.name} tx-frames 0",
                         check=False).returncode != 0
        guest.run(f"ethtool -C {link.name} tx-frames {tx_frames}")
    link.up("")
    lift_bql(guest, link)
    sock = link.socket(own=True)
    # BQL takes up its new limit when it next sees a frame complete.
    sock.send(FRAME)
    assert sock.recv(1) == [FRAME] and line.read(len(TEXT)) == TEXT
    line.write(b"\x13" + TEXT)
    assert sock.recv(1) == [FRAME]
    sock.send(*[FRAME] * 20)
    line.write(b"\x11")
    assert line.read(20 * len(TEXT)) == 20 * TEXT
    assert link.ethtool_stats()["tx_writes"] == 1 + writes


def test_an_echo_comes_before_its_answer(guest, pty):
    line = pty()
    link = line.attach("--framing openlcb")
    link.up("")
    sock = link.socket(own=True)
    for _ in range(50):
        sock.send("001#")
        line.read(7)
        line.write(b":S002N;")
        # Or the next frame could overtake this answer.
        assert sock.recv(2) == ["001#", "002#"]


@pytest.mark.parametrize("framing", ["merg", "isysbus"])
@pytest.mark.parametrize("how", ["unplug", "kill"])
def test_the_line_goes_under_load(plug, emu, guest, framing, how):
    driver = ALL_DRIVERS[framing]
    link = plug(driver.kind, **driver.options)
    daemon = start(guest, f"--framing {framing} --bitrate 500000 --up "
                   f"{link.tty}")
    link.name = daemon.output().strip()
    assert guest.run("rmmod can_serial", check=False).returncode != 0
    # No more than the guest can read: CAN-USB4's replies queue behind them.
    emu.flood("100#00000000", 1000000, interval_us=5000 * SLOWNESS)
    sender = guest.spawn(f"cangen -g 0 -i {link.name}")
    wait_for(lambda: link.stats()["tx_packets"] > 50)
    if how == "unplug":
        link.unplug()
    else:
        daemon.signal(signal.SIGKILL)
    assert sender.wait(10).returncode != 0
    daemon.wait(10)
    unload(guest)


def test_a_hang_up_ends_a_probe(guest, pty):
    line = pty()
    process = guest.spawn(f"canattach --framing isysbus {line.tty}")
    line.read(5)
    line.close()
    assert process.wait().returncode == 1
    assert not any("answers" in entry for entry in guest.dmesg())


def test_endless_noise_is_survived(guest, pty):
    line = pty()
    link = line.attach("--framing gridconnect")
    link.up("")
    sock = link.socket()
    noise = re.sub(rb"[SXE]", b"0", random.Random(1).randbytes(5 << 20))
    line.write(noise, timeout=120)
    line.write(b":S123N" + b"0" * (5 << 20), timeout=120)
    line.write(TEXT)
    assert sock.recv(1, timeout=30) == [FRAME]


@pytest.mark.every_kernel
def test_an_fd_frame_cannot_reach_a_classic_adapter(guest, pty):
    line = pty()
    link = line.attach("--framing merg")
    link.up("")
    guest.run(f"""
        ip link add source mtu 72 up type vcan &&
        tc qdisc add dev source root handle 1: prio &&
        tc filter add dev source parent 1: matchall \\
            action mirred egress redirect dev {link.name}""")
    try:
        guest.run("cansend source 123##0" + "55" * 64)
    finally:
        guest.run("ip link del source")
    await_counter(link, "tx_drop_invalid", 1)
    assert line.drain() == b""


@pytest.mark.every_kernel
def test_a_line_that_was_throttled_receives(plug, emu, guest):
    emu.bus(paced=False)
    link = plug("gridconnect")
    holder = guest.spawn(
        f"exec 3<{link.tty}; stty raw -echo <&3; echo raw; sleep 60")
    wait_for(holder.output)
    emu.flood("100#00000000", 1000)
    wait_for(lambda: guest.python(OPEN_LINE.format(link.tty) + """
result = struct.unpack("i", fcntl.ioctl(fd, termios.FIONREAD, bytes(4)))[0]
""") > 4000)
    guest.python(OPEN_LINE.format(link.tty)
                 + "fcntl.ioctl(fd, termios.TIOCSETD, ldisc)")
    [link.name] = can_interfaces(guest)
    link.up("")
    wait_for(lambda: not emu.show(link.adapter)["backlog"])
    sock = link.socket()
    emu.send("123#")
    wait_for(lambda: "123#" in sock.drain())


@pytest.mark.every_kernel
def test_flushing_the_input_joins_no_two_frames(guest, pty):
    line = pty()
    link = line.attach("--framing openlcb")
    link.up("")
    sock = link.socket()
    line.write(TEXT + b":S123N11")
    assert sock.recv(1) == [FRAME]
    assert guest.python(OPEN_LINE.format(line.tty) + """
result = failure(fd, termios.TCFLSH, termios.TCIFLUSH)
""") is None
    line.write(b"44;" + TEXT)
    assert sock.recv(1) == [FRAME]
    assert link.ethtool_stats()["rx_malformed"] == 1


def test_turning_xon_xoff_off_ends_an_xoff(guest, pty):
    line = pty()
    # canattach would not let the settings be changed.
    ldattach(guest, line.link)
    guest.run(f"stty -F {line.tty} ixon")
    line.link.up("")
    sock = line.link.socket()
    line.write(b"\x13:SB020N;")
    assert sock.recv(1) == ["581#"]
    sock.send("581#01")
    assert line.drain() == b""
    guest.run(f"stty -F {line.tty} -ixon")
    assert line.read(10) == b":SB020N01;"


def test_a_writer_that_fills_a_pty_is_woken(guest):
    assert guest.python("""
import fcntl, os, struct, termios
master, slave = os.openpty()
fcntl.ioctl(slave, termios.TIOCSETD, struct.pack("i", 29))
os.sched_setaffinity(0, {0})
os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
result = os.write(master, b":S0000N;" * 500000)
""", timeout=30) == 4000000
