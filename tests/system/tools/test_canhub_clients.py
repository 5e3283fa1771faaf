# SPDX-License-Identifier: GPL-2.0-only
"""canhub among its clients. With its interface absent, it runs on the host."""

import os
import re
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.canhub import Canhub, Client, Jmri, Mmc, PythonOpenlcb
from harness.paths import TOOLS, TOP
from harness.tool_checks import assert_documented, assert_one_line, on_host

QUEUE_FRAMES = 32768
CBUS = ":SBF60N0D;"
LCC = ":X19490365N;"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class HostHub(Canhub):
    def __init__(self, options, prefix=""):
        self.port = free_port()
        self.clients = []
        super().__init__(f"{prefix} {TOOLS}/canhub {options} "
                         f"--listen :{self.port} absent0")

    def connect(self, kind=Client, **options):
        self.clients.append(kind(self.port, **options))
        return self.clients[-1]

    def close(self):
        self.signal("SIGTERM")
        status = os.waitpid(self.pid, 0)[1]
        for client in self.clients:
            client.close()
        assert status == 0, self.log()


@pytest.fixture
def serve():
    hubs = []

    def start(*arguments, **options):
        hubs.append(HostHub(*arguments, **options))
        return hubs[-1]

    yield start
    for hub in hubs:
        hub.close()


def assert_refused(hub, source="127.0.0.1"):
    with socket.socket() as client, pytest.raises(ConnectionResetError):
        client.bind((source, 0))
        client.settimeout(30)
        client.connect(("127.0.0.1", hub.port))
        client.recv(1)


def cbus_frames(count, header="SBF60"):
    return [f":{header}N{n:016X};" for n in range(count)]


def test_options_and_counters_are_documented(tmp_path, serve):
    assert_documented("canhub", tmp_path)
    page = (TOP / "Documentation/man/canhub.rst").read_text()
    terms = re.findall(r"(?m)^``.*", page.split("\nCounters\n")[1])
    assert (set(re.findall(r"``(\w+)``", "".join(terms)))
            == set(serve("--framing merg").counters()))


@pytest.mark.parametrize("arguments, words", [
    ("can0", "--framing merg"), ("--framing merg", "give the interface"),
    ("--framing isysbus can0", "no framing 'isysbus'"),
    ("--framing merg can0 can1", "one argument too many"),
    ("--framing merg /dev/ttyACM0", "no interface name"),
    ("--framing merg --filter , can0", "holds no filter"),
    ("--framing merg --filter 1:1,800:0 can0", "'800:0'"),
    (f"--framing merg --filter {'1:1,' * 64}2:2 can0", "one too many"),
    ("--framing gridconnect --mdns can0", "no service type"),
    *[(f"--framing merg --listen {where} can0", f"listen on '{where}'")
      for where in ("5550", ":", ":0", ":65536", "::1", "[::1", "[]:1")]])
def test_usage_error(arguments, words):
    assert_one_line(on_host("canhub", *arguments.split()), 2, words)


def test_failure_names_its_cure(serve):
    port = serve("--framing merg").port
    for arguments, words in [
            (f"--listen :{port} absent0", "stop the other hub"),
            ("--listen 192.0.2.1 absent0", "an address of this machine"),
            ("lo", "lo is no CAN interface")]:
        result = on_host("canhub", "--framing", "merg", *arguments.split())
        assert result.returncode == 1
        assert words in result.stderr.splitlines()[-1]


def test_build_without_avahi_refuses_mdns(tmp_path):
    subprocess.run(["cp", "-a", TOOLS.parent / "obj", TOOLS.parent / "include",
                    tmp_path], check=True)
    program = tmp_path / "bin/canhub"
    subprocess.run(["make", "-s", "-C", TOP / "tools", f"O={tmp_path}",
                    "AVAHI=no", program],
                   check=True, env={"PATH": os.environ["PATH"]})
    assert b"libavahi-client.so" not in program.read_bytes()
    assert_one_line(subprocess.run(
        [program, "--framing", "merg", "--mdns", "can0"], text=True,
        capture_output=True, timeout=10), 2, "libavahi-client-dev")


def test_clients_see_one_order_and_never_their_own_frames(serve):
    hub = serve("--framing merg")
    first, second, *watchers = [hub.connect() for _ in range(4)]
    sent = cbus_frames(1000, "SBF60"), cbus_frames(1000, "SBF80")
    first.write("".join(sent[0]))
    second.write("".join(sent[1]))
    assert (second.read(1000), first.read(1000)) == sent
    seen = watchers[0].read(2000)
    assert watchers[1].read(2000) == seen
    assert sorted(seen, key=lambda frame: frame[:6]) == sent[0] + sent[1]
    watchers[0].write(CBUS)
    assert first.read(1) == second.read(1) == [CBUS]
    assert hub.counters()["outage_dropped"] == 2001


def test_frames_are_reassembled_and_put_right_for_mmc(serve):
    hub = serve("--framing merg")
    sender, mmc = hub.connect(), hub.connect(Mmc)
    for character in ":Sbf60N9a;\r\n:X00000004N0d; :SBF60R2;\n:SBF60R;":
        sender.write(character)
        time.sleep(0.002)
    assert mmc.read(4) == [":SBF60N9A;", ":X00080004N0D;", ":SBF60R0000;",
                           ":SBF60R;"]


@pytest.mark.parametrize("filters", ["00000000:0", "80000000:80000000",
                                     "7FF:7FF --filter 19490000:1FFFF000"])
def test_filter_keeps_standard_frames_from_python_openlcb(serve, filters):
    hub = serve(f"--framing openlcb --filter {filters}")
    sender, python = hub.connect(), hub.connect(PythonOpenlcb)
    sender.write(":S365N;" + LCC)
    assert python.read(1) == [LCC]
    assert hub.counters()["filtered"] == 1


def test_garbage_is_counted_and_the_frames_around_it_pass(serve):
    hub = serve("--framing openlcb")
    sender, jmri = hub.connect(), hub.connect(Jmri)
    endless = ":X" + "1" * 1_000_000
    sender.write(LCC.join(["\xff\0GET /\r\n", ":EA;", ":S123F00;", ":S12",
                           endless, ""]) + ":X1949")
    sender.close()
    assert jmri.read(5) == [LCC] * 5
    hub.await_log(" left")
    counters = hub.counters()
    assert (counters["from_clients"], counters["damaged"]) == (5, 5)
    # The first 144 characters of the endless line are a damaged message.
    assert counters["noise_bytes"] == 7 + len(endless) - 146


def test_hung_client_is_reset_and_delays_nobody(serve):
    hub = serve("--framing merg")
    hung = hub.connect(buffer=4096)
    sender, reader = hub.connect(), hub.connect()
    frames = cbus_frames(QUEUE_FRAMES + 2000)
    with ThreadPoolExecutor() as pool:
        pool.submit(sender.write, "".join(frames))
        assert reader.read(len(frames)) == frames
    log = hub.await_log(f"{hung.name()} was reset: it reads too slowly")
    counters = hub.counters()
    assert counters["slow_clients"] == 1
    assert f"undelivered {counters['undelivered']}," in log
    got = hung.read_to_reset().count(";")
    assert QUEUE_FRAMES < counters["undelivered"] <= len(frames) - got + 60


def test_client_that_pauses_within_its_queue_loses_nothing(serve):
    hub = serve("--framing merg")
    sender, slow = hub.connect(), hub.connect(buffer=4096)
    frames = cbus_frames(5000)
    sender.write("".join(frames))
    hub.await_counter("outage_dropped", len(frames))
    assert slow.read(len(frames)) == frames


def test_burst_is_spread_so_that_it_overruns_no_reader(serve):
    hub = serve("--framing merg")
    sender, reader = hub.connect(), hub.connect()
    began = time.monotonic()
    sender.write(CBUS * 3200)
    reader.read(3200)
    assert time.monotonic() - began > 0.098


@pytest.mark.parametrize("leave", ["close", "reset"])
def test_last_frames_of_a_client_that_has_left_still_pass(serve, leave):
    hub = serve("--framing merg")
    sender, reader = hub.connect(), hub.connect()
    name, frames = sender.name(), cbus_frames(300)
    hub.await_log(" connected\n", 2)
    hub.pause()
    sender.write("".join(frames))
    getattr(sender, leave)()
    reader.write(CBUS)
    hub.signal("SIGCONT")
    assert reader.read(300) == frames
    assert f"{name} connected" in hub.await_log(f"{name} left")


def test_script_that_ends_its_input_gets_a_clean_close(serve):
    hub = serve("--framing merg")
    script, reader = hub.connect(), hub.connect()
    script.write(CBUS)
    script.socket.shutdown(socket.SHUT_WR)
    assert reader.read(1) == [CBUS]
    assert script.socket.recv(1) == b""


def test_flood_of_connections_meets_the_limits(serve):
    hub = serve("--framing merg")
    sender, reader = hub.connect(), hub.connect()
    for source, room in ("127.0.0.2", 100), ("127.0.0.3", 26):
        admitted = [hub.connect(source=source) for _ in range(room)]
        assert_refused(hub, source)
    for _ in range(400):
        assert_refused(hub)
    sender.write(CBUS)
    assert reader.read(1) == admitted[-1].read(1) == [CBUS]
    counters, log = hub.counters(), hub.log()
    assert "its host has too many" in log and "the hub is full" in log
    assert counters["connections"] == 128
    assert counters["lines_suppressed"] > 100
    assert (log.count(" connected\n") + log.count(" was refused")
            + counters["lines_suppressed"]) == 128 + 402

    admitted[0].write(LCC)
    hub.await_log("seems to speak")
    reader.read(1)
    admitted[-1].close()
    sender.write(CBUS)
    reader.read(1)
    newcomer = hub.connect()
    sender.write(CBUS)
    assert newcomer.read(1) == [CBUS]


def test_log_that_nobody_reads_delays_no_frame():
    port = free_port()
    with subprocess.Popen(
            [TOOLS / "canhub", "--framing", "merg", "--listen", f":{port}",
             "absent0"], stderr=subprocess.PIPE, pipesize=4096) as hub:
        try:
            assert b"listening" in hub.stderr.readline()
            sender, reader = Client(port), Client(port)
            for _ in range(100):
                Client(port).close()
                sender.write(CBUS)
                assert reader.read(1) == [CBUS]
            hub.terminate()
            assert hub.wait(30) == 0
        finally:
            hub.kill()


def test_clients_fit_the_limit_on_open_files(serve):
    hub = serve("--framing merg", "prlimit --nofile=34")
    for _ in range(2):
        hub.connect()
    assert_refused(hub)
    assert hub.counters()["connections"] == 2


@pytest.mark.parametrize("framing, text, warning", [
    ("merg", LCC, "openlcb"), ("merg", ":S123N;", "openlcb"),
    ("openlcb", CBUS, "merg"), ("gridconnect", CBUS, "merg"),
    ("merg", CBUS + ":X00080004N;:S1;", None),
    ("openlcb", LCC + ":S123N;:S123NQ;:S1:S123F:", None),
    ("gridconnect", ":S123F00;:S123F0;", None)])
def test_other_dialect_is_reported_once(serve, framing, text, warning):
    hub = serve(f"--framing {framing}")
    client = hub.connect()
    client.write(text * 3)
    client.close()
    log = hub.await_log(" left")
    assert re.findall(r"seems to speak (\w+)", log) == [warning] * bool(
        warning)


def test_clash_of_can_ids_is_reported_once(serve):
    hub = serve("--framing merg")
    mmc, jmri, watcher = [hub.connect() for _ in range(3)]
    # The ids are 123 and 122, and the priority is no part of them.
    for client, text in ((mmc, ":SBF60N0D;:X00080004N;"),
                         (jmri, ":SBF40N0D;:X00080004N;"),
                         (jmri, ":SAF60N0D;" * 2), (mmc, CBUS * 2)):
        client.write(text)
        watcher.read(2)
    assert re.findall(r"(\S+) and (\S+) both use the CAN id (\d+)",
                      hub.log()) == [(mmc.name(), jmri.name(), "123")]


def test_exit_resets_clients_so_that_mmc_reconnects(serve):
    hub = serve("--framing merg")
    mmc = hub.connect(Mmc)
    hub.await_log(" connected\n")
    assert hub.stop()["connections"] == 1
    assert mmc.read_to_reset() == ""
