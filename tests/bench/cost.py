# SPDX-License-Identifier: GPL-2.0-only
"""Instructions per frame, beside Linux's own drivers."""

import chart
from harness.paths import BUILD
from meter import metered_guest, verdict
from subjects import BATCHED, NAMES, PEERS, subject

# The frames of a short and a long run
RUNS = {"receive": (5000, 55000), "read": (5000, 25000),
        "send": (2000, 22000), "paced send": (500, 3500)}
TARGETS = {
    "usbtingo": {"receive": 0.72, "send": 0.55},
    "ucan3": {"receive": 0.90, "send": 0.95},
    BATCHED: {"send": 0.62},
    "can-serial": {"receive": 0.70, "send": 0.95, "paced send": 0.25},
}
PROFILE_LINES = 12


def show_profile(meter, run, cost):
    for name, share in list(meter.profile(run).items())[:PROFILE_LINES]:
        print(f"    {share * cost:7,.0f}  {name}")


def measure_one(bench, name, work, costs):
    *devices, meter = bench
    short, long = RUNS[work]
    with subject(*devices, name, paced=work == "paced send") as driver:
        run = getattr(driver, work.split()[-1])
        cost = costs[name, work] = meter.slope(run, short, long,
                                               losses=driver.losses)
        assert name not in PEERS or not driver.losses(), f"{name} lost frames"

        line, missed = f"  {name:14}{cost:7,.0f}", False
        if name in PEERS:
            ratio = cost / costs[PEERS[name], work]
            line += f"  {ratio:.2f}x {PEERS[name]}"
            if target := TARGETS[name].get(work):
                missed = ratio > target
                line += f"; target {target:.2f}x {verdict(not missed)}"
        if name in PEERS and driver.sent:
            counters = driver.link.ethtool_stats()
            writes = counters.get("tx_transfers") or counters["tx_writes"]
            line += f"; {driver.sent / writes:.1f} frames a transfer"
        print(line, flush=True)
        if missed:
            show_profile(meter, lambda: run(long), cost)


def measure_fd(bench):
    """Neither of Linux's drivers has CAN FD, so these have no ratio."""
    *devices, meter = bench
    print("\nInstructions per 64-byte FD frame")
    for name, work in [("vcan", "send"), *(("usbtingo", w) for w in RUNS)]:
        with subject(*devices, name, work == "paced send", 64) as driver:
            cost = meter.slope(getattr(driver, work.split()[-1]), *RUNS[work],
                               losses=driver.losses)
            print(f"  {name:14}{cost:7,.0f}  {work}", flush=True)


def measure(kernel):
    costs = {}
    with metered_guest(kernel) as bench:
        # Linux's drivers drop what a fast host offers beyond this backlog.
        bench[0].write("/proc/sys/net/core/netdev_max_backlog",
                       max(RUNS["receive"]))
        for work in RUNS:
            print(f"\nInstructions per 8-byte frame: {work}")
            names = list(NAMES)
            if work.endswith("send"):
                names.insert(names.index("ucan3") + 1, BATCHED)
            for name in ["vcan"] * (work == "send") + names:
                measure_one(bench, name, work, costs)
        measure_fd(bench)

    path = BUILD / "bench/cost.svg"
    path.write_text(chart.draw(costs, PEERS))
    print(f"The chart is {path}")
