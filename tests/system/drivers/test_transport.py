# SPDX-License-Identifier: GPL-2.0-only
"""What can-usb-core does for every USB driver."""

import pytest

from harness import wait_for
from harness.drivers import bql_file
from harness.traffic import (ETH_P_CANXL, assert_works, await_counter,
                             frames_on_bus, numbered, on_bus, send_as_packet)


@pytest.fixture
def batching(usb_driver, plug, guest):
    """Return a function that plugs in an adapter with batching on."""
    def plug_in(**options):
        if usb_driver.kind != "ucan":
            return usb_driver.plug(plug, guest, **options)
        link = usb_driver.plug(plug, guest, batch_out=1, **options)
        guest.run(f"ethtool -C {link.name} tx-frames 255")
        return link
    return plug_in


def test_echoes_and_frames_keep_the_order_of_the_bus(usb_link, emu):
    emu.peer(bitrate=1000000)
    usb_link.up("bitrate 1000000")
    sock = usb_link.socket(own=True)
    emu.flood("100#00000000", 1000, interval_us=1500)
    sock.send(*numbered(2000))
    seen = sock.recv(3000, timeout=60)
    bus = on_bus(emu, 3000)
    assert seen == [entry.frame for entry in bus]
    assert [frame for frame in seen if frame.own] == numbered(2000)
    assert sum(a.sender != b.sender for a, b in zip(bus, bus[1:])) > 20


def test_only_sent_frames_are_echoed_and_counted(usb_link, emu):
    emu.peer(ack=False)
    usb_link.up("bitrate 500000 one-shot on")
    sock = usb_link.socket(own=True)
    sock.send("123#01")
    await_counter(usb_link, "tx_drop_not_sent", 1)
    emu.peer(ack=True)
    sock.send("123#R8", "123#0203")
    assert sock.recv(2) == ["123#R8", "123#0203"]
    assert usb_link.stats()["tx_bytes"] == 2


def test_down_counts_the_frames_that_it_discards(usb_link, emu):
    emu.peer(ack=False)
    usb_link.up()
    usb_link.socket().send(*numbered(4))
    usb_link.down()
    assert usb_link.ethtool_stats()["tx_drop_stopped"] == 4
    assert usb_link.stats()["tx_dropped"] == 4


def test_a_frame_may_lose_arbitration_for_long(usb_link, emu):
    emu.peer(bitrate=20000)
    usb_link.up("bitrate 20000")
    emu.flood("00000001#", 1400)
    usb_link.socket().send("7FF#")
    wait_for(lambda: usb_link.stats()["tx_packets"], 20)
    assert usb_link.stats()["rx_packets"] == 1400
    assert usb_link.stats()["tx_dropped"] == 0


def test_a_flood_arrives_whole(usb_link, emu):
    emu.bus(paced=False)
    usb_link.up()
    sock = usb_link.socket()
    emu.flood("123#00000000", 20000)
    assert sock.recv(20000, timeout=120) == numbered(20000)


def test_waiting_frames_share_a_transfer(batching, emu):
    emu.peer(ack=False)
    link = batching()
    link.up()
    link.socket().send(*numbered(18))
    emu.peer(ack=True)
    assert frames_on_bus(emu, 18) == numbered(18)
    assert emu.show(link.adapter)["out_transfers"] < 18


def test_a_full_adapter_is_refilled_by_halves(batching, emu, guest):
    emu.peer(bitrate=20000)
    link = batching(tx_fifo=8)
    link.up("bitrate 20000")
    for limit in "limit_max", "limit_min":
        guest.write(bql_file(link, limit), 1000)
    emu.bus(stuck=True)
    link.socket().send(*numbered(100))
    emu.bus(stuck=False)
    assert frames_on_bus(emu, 100) == numbered(100)
    # A refill of four takes two transfers; slot by slot there would be 100.
    assert emu.show(link.adapter)["out_transfers"] < 75


@pytest.mark.every_kernel
def test_batching_can_be_turned_off(usb_link, emu, guest):
    emu.peer(ack=False)
    assert guest.run(f"ethtool -C {usb_link.name} tx-frames 0",
                     check=False).returncode != 0
    guest.run(f"ethtool -C {usb_link.name} tx-frames 1")
    # ethtool 6.1 has no JSON for this, and later ones space it otherwise.
    shown = guest.run(f"ethtool -c {usb_link.name}").stdout
    assert ["tx-frames:", "1"] in map(str.split, shown.splitlines())
    usb_link.up()
    usb_link.socket().send(*numbered(18))
    emu.peer(ack=True)
    assert frames_on_bus(emu, 18) == numbered(18)
    assert emu.show(usb_link.adapter)["out_transfers"] == 18


@pytest.mark.every_kernel
def test_bql_leaves_the_backlog_to_the_qdisc(usb_link, emu, guest):
    emu.peer(ack=False, bitrate=125000)
    usb_link.up("bitrate 125000")
    usb_link.socket().send(*["123#1122334455667788"] * 10)
    wait_for(lambda: emu.show(usb_link.adapter)["tx_fifo"] == 2)
    assert " 8p " in guest.run(f"tc -s qdisc show dev {usb_link.name}").stdout


def test_a_short_fifo_is_never_overrun(usb_driver, plug, emu, guest):
    link = usb_driver.plug(plug, guest, tx_fifo=1)
    link.up()
    link.socket().send(*numbered(50))
    assert frames_on_bus(emu, 50) == numbered(50)


@pytest.mark.every_kernel
def test_a_can_xl_frame_from_a_packet_socket_is_dropped(usb_link, emu, guest):
    usb_link.up()
    send_as_packet(guest, usb_link, ETH_P_CANXL,
                   bytes.fromhex("23010000 ff00 0100 00000000 55"))
    await_counter(usb_link, "tx_drop_invalid", 1)
    assert_works(usb_link, emu)
