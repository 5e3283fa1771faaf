# SPDX-License-Identifier: GPL-2.0-only
"""canattach: its command line, and what it does to a serial port."""

import os
import signal
import termios
from collections import namedtuple

import pytest

from harness import wait_for
from harness.canattach import (assert_failed, can_interfaces, hold, is_up,
                               on_tty, send_until_held_back, start)
from harness.tool_checks import AS_NOBODY, assert_documented, on_host
from harness.traffic import assert_works

TCGETS2 = 0x802C542A
TIOCGEXCL = 0x80045440

Port = namedtuple("Port", "iflag oflag cflag lflag speed exclusive discipline")


def port_of(guest, tty):
    return Port(*on_tty(guest, tty, f"""
settings = struct.unpack("4I24xI", fcntl.ioctl(fd, {TCGETS2}, bytes(44)))
result = [*settings, number({TIOCGEXCL}), number(termios.TIOCGETD)]"""))


def without_echo(port):
    return port._replace(lflag=port.lflag & ~termios.ECHO)


def unsent_bytes(guest, tty):
    return on_tty(guest, tty, "result = number(termios.TIOCOUTQ)")


def daemons(guest):
    return guest.python("""
import glob, os
result = [int(exe.split("/")[2]) for exe in glob.glob("/proc/[0-9]*/exe")
          if os.path.exists(exe) and "canattach" in os.readlink(exe)]""")


@pytest.fixture
def unloaded(guest):
    guest.run("rmmod can-serial")


@pytest.mark.parametrize("arguments, words", [
    ("--framing canusb4 tty", ["--framing merg", "isysbus-canusb4"]),
    ("--adapter canusb4 tty", ["merg-canusb4", "isysbus-canusb4"]),
    ("--framing slcan tty", ["'slcan'", "--help"]),
    ("--framing a\nb tty", ["'a?b'"]),
    ("--adapter nothing tty", ["'nothing'", "--list"]),
    ("tty", ["--framing", "--adapter"]),
    ("--framing merg", ["one tty"]),
    ("--framing merg tty other", ["'other'"]),
    ("--framing merg tty -- other", ["one tty"]),
    ("tty --framing", ["--framing needs a value"]),
    ("tty --colour", ["'--colour'"]),
    ("-xy tty", ["'-xy'"]),
    ("--framing merg --flow dtr tty", ["'dtr'", "rtscts"]),
    ("--framing isysbus --flow xonxoff tty", ["binary", "--flow"]),
    ("--adapter can2usbino --framing isysbus-canusb4 tty", ["binary"]),
    *[(f"--framing merg --speed={speed} tty", ["no speed"])
      for speed in ("", "0", "-1", "9600x", "1.5", "k", "1kk", "1e3", "0x10",
                    "1.0001k", "4294967297", "18446744073709561216")],
    ("--framing merg --bitrate 1.000001M tty", ["no bit rate"]),
    *[(f"--framing merg --name={name} tty", ["no interface name"])
      for name in ("", "a/b", "a:1", "..", "sixteen-letters-")],
    *[(f"--framing merg {url}", ["tcp://HOST:PORT"])
      for url in ("tcp://localhost:", "tcp://:5550", "tcp://localhost:0",
                  "tcp://localhost:65536", "tcp://localhost:5k",
                  "tcp://::1:5550", "tcp://[::1:5550", "tcp://[::1]5550",
                  "udp://localhost:5550")],
    ("--framing isysbus tcp://localhost:5550", ["no hub speaks isysbus"]),
    ("--framing merg --speed 9600 tcp://localhost:5550", ["--speed"]),
])
def test_wrong_call(arguments, words):
    assert_failed(on_host("canattach", *arguments.split(" ")), *words,
                  status=2)


def test_help_version_and_manual_page(tmp_path):
    assert_documented("canattach", tmp_path)


def test_list_shows_the_settings():
    rows = [line.split()[:5]
            for line in on_host("canattach", "--list").stdout.split("\n")]
    for row in ("merg-canusb merg 500000 8N1 none",
                "sprog-canisb merg 460800 8N1 none",
                "pi-sprog-3 merg 115200 8N1 none",
                "pi-sprog-3-v2 merg 460800 8N1 rtscts",
                "pi-sprog-3-plus merg 460800 8N1 rtscts",
                "sprog-usb-lcc openlcb 460800 8N1 rtscts",
                "lcc-buffer-usb openlcb 57600 8N1 none",
                "can2usbino openlcb-doubled 230400 8N2 xonxoff",
                "isysbus-sniffer isysbus 1000000 8N1 none"):
        assert row.split() in rows


def test_returns_with_the_name_of_an_interface_that_is_down(guest, pty):
    shown = guest.run(f"IF=$(canattach --framing merg {pty().tty} 2>&1) && "
                      "echo $IF $(ls /sys/class/net)", timeout=20)
    assert shown.stdout == "can0 can0 lo\n"
    assert not is_up(guest, "can0")


def test_daemon_has_its_own_session_and_ends_on_sigterm(guest, pty):
    pty().attach("--framing merg")
    [pid] = daemons(guest)
    assert int(guest.read(f"/proc/{pid}/stat").split()[5]) == pid
    guest.run(f"sh -c 'kill {pid}'")
    wait_for(lambda: not daemons(guest), what="the daemon to end")
    assert can_interfaces(guest) == []


def test_daemon_logs_to_syslog(guest, pty):
    tty = pty().tty
    line = guest.python(f"""
import os, socket
log = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
log.bind("/dev/log")
try:
    log.settimeout(10)
    os.system("canattach --framing merg {tty}")
    result = log.recv(999).decode()
finally:
    os.unlink("/dev/log")""")
    assert "canattach[" in line and f"can0 is {tty}" in line


def test_closed_streams_do_not_end_up_on_the_line(guest, pty):
    line = pty()
    guest.run(f"canattach --framing merg --up {line.tty} >&- 2>&-")
    guest.run("cansend can0 581#01")
    assert line.drain() == b":SB020N01;"


def test_name_bitrate_and_up(guest, pty):
    line = pty()
    link = line.attach("--framing merg --name cbus --bitrate 83.333k --up")
    assert link.name == "cbus"
    assert link.info()["bittiming_bitrate"] == 83333
    link.socket().send("581#01")
    assert line.read(10) == b":SB020N01;"


@pytest.mark.parametrize("options, bitrate, up", [
    ("--up", 125000, True), ("--bitrate 250k", 250000, False), ("", 0, False)])
def test_isysbus_bitrate(guest, plug, options, bitrate, up):
    link = plug("isysbus")
    assert link.attach(f"--framing isysbus {options}").stderr == ""
    assert link.info().get("bittiming", {}).get("bitrate", 0) == bitrate
    assert is_up(guest, link.name) == up


def test_isysbus_bitrate_that_is_only_near(plug):
    result = plug("isysbus").attach("--framing isysbus --bitrate 495k")
    assert "runs at 500000 bit/s" in result.stderr


def test_isysbus_bitrate_out_of_reach(guest, plug):
    result = plug("isysbus").attach("--framing isysbus --bitrate 100", False)
    assert_failed(result, "cannot run at 100 bit/s", "--bitrate")
    assert can_interfaces(guest) == []
    # Linux 6.1 explains this in its log only.
    if not guest.kernel.release.startswith("6.1."):
        assert "bitrate error" in result.stderr


def test_silent_isysbus_adapter(guest, pty):
    line = pty()
    found = port_of(guest, line.tty)
    result = line.link.attach("--framing isysbus --speed 57600", check=False)
    assert_failed(result, "--speed (now 57600)", "--framing")
    assert port_of(guest, line.tty) == without_echo(found)


def test_interrupt_while_attaching_leaves_nothing(guest, pty):
    line = pty()
    guest.python(f"""
import os, signal
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
if not (pid := os.fork()):
    os.kill(os.getpid(), signal.SIGINT)
    os.execvp("canattach", "canattach --framing merg {line.tty}".split())
assert os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) == 1""")
    assert can_interfaces(guest) == []


@pytest.mark.every_kernel
@pytest.mark.parametrize("options, speed, cflag, iflag", [
    ("--framing merg", 115200, 0, 0),
    ("--framing merg --speed 123457 --flow rtscts",
     123457, termios.CRTSCTS, 0),
    ("--adapter can2usbino",
     230400, termios.CSTOPB, termios.IXON | termios.IXOFF),
    ("--speed 1.5M --flow none --adapter sprog-usb-lcc", 1500000, 0, 0),
])
def test_line_is_raw_and_exclusive(guest, pty, options, speed, cflag, iflag):
    line = pty()
    guest.run(f"stty -F {line.tty} ignpar ignbrk istrip cstopb crtscts")
    line.attach(options)
    port = port_of(guest, line.tty)
    assert (port.speed, port.exclusive) == (speed, 1)
    assert port.iflag == termios.INPCK | termios.BRKINT | iflag
    assert port.oflag == port.lflag == 0
    assert port.cflag & ~(termios.CBAUD | termios.HUPCL) == (
        termios.CS8 | termios.CLOCAL | termios.CREAD | cflag)


@pytest.mark.every_kernel
def test_no_other_program_can_change_the_settings(guest, uart):
    process = start(guest, f"--framing merg --speed 57600 {uart.tty}")
    held = port_of(guest, uart.tty)
    for settings in "9600", "echo", "sane", "-drain cstopb":
        # As a session's leader, stty would hang the port up when it ends.
        result = guest.run(f"stty -F {uart.tty} {settings} && :", check=False)
        assert "busy" in result.stderr
    assert port_of(guest, uart.tty) == held
    process.signal(signal.SIGTERM)
    process.wait().check()
    guest.run(f"stty -F {uart.tty} 9600")


def test_says_when_its_discipline_is_taken(guest, pty):
    line = pty()
    process = start(guest, f"--framing merg {line.tty}")
    on_tty(guest, line.tty, "fcntl.ioctl(fd, termios.TIOCSETD, bytes(4))")
    line.write(b":SB020N01;")
    assert "changed the line discipline" in process.wait().stderr


def test_adapter_sets_the_framing(pty):
    line = pty()
    line.attach("--adapter can2usbino --up").socket().send("123#")
    assert line.read(14) == b"!!SS112233NN;;"


def test_echo_that_has_not_left_is_discarded(guest, uart):
    guest.run(f"stty -F {uart.tty} echo")
    hold(guest, uart.tty, "termios.tcflow(fd, termios.TCOOFF)")
    uart.write(b":SB020N01;")
    wait_for(lambda: unsent_bytes(guest, uart.tty), what="the echo")
    # The kernel changes a discipline only when no byte is waiting to leave.
    assert uart.attach("--framing merg").name == "can0"


@pytest.mark.every_kernel
def test_an_ftdi_and_a_uart_can_be_opened_without_echo(guest, plug, uart):
    for tty in plug("gridconnect").tty, uart.tty:
        guest.run(f"stty -F {tty} echo")
        number = guest.read(f"/sys/class/tty/{os.path.basename(tty)}/dev")
        guest.write("/sys/module/can_serial/parameters/echo_off", number)
        assert not port_of(guest, tty).lflag & termios.ECHO


def test_speed_that_the_port_lacks(uart):
    assert_failed(uart.link.attach("--framing merg --speed 1M", check=False),
                  "cannot run at 1000000 baud", "--speed")


def test_ftdi_has_low_latency_while_attached(guest, plug):
    link = plug("gridconnect")
    timer = f"/sys/class/tty/{os.path.basename(link.tty)}/device/latency_timer"
    guest.write(timer, 16)
    process = start(guest, f"--framing merg {link.tty}")
    assert guest.read(timer) == "1\n"
    process.signal(signal.SIGTERM)
    process.wait().check()
    assert guest.read(timer) == "16\n"


@pytest.mark.every_kernel
@pytest.mark.parametrize("number", ["SIGTERM", "SIGINT", "SIGHUP"])
def test_signal_removes_the_interface_and_restores_the_port(
        guest, pty, number):
    tty = pty().tty
    found = port_of(guest, tty)
    process = start(guest, f"--framing merg --up {tty}")
    process.signal(signal.Signals[number])
    assert process.wait().check().stderr == ""
    assert can_interfaces(guest) == []
    assert port_of(guest, tty) == without_echo(found)


def test_sigterm_does_not_wait_for_a_stuck_line(guest, uart):
    found = port_of(guest, uart.tty)
    process = start(guest, f"--framing merg --up {uart.tty}")
    # Nobody reads the far end, and QEMU's UART stalls when that is full.
    send_until_held_back(guest)
    process.signal(signal.SIGTERM)
    # The kernel would wait for 30 s, or for ever.
    process.wait(timeout=15).check()
    assert can_interfaces(guest) == []
    assert port_of(guest, uart.tty) == without_echo(found)


def test_interface_goes_down_before_the_port_drains(guest, uart):
    hold(guest, uart.tty)
    process = start(guest, f"--framing merg --up {uart.tty}")
    send_until_held_back(guest)
    process.signal(signal.SIGTERM)
    process.wait(timeout=15).check()
    assert not is_up(guest, "can0")


def test_ends_when_the_adapter_is_unplugged(guest, plug, emu):
    link = plug("gridconnect", dialect="merg", bitrate=500000)
    process = start(guest, f"--framing merg --bitrate 500k --up {link.tty}")
    link.name = "can0"
    assert_works(link, emu)
    link.unplug()
    result = process.wait(timeout=10)
    assert result.returncode == 1 and f"{link.tty} is gone" in result.stderr
    assert can_interfaces(guest) == []


def test_daemon_ends_at_a_hang_up(guest, pty):
    line = pty()
    line.attach("--framing merg")
    assert daemons(guest)
    line.close()
    wait_for(lambda: not daemons(guest), what="the daemon to end")
    assert can_interfaces(guest) == []


def test_loads_the_module(guest, pty, unloaded):
    guest.run(f"PATH=/opt/bin canattach --framing merg {pty().tty}")
    assert can_interfaces(guest) == ["can0"]


def test_finds_another_number(guest, pty, unloaded):
    tty = pty().tty
    guest.run("modprobe can-serial ldisc=26")
    try:
        process = start(guest, f"--framing merg {tty}")
        assert port_of(guest, tty).discipline == 26
        process.signal(signal.SIGTERM)
        process.wait()
    finally:
        guest.run("rmmod can-serial")


def test_missing_module_is_found_before_the_port_is_opened(guest, unloaded):
    assert_failed(guest.run("MODPROBE_OPTIONS='-d /tmp' canattach "
                            "--framing merg /dev/absent", check=False),
                  "can-serial is missing", "install")


def test_no_permission_to_load_the_module(guest, pty, unloaded):
    assert_failed(guest.run(f"{AS_NOBODY} canattach --framing merg "
                            f"{pty().tty}", check=False),
                  "no permission to load", "root")


@pytest.mark.parametrize("mode, words", [
    ("600", "no permission to open"), ("666", "CAP_NET_ADMIN")])
def test_no_permission(guest, pty, mode, words):
    tty = pty().tty
    guest.run(f"chmod {mode} {tty}")
    found = port_of(guest, tty)
    assert_failed(guest.run(f"{AS_NOBODY} canattach --framing merg {tty}",
                            check=False), words, "root")
    assert without_echo(port_of(guest, tty)) == without_echo(found)


@pytest.mark.parametrize("claim", [
    "fcntl.ioctl(fd, termios.TIOCEXCL)",
    "fcntl.flock(fd, fcntl.LOCK_EX)",
    "fcntl.ioctl(fd, termios.TIOCSETD, struct.pack('i', 29))",
], ids=["exclusive", "locked", "discipline"])
def test_busy_port_is_left_alone(guest, pty, claim):
    line = pty()
    hold(guest, line.tty, claim)
    found = port_of(guest, line.tty)
    assert_failed(line.link.attach("--framing merg --speed 300", check=False),
                  f"{line.tty} is busy")
    assert port_of(guest, line.tty) == found


def test_taken_name(guest, pty):
    assert_failed(pty().link.attach("--framing merg --name lo", check=False),
                  "lo is taken", "--name")
    assert can_interfaces(guest) == []


@pytest.mark.parametrize("path, words", [
    ("/dev/absent", "plugged in"), ("/dev/null", "not a tty")])
def test_no_port(guest, path, words):
    assert_failed(guest.run(f"canattach --framing merg {path}", check=False),
                  path, words)
