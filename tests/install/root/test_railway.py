# SPDX-License-Identifier: GPL-2.0-only
"""A user follows the railway guide, with the real Avahi, udev and systemd."""

import pytest

from booted_root import boot
from debian_root import CLONE, documented
from plugging_in import follow, is_up, plugged_gadget

HUB_LOG = "journalctl -u canhub@cbus0"
ANNOUNCED = "avahi-browse -ptr _cbus-can._tcp | grep '^=;lan0;IPv4;cbus0'"
# The adapter's side of the gadget, and a client on the other side of the hub
CROSS = """
exec 3<>/dev/ttyGS0 4<>/dev/tcp/192.0.2.1/5550
stty raw -echo <&3
printf ':SBF60N0D;' >&4
timeout 60 head -c 10 <&3
printf ':SB020N01;:SB020N02;' >&3
timeout 60 head -c 20 <&4
"""


@pytest.fixture(scope="module")
def guest(root, checkout):
    root.copy_in(checkout, CLONE)
    root.type("sudo apt install make can-utils avahi-daemon "
              "libavahi-client-dev")
    root.type("sudo make install", cwd=CLONE)
    root.run("sudo apt install avahi-utils")
    with boot(root, root.first_kernel) as guest:
        # A network that leads nowhere, on which this machine is the Pi
        guest.run("ip link add lan0 up multicast on type dummy\n"
                  "ip address add 192.0.2.1/24 dev lan0")
        yield guest


@pytest.fixture(scope="module")
def services(guest):
    with plugged_gadget(guest, "0xf80c"):
        follow(guest, "/usr/local",
               "sudo install -D -m 644 -t /etc/can-adapters "
               "$examples/{canusb4,hub-cbus0}.conf",
               "sudo systemctl enable --now canattach@canusb4 canhub@cbus0")
        guest.wait_until(f"{HUB_LOG} | grep 'listening on 0.0.0.0:5550'")
        guest.wait_until(is_up("cbus0"))


@pytest.fixture
def adapter(guest, services):
    guest.wait_until(f"{HUB_LOG} | grep ' cbus0 ' | tail -1 | grep -v running")
    with plugged_gadget(guest, "0xf80c"):
        guest.wait_until(f"{HUB_LOG} | grep ' cbus0 ' | tail -1 "
                         "| grep running")
        yield


def test_frames_cross_after_a_replug(guest, adapter):
    assert guest.output(CROSS) == ":SBF60N0D;:SB020N01;:SB020N02;"
    assert guest.output("systemctl show -P NRestarts canhub@cbus0") == "0"
    assert "581   [1]  0D" in guest.output(
        "exec 3<>/dev/ttyGS0; stty raw -echo <&3\n"
        "while sleep 1; do printf ':SB020N0D;'; done >&3 &\n"
        + documented("candump -n 1 cbus0") + "\nkill $!")


def test_counters_reach_the_journal(guest, services):
    follow(guest, "/usr/local",
           "sudo systemctl kill --signal=USR1 canhub@cbus0")
    guest.wait_until(documented("sudo journalctl -u canhub@cbus0")
                     + " | grep 'counters: from_bus='")


def test_service_has_no_privileges(guest, services):
    status = guest.output(
        "cat /proc/$(systemctl show -P MainPID canhub@cbus0)/status")
    fields = dict(line.split(":", 1) for line in status.splitlines())
    assert "0" not in fields["Uid"].split()
    assert int(fields["CapBnd"], 16) == 0
    guest.run("systemd-analyze security --threshold=20 canhub@cbus0")


def test_hub_is_announced_also_after_avahi_restarts(guest, services):
    for _ in range(2):
        guest.wait_until(ANNOUNCED)
        assert ";192.0.2.1;5550;" in guest.output(ANNOUNCED)
        guest.run("systemctl restart avahi-daemon")


def test_second_hub_takes_another_name(guest, services):
    guest.wait_until(ANNOUNCED)
    guest.run("systemd-run --unit second canhub --framing merg --mdns "
              "--listen 192.0.2.1:5551 cbus0")
    guest.wait_until(f"{ANNOUNCED} | grep '0352;.*;5551;'")
    guest.run("systemctl stop second")
    guest.wait_until(f"! {ANNOUNCED} | grep ';5551;'")


def test_laptop_joins_a_hub_whose_name_comes_late(guest, adapter):
    guest.run("sed -i 's/^hosts:.*/hosts: files/' /etc/nsswitch.conf")
    follow(guest, "/usr/local",
           "sudo install -D -m 644 -t /etc/can-adapters "
           "$examples/tcp-layout0.conf",
           "sudo systemctl enable --now canattach-tcp@layout0")
    guest.wait_until("journalctl -u canattach-tcp@layout0 "
                     "| grep 'cannot find the host'")
    guest.run("printf '\\n192.0.2.1 raspberrypi.local\\n' >>/etc/hosts")
    guest.wait_until("ip link show layout0 | grep 'state UP'")
    assert guest.output(
        "exec 3<>/dev/ttyGS0; stty raw -echo <&3\n"
        + documented("cansend layout0 5FD#0D")
        + "\ntimeout 60 head -c 10 <&3") == ":SBFA0N0D;"
