# SPDX-License-Identifier: GPL-2.0-only
"""canhub between its clients and a bus, in the guest."""

import re
import signal
import time

import pytest

from harness.canattach import send_until_held_back, start
from harness.canhub import Canhub, Client, Jmri, Mmc, OpenMrn
from harness.cansocket import CanSocket
from harness.in_guest import InGuest
from harness.link import Link
from harness.tool_checks import AS_NOBODY
from harness.traffic import (await_carrier, await_no_carrier, frames_on_bus,
                             go_bus_off, numbered, slow_loopback)
from hub import PORT, Server

CBUS_PORT, LCC_PORT = 5550, 12021
RMEM_MAX = "/proc/sys/net/core/rmem_max"
STALE_PAUSE = 0.26


@pytest.fixture
def vcan(guest):
    guest.run("ip link add bus0 type vcan; ip link set bus0 mtu 72 up")
    yield CanSocket(guest, "bus0")
    guest.run("ip link delete bus0")


@pytest.fixture
def adapter(plug):
    link = plug()
    link.up()
    return link


def serve(guest, options, interface="bus0"):
    return InGuest(guest, Canhub, f"{AS_NOBODY} canhub {options} {interface}")


def as_text(frames):
    return [f":S{frame.replace('#', 'N')};" for frame in frames]


def assert_frames_cross(client, emu):
    """Nothing from before may come with them."""
    client.write(":S111N01;")
    assert frames_on_bus(emu, 1) == ["111#01"]
    emu.send("222#02")
    assert client.read(1) == [":S222N02;"]
    assert frames_on_bus(emu, 1) == ["222#02"]


@pytest.mark.every_kernel
def test_cbus_with_mmc(guest, vcan):
    hub = serve(guest, "--framing merg")
    mmc = InGuest(guest, Mmc, CBUS_PORT, "::1")
    # A module asks which CAN ids are taken, and MMC answers.
    vcan.send("581#R", "123##100", "20000004#0000000000000000",
              "00000004#0DAB", "581#9000010002")
    assert mmc.read(3) == [":SB020R;", ":X00080004N0DAB;",
                           ":SB020N9000010002;"]
    mmc.write(":SBF60N;:SBF60R;:X00080004N01;")
    assert vcan.recv(3) == ["5FB#", "5FB#R", "00000004#01"]
    vcan.send("581#")
    assert mmc.read(1) == [":SB020N;"]
    assert {name: n for name, n in hub.counters().items() if n} == {
        "from_bus": 5, "from_clients": 3, "to_bus": 3, "error_frames": 1,
        "not_carried": 1, "connections": 1}
    hub.signal("SIGKILL")
    assert mmc.read_to_reset() == ""


@pytest.mark.user_space
def test_lcc_with_jmri_and_openmrn(guest, vcan):
    serve(guest, "--framing openlcb")
    assert sorted(line.split()[3] for line in guest.run(
        "ss -Htln").stdout.splitlines()) == ["127.0.0.1:12021", "[::1]:12021"]
    jmri, openmrn = (InGuest(guest, kind, LCC_PORT)
                     for kind in (Jmri, OpenMrn))
    jmri.write(":X17050365N;\n")
    assert vcan.recv(1) == ["17050365#"]
    vcan.send("123#R3", "10700365#")
    from_bus = [":S123R000000;", ":X10700365N;"]
    assert jmri.read(2) == from_bus
    assert openmrn.read(3) == [":X17050365N;", *from_bus]


@pytest.mark.user_space
def test_can_fd_crosses_or_is_refused(guest, vcan):
    hub = serve(guest, "--framing gridconnect --listen [::]:7000")
    client = InGuest(guest, Client, 7000, "127.0.0.2")
    hub.await_log("canhub: 127.0.0.1:")
    vcan.send("1FFFFFFF##1" + "AB" * 64, "123##0" + "CD" * 12)
    assert client.read(2) == [f":X1FFFFFFFH{'AB' * 64};",
                              f":S123F{'CD' * 12};"]
    client.write(f":S123H{'EF' * 12};")
    assert vcan.recv(1) == ["123##1" + "EF" * 12]

    guest.run("ip link set bus0 down; ip link set bus0 mtu 16 up")
    hub.await_log("is running")
    client.write(":S123F01;:S123N02;")
    assert hub.await_counter("to_bus", 2)["bus_refused"] == 1
    assert "is it set for CAN FD?" in hub.log()


@pytest.mark.user_space
def test_read_only_and_filter(guest, vcan):
    hub = serve(guest, "--framing openlcb --read-only --filter 100:700")
    talker, watcher = (InGuest(guest, Client, LCC_PORT) for _ in range(2))
    talker.write(":S123N01;")
    hub.await_counter("read_only_dropped", 1)
    vcan.send("223#", "00000123#", "124#")
    assert talker.read(1) == watcher.read(1) == [":S124N;"]
    assert vcan.drain(quiet=0.05) == []


@pytest.mark.user_space
def test_no_frame_is_split_between_segments(guest, vcan):
    with slow_loopback(guest):
        serve(guest, "--framing merg")
        mmc = InGuest(guest, Mmc, CBUS_PORT)
        guest.spawn("cangen bus0 -g 0.5 -n 400 -I 581 -L 8 -D i")
        assert mmc.read(400) == [
            f":SB020N{n.to_bytes(8, 'little').hex().upper()};"
            for n in range(400)]


@pytest.mark.user_space
def test_frames_that_the_socket_cannot_hold_are_counted(guest, vcan):
    # The default of most kernels; the newest allow more.
    limit = guest.read(RMEM_MAX)
    guest.write(RMEM_MAX, 212992)
    hub = serve(guest, "--framing openlcb")
    guest.write(RMEM_MAX, limit)
    hub.pause()
    guest.run("cangen bus0 -g 0 -n 2000 -I 123")
    hub.signal("SIGCONT")
    hub.await_log("net.core.rmem_max")
    counters = hub.counters()
    assert counters["from_bus"] >= 300
    assert counters["from_bus"] + counters["bus_overruns"] == 2000


@pytest.mark.every_kernel
def test_slow_bus_takes_turns_and_drops_nothing(guest, emu, adapter):
    hub = serve(guest, "--framing openlcb", adapter.name)
    clients = [InGuest(guest, Client, LCC_PORT) for _ in range(2)]
    sent = [numbered(400, can_id) for can_id in ("111", "222")]
    emu.bus(stuck=True)
    for client, frames in zip(clients, sent):
        client.write("".join(as_text(frames)))
    # The hub leaves room in the queue for local programs.
    guest.run(f"cansend {adapter.name} 333#")
    emu.bus(stuck=False)

    seen = frames_on_bus(emu, 801)
    seen.remove("333#")
    assert sorted(seen, key=lambda frame: frame[:3]) == sent[0] + sent[1]
    first = seen.index(sent[1][0])
    assert first < 50
    # A client whose 4 KiB have run out waits for the next round of 32 frames.
    second = sum(frame[0] == "2" for frame in seen[first:][:600])
    assert abs(second - (600 - second)) <= 32
    assert hub.await_counter("to_bus", 800)["unconfirmed"] == 0


@pytest.mark.user_space
def test_stalled_bus_keeps_the_frames_of_clients_that_stay(guest, vcan):
    hub = serve(guest, "--framing openlcb")
    staying, leaving = (InGuest(guest, Client, LCC_PORT) for _ in range(2))
    # As if other programs had filled the queue
    guest.run("tc qdisc add dev bus0 root pfifo limit 0")
    frames = numbered(20)
    staying.write("".join(as_text(frames)))
    leaving.write(":S666N;" * 3)
    leaving.close()
    assert "has taken no frame for 5 s" in hub.await_log(
        "left while the bus was stalled (undelivered 0, unread 3)")
    guest.run("tc qdisc del dev bus0 root")
    assert vcan.recv(20) == frames


@pytest.mark.every_kernel
def test_clients_stay_through_outages_and_nothing_is_replayed(guest, emu,
                                                              plug):
    hub = serve(guest, "--framing openlcb", "can0")
    client = InGuest(guest, Client, LCC_PORT)
    link = None

    def plug_in():
        nonlocal link
        link = plug()
        link.up()

    for number, (begin, cause, end) in enumerate([
            (lambda: None, "does not exist", plug_in),
            (lambda: link.down(), "is down", lambda: link.up()),
            (lambda: go_bus_off(link, emu), "is bus-off",
             lambda: link.restart()),
            (lambda: link.unplug(), "does not exist", plug_in)], 1):
        before = hub.log().count(cause) if number > 1 else 0
        begin()
        hub.await_log(cause, before + 1)
        client.write(":S666N;")
        hub.await_counter("outage_dropped", number)
        emu.log()
        end()
        hub.await_log("is running", number)
        await_carrier(guest, link)
        assert_frames_cross(client, emu)
    counters = hub.counters()
    assert (counters["outages"], counters["connections"]) == (4, 1)


@pytest.mark.user_space
def test_outage_that_the_hub_slept_through_discards_the_waiting_frames(
        guest, emu, adapter):
    hub = serve(guest, "--framing openlcb", adapter.name)
    client = InGuest(guest, Client, LCC_PORT)
    emu.bus(stuck=True)
    written = client.write_until_held_back(":S666N0102030405060708;")
    hub.pause()
    adapter.down()
    emu.bus(stuck=False)
    adapter.up()
    await_carrier(guest, adapter)
    emu.log()
    hub.signal("SIGCONT")

    counters = hub.await_counter("from_clients", written)
    assert counters["to_bus"] + counters["unconfirmed"] < 50
    assert written == sum(counters[name] for name in (
        "to_bus", "unconfirmed", "outage_dropped"))
    time.sleep(STALE_PAUSE)
    assert_frames_cross(client, emu)


@pytest.mark.user_space
@pytest.mark.parametrize("replace", [
    "ip link delete bus0; ip link add bus0 index 900 type vcan",
    "ip link set bus0 down name old0; ip link add bus0 type vcan"])
def test_hub_follows_the_name(guest, replace):
    guest.run("ip link add bus0 index 900 up type vcan")
    try:
        hub = serve(guest, "--framing openlcb")
        client = InGuest(guest, Client, LCC_PORT)
        hub.pause()
        guest.run(f"{replace}; ip link set bus0 up")
        hub.signal("SIGCONT")
        hub.await_log("is running")
        bus = CanSocket(guest, "bus0")
        client.write(":S111N;")
        assert bus.recv(1) == ["111#"]
        bus.send("222#")
        assert client.read(1) == [":S222N;"]
    finally:
        guest.run("ip link delete bus0; ip link delete old0", check=False)


@pytest.mark.user_space
@pytest.mark.parametrize("framing", ["merg", "openlcb"])
def test_canattach_joins_canhub(guest, vcan, framing):
    hub = serve(guest, f"--framing {framing}")
    link = Link(guest, "tcp://127.0.0.1")
    assert link.attach(f"--framing {framing} --up").stderr == ""
    await_carrier(guest, link)
    remote = link.socket()
    frames = ["7FF#R8", "1FFFFFFF#0102030405060708", "00000000#",
              *numbered(200)]
    for sender, receiver in (vcan, remote), (remote, vcan):
        sender.send(*frames)
        assert receiver.recv(len(frames)) == frames
    assert "seems to speak" not in hub.log()
    assert hub.counters()["damaged"] == 0


@pytest.mark.user_space
def test_peer_that_blocks_for_25_s_is_dropped_and_its_frames_counted(guest,
                                                                     vcan):
    """canhub and canattach both, to wait only once."""
    hub = serve(guest, "--framing merg")
    hung = InGuest(guest, Client, CBUS_PORT, "127.0.0.1", None, 4096)
    guest.run("cangen bus0 -g 0.2 -n 1000 -I 581 -L 8")
    blocked = InGuest(guest, Server)
    blocked.listen()
    client = start(guest, f"--framing merg --up tcp://127.0.0.1:{PORT}")
    blocked.accept()
    blocked.stop_listening()
    send_until_held_back(guest)
    link = Link(guest)
    link.name = client.output().strip()
    written = link.stats()["tx_packets"]

    hub.await_log("was reset: it has stopped reading")
    await_no_carrier(link, 30)
    client.signal(signal.SIGTERM)
    log = client.wait().check().stderr
    assert "timed out" in log
    counted = int(re.search(r"could not be passed on .*: (\d+)", log)[1])
    passed = blocked.peek_and_reset().count(";")
    assert written <= passed + counted < written + 200
    counters = hub.counters()
    counted = counters["undelivered"] - counters["from_bus"]
    assert 0 <= hung.read_to_reset().count(";") + counted < 60


@pytest.mark.user_space
def test_hub_serves_while_avahi_is_away(guest, vcan):
    if "without Avahi" in guest.run("canhub --framing merg --mdns lo",
                                    check=False).stderr:
        pytest.skip("the tools for this guest were built without Avahi")
    hub = serve(guest, "--framing merg --mdns")
    assert "only this machine" in hub.await_log("cannot announce the hub")
    mmc = InGuest(guest, Mmc, CBUS_PORT)
    vcan.send("581#")
    assert mmc.read(1) == [":SB020N;"]
    assert hub.stop()["from_bus"] == 1
