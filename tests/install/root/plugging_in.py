# SPDX-License-Identifier: GPL-2.0-only
"""What must work in a booted root, however can-adapters was installed."""

import json
from contextlib import contextmanager

import pytest

from debian_root import documented
from harness import wait_for
from installing import VERSION

# The emulator has no CDC adapter, so the kernel plays one to itself.
GADGET = """
modprobe -a dummy_hcd libcomposite
mkdir -p /sys/kernel/config/usb_gadget/g/{configs/c.1,functions/acm.0}
cd /sys/kernel/config/usb_gadget/g
[ -L configs/c.1/acm.0 ] || ln -s functions/acm.0 configs/c.1
echo 0x04d8 >idVendor
echo %s >idProduct
echo dummy_udc.0 >UDC
"""


def driver_of(guest, interface):
    guest.wait_until(f"test -e /sys/class/net/{interface}")
    return guest.output("basename $(readlink "
                        f"/sys/class/net/{interface}/device/driver)")


def pass_frames(guest, interface):
    emulator = guest.emulator
    emulator.log()
    guest.run(f"cansend {interface} 123#C0FFEE")
    assert [entry.frame for entry in wait_for(emulator.log)] == ["123#C0FFEE"]
    # One of these comes after candump has begun to listen.
    emulator.flood("456#0000000000000000", 1000, interval_us=100000)
    try:
        assert f" {interface} 456#" in guest.output(
            f"timeout 60 candump -L -n 1 {interface}")
    finally:
        emulator.cancel()
    assert not emulator.violations()


def name_by_port(guest, example_port, device):
    """Put the device's path into an example rule, as the manual says."""
    path = guest.output(documented(
        f"udevadm info {device} | grep ID_PATH=")).split("=")[1]
    guest.run(f"sed -i 's/pci-0000:00:14.0-usb-0:{example_port}:1.0/{path}/' "
              "/etc/udev/rules.d/70-can-names.rules; udevadm control --reload")


@contextmanager
def plugged_gadget(guest, product):
    guest.run(GADGET % product)
    try:
        guest.wait_until("udevadm info /dev/ttyACM0 | grep -q ID_MODEL_ID")
        yield
    finally:
        guest.run("echo >/sys/kernel/config/usb_gadget/g/UDC")
        guest.wait_until("test ! -e /dev/ttyACM0")


def is_up(interface):
    return f"ip link show {interface} | grep -q ',UP,LOWER_UP'"


def service_state(guest):
    return guest.output("systemctl show -P ActiveState canattach@cbus")


def follow(guest, prefix, *commands):
    guest.run("\n".join([f"examples={prefix}/share/doc/can-adapters/examples",
                         *map(documented, commands)]))


class PluggingIn:
    """Needs the fixture 'guest', and the attributes PREFIX and REMOVE."""

    def follow(self, guest, *commands):
        follow(guest, self.PREFIX, *commands)

    def test_nothing_is_loaded_unasked(self, guest):
        assert not guest.succeeds("grep -E 'can|usbtingo' /proc/modules")

    @pytest.mark.parametrize("kind, module", [("usbtingo", "usbtingo"),
                                              ("ucan", "ucan3")])
    def test_usb_adapter_loads_its_module(self, guest, kind, module):
        with guest.plugged(kind, serial="S123"):
            assert driver_of(guest, "can0") == module
            assert guest.output(f"cat /sys/module/{module}/version") == VERSION
            self.follow(guest,
                        "sudo ip link set can0 up type can bitrate 500000")
            pass_frames(guest, "can0")
            assert '"S123"' in guest.output(documented(
                "udevadm info --attribute-walk /sys/class/net/can0 "
                "| grep -m1 serial}"))

    @pytest.mark.parametrize("kind, framing", [("gridconnect", "merg"),
                                               ("isysbus", "isysbus")])
    def test_serial_adapter_waits_for_canattach(self, guest, kind, framing):
        with guest.plugged(kind):
            assert '"A600OTHER"' in guest.output(documented(
                "udevadm info --attribute-walk /dev/ttyUSB0 "
                "| grep -m1 serial}"))
            properties = guest.output("udevadm info /dev/ttyUSB0")
            assert "ID_MM_DEVICE_IGNORE" not in properties
            assert "SYSTEMD_WANTS" not in properties
            assert guest.output("ls /sys/class/net") == "lo"
            pass_frames(guest, guest.output(
                f"canattach --framing {framing} --bitrate 500k --up "
                "/dev/ttyUSB0"))
        guest.wait_until("test ! -e /sys/class/net/can0")

    @pytest.mark.parametrize("product, ignored", [("0xf80c", True),
                                                  ("0x000a", False)])
    def test_modem_manager_keeps_off_canusb4(self, guest, product, ignored):
        with plugged_gadget(guest, product):
            assert ignored == ("ID_MM_DEVICE_IGNORE=1" in guest.output(
                "udevadm info /dev/ttyACM0"))

    def test_one_step_gives_ucan_adapters_back(self, guest):
        self.follow(guest, "echo 'blacklist ucan3' | "
                    "sudo tee /etc/modprobe.d/can-adapters.conf")
        # These two stand for the reboot.
        guest.run("modprobe -r ucan ucan3; udevadm control --reload")
        with guest.plugged("ucan", speed="full"):
            assert driver_of(guest, "can0") == "ucan"

    @pytest.fixture(scope="class")
    def examples(self, guest):
        self.follow(
            guest,
            "sudo cp $examples/70-can-names.rules /etc/udev/rules.d/",
            "sudo cp $examples/80-engine.network /etc/systemd/network/",
            "sudo systemctl enable systemd-networkd",
            "sudo systemctl restart systemd-networkd",
            "sudo install -D -m 644 $examples/cbus.conf "
            "/etc/can-adapters/cbus.conf",
            "sudo systemctl enable canattach@cbus")

    def test_networkd_brings_up_the_named_adapter(self, guest, examples):
        with guest.plugged("usbtingo", serial="1731A61F"):
            guest.wait_until(is_up("engine"))
            [link] = json.loads(guest.output("ip -j -d link show engine"))
            settings = link["linkinfo"]["info_data"]
            assert settings["data_bittiming"]["bitrate"] == 2000000
            assert settings["restart_ms"] == 100
            pass_frames(guest, "engine")
        with guest.plugged("usbtingo", serial="OTHER"):
            assert driver_of(guest, "can0") == "usbtingo"

    def test_a_canusb4_is_named_by_its_port(self, guest, examples):
        with plugged_gadget(guest, "0xf80c"):
            assert not guest.succeeds("test -e /dev/layout")
            name_by_port(guest, 2, "/dev/ttyACM0")
        with plugged_gadget(guest, "0xf80c"):
            assert guest.output("readlink /dev/layout") == "ttyACM0"

    def test_an_interface_is_named_by_its_port(self, guest, examples):
        with guest.plugged("usbtingo", serial="SAME"):
            guest.wait_until("udevadm info /sys/class/net/can0 | grep ID_PATH")
            name_by_port(guest, 3, "/sys/class/net/can0")
        with guest.plugged("usbtingo", serial="SAME"):
            assert driver_of(guest, "left") == "usbtingo"

    def test_service_attaches_again_after_a_hang_up(self, guest, examples):
        with guest.plugged("gridconnect", "cbus"):
            guest.wait_until(is_up("cbus0"))
            guest.run("setsid -w sh -c 'exec 3<>/dev/cbus'")
            guest.wait_until("journalctl -u canattach@cbus | grep 'hung up'")
            guest.wait_until(is_up("cbus0"))
            pass_frames(guest, "cbus0")

    def test_service_follows_its_device(self, guest, examples):
        for _ in range(2):
            with guest.plugged("gridconnect", "cbus"):
                guest.wait_until(is_up("cbus0"))
                pass_frames(guest, "cbus0")
            guest.wait_until("! systemctl show -P ActiveState canattach@cbus "
                             "| grep -qE '^active|ing$'")
            assert service_state(guest) == "inactive"
        assert "cbus0" in guest.output(
            documented("sudo journalctl -u canattach@cbus"))

    def test_service_retries_a_taken_name_but_no_wrong_option(self, guest,
                                                              examples):
        guest.run("ip link add cbus0 type vcan")
        with guest.plugged("gridconnect", "cbus"):
            guest.wait_until("systemctl show -P SubState canattach@cbus "
                             "| grep -qx auto-restart")
            guest.run("ip link delete cbus0")
            guest.wait_until(is_up("cbus0"))
            guest.run("sed -i.good s/--up/--upp/ /etc/can-adapters/cbus.conf\n"
                      "systemctl restart canattach@cbus")
            guest.wait_until("systemctl is-failed canattach@cbus")
            guest.run("mv /etc/can-adapters/cbus.conf{.good,}")

    def test_removal_stops_and_disables_the_services(self, guest, examples):
        guest.run("cd /etc/can-adapters\n"
                  "echo OPTIONS=--framing merg >hub-cbus0.conf\n"
                  "echo OPTIONS=--framing merg --up tcp://127.0.0.1 "
                  ">tcp-cbus1.conf\n"
                  "systemctl enable --now canhub@cbus0 canattach-tcp@cbus1")
        guest.wait_until(is_up("cbus1"))
        with guest.plugged("gridconnect", "cbus"):
            guest.wait_until(is_up("cbus0"))
            # depmod takes minutes on an emulated CPU, and this disk is
            # thrown away.
            guest.run("ln -sf /bin/true /usr/sbin/depmod")
            guest.run(self.REMOVE)
            assert guest.output("ls /sys/class/net") == "lo"
            assert not guest.output("ss -Htln sport = 5550")
            assert not guest.output("find /etc/systemd -name '*cbus*'")
