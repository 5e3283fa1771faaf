# SPDX-License-Identifier: GPL-2.0-only
"""canattach with tcp://HOST:PORT, against a hub on the guest's loopback."""

import re
import signal

import pytest

from harness import wait_for
from harness.canattach import can_interfaces, send_until_held_back, start
from harness.in_guest import InGuest
from harness.link import Link
from harness.traffic import await_carrier, numbered, slow_loopback
from hub import PORT, Server

URL = f"tcp://127.0.0.1:{PORT}"


@pytest.fixture
def hub(guest):
    return InGuest(guest, Server)


def as_text(frames):
    return "".join(f":S{frame.replace('#', 'N')};\n" for frame in frames)


def has_carrier(guest):
    return guest.read("/sys/class/net/can0/carrier") == "1\n"


def await_no_carrier(guest):
    wait_for(lambda: not has_carrier(guest), what="the carrier to go")


def launch(guest, url=URL, framing="openlcb"):
    link = Link(guest)
    process = start(guest, f"--framing {framing} --up {url}")
    link.name = process.output().strip()
    return process, link


def join(guest, hub, **options):
    hub.listen()
    joined = launch(guest, **options)
    hub.accept()
    return joined


def stop(process):
    process.signal(signal.SIGTERM)
    return process.wait(timeout=10).check().stderr


def assert_frames_cross(hub, link):
    sock = link.socket()
    sock.send("123#01")
    assert hub.read(10) == ":S123N01;\n"
    hub.write(":X19490365N02;")
    assert sock.recv(1) == ["19490365#02"]


@pytest.mark.parametrize("host, address", [
    ("127.0.0.1", "127.0.0.1"), ("[::1]", "::1"),
    ("hub", "127.0.0.1"), ("hub", "::1")])
def test_frames_cross(guest, hub, host, address):
    guest.write("/etc/hosts", "127.0.0.1 hub\n::1 hub\n")
    guest.write("/etc/nsswitch.conf", "hosts: files\n")
    guest.write("/etc/host.conf", "multi on\n")
    hub.listen(address)
    link = Link(guest, f"tcp://{host}:{PORT}")
    assert link.attach("--framing openlcb --up").stderr == ""
    hub.accept()
    assert_frames_cross(hub, link)


def test_name_is_looked_up_until_it_has_an_address_and_again(guest, hub):
    guest.write("/etc/nsswitch.conf", "hosts: files\n")
    guest.write("/etc/hosts", "")
    link = Link(guest, f"tcp://late:{PORT}")
    assert "cannot find the host late" in link.attach(
        "--framing openlcb --up").stderr
    assert not has_carrier(guest)
    for address in "127.0.0.2", "127.0.0.3":
        hub.listen(address)
        guest.write("/etc/hosts", f"{address} late\n")
        hub.accept()
        await_carrier(guest, link)
        assert_frames_cross(hub, link)
        hub.stop_listening()
        hub.reset()
        await_no_carrier(guest)


@pytest.mark.parametrize("framing, given, port, text, warning", [
    ("merg", "", 5550, ":S2460N01;:S2460N01;", ""),
    ("openlcb", "", 12021, ":S123N01;\n:S123N01;\n", ""),
    ("merg", ":12021", 12021, ":S2460N01;", "--framing openlcb"),
    ("gridconnect", ":5550", 5550, ":S123N01;:S123N01;", "--framing merg")])
def test_port_and_line_end_follow_the_framing(guest, hub, framing, given,
                                              port, text, warning):
    hub.listen("127.0.0.1", port)
    process, link = launch(guest, f"tcp://127.0.0.1{given}", framing)
    hub.accept()
    link.socket().send("123#01", "123#01")
    assert hub.read(len(text)) == text
    log = stop(process)
    assert warning in log and bool(log) == bool(warning)


@pytest.mark.parametrize("framing, frame, length", [
    ("merg", ":S2460N[0-9A-F]{8};", 16),
    ("openlcb-doubled", "!!SS112233NN[0-9A-F]{16};;", 30)])
def test_no_frame_is_split_between_segments(guest, hub, framing, frame,
                                            length):
    with slow_loopback(guest):
        hub.listen("127.0.0.1", PORT, 1 << 20)
        launch(guest, framing=framing)
        hub.accept()
        guest.spawn("cangen can0 -g 0 -n 800 -I 123 -L 4 -D i")
        pieces = hub.read_pieces(800 * length)
    assert [piece for piece in pieces
            if not re.fullmatch(f"({frame})+", piece)] == []


def test_connection_has_keepalive_and_no_delay(guest, hub):
    process, _ = join(guest, hub)
    assert guest.python(f"""
import ctypes, os, socket
PIDFD_GETFD = 438
result = []
for fd in os.listdir("/proc/{process.pid}/fd"):
    if os.readlink(f"/proc/{process.pid}/fd/{{fd}}").startswith("socket"):
        sock = socket.socket(fileno=ctypes.CDLL(None).syscall(
            PIDFD_GETFD, os.pidfd_open({process.pid}), int(fd), 0))
        if sock.family == socket.AF_INET:
            result += [sock.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE),
                       sock.getsockopt(socket.SOL_TCP, socket.TCP_NODELAY)]
""") == [1, 1]


def test_carrier_follows_a_hub_that_comes_late_and_restarts(guest, hub):
    process, link = launch(guest)
    assert not has_carrier(guest)
    for _ in range(2):
        hub.listen()
        hub.accept()
        await_carrier(guest, link)
        assert_frames_cross(hub, link)
        hub.stop_listening()
        hub.reset()
        await_no_carrier(guest)
    log = stop(process)
    assert log.startswith(f"canattach: cannot reach {URL}")
    assert log.count("connected to") == log.count("lost") == 2
    assert can_interfaces(guest) == []


def test_hub_that_drops_every_client_is_tried_ever_less_often(guest):
    times = guest.python(f"""
import os, socket, time
listener = socket.create_server(("127.0.0.1", {PORT}))
listener.settimeout(10)
os.posix_spawnp("canattach", "canattach --framing merg {URL}".split(),
                os.environ)
result = []
for _ in range(4):
    client = listener.accept()[0]
    result.append(time.monotonic())
    client.close()""")
    for pause, before, after in zip([0.25, 0.5, 1], times, times[1:]):
        assert after - before > pause - 0.01


def test_all_that_came_before_a_disconnect_arrives(guest, hub):
    _, link = join(guest, hub)
    sock = link.socket()
    frames = numbered(10000)
    hub.write_and_close(as_text(frames) + ":S7FFN11")
    assert sock.recv(len(frames), timeout=30) == frames
    hub.accept()
    hub.write("22;:S001N;")
    assert sock.recv(1) == ["001#"]


def test_slow_hub_holds_senders_back_and_loses_nothing(guest, hub):
    join(guest, hub)
    text = as_text(numbered(send_until_held_back(guest)))
    assert hub.read(len(text)) == text


@pytest.mark.parametrize("framing, text", [
    ("openlcb", ":S7FFN;\n"), ("openlcb-doubled", "!!SS77FFFFNN;;")])
def test_new_connection_starts_with_a_new_frame(guest, hub, framing, text):
    process, link = join(guest, hub, framing=framing)
    send_until_held_back(guest)
    hub.stop_listening()
    hub.reset()
    # Only when the kernel has noticed does it empty the interface's queue.
    wait_for(lambda: "NO-CARRIER" in guest.run("ip link show can0").stdout,
             what="the carrier to go")
    hub.listen()
    hub.accept()
    await_carrier(guest, link)
    link.socket().send("7FF#")
    assert hub.read(len(text)) == text
    assert re.search(r"could not be passed on .*: [1-9]\d+\n", stop(process))


def test_reset_discards_little_and_counts_it(guest, hub):
    process, link = join(guest, hub)
    send_until_held_back(guest)
    written = link.stats()["tx_packets"]
    in_socket = guest.run(f"ss -Htn dport = {PORT}").stdout.split()[2]
    assert int(in_socket) < 2048
    hub.stop_listening()
    passed = hub.peek_and_reset().count(";")
    await_no_carrier(guest)
    counted = re.search(r"could not be passed on .*: (\d+)\n", stop(process))
    # A segment that arrived in part counts whole, and the driver may hand
    # over the few frames that it still held.
    assert written <= passed + int(counted[1]) < written + 200


def test_sigterm_passes_on_or_counts_every_frame(guest, hub):
    process, link = join(guest, hub, framing="openlcb-doubled")
    send_until_held_back(guest)
    written = link.stats()["tx_packets"]
    counted = re.search(r"could not be passed on .*: (\d+)\n", stop(process))
    # The stream may stop between a frame's two ends.
    passed = len(re.findall(";+", hub.read(10**7)))
    # The driver may hand over the few that it still held.
    assert written <= passed + int(counted[1]) < written + 100


def test_frame_sent_just_before_sigterm_reaches_the_hub(guest, hub):
    process, link = join(guest, hub)
    process.signal(signal.SIGSTOP)
    wait_for(lambda: ") T " in guest.read(f"/proc/{process.pid}/stat"))
    sock = link.socket(own=True)
    sock.send("123#01")
    sock.recv(1)
    process.signal(signal.SIGTERM)
    process.signal(signal.SIGCONT)
    assert hub.read(100) == ":S123N01;\n"
