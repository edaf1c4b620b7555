#!/usr/bin/env python3
"""Audits random mixes of the model's conditions, and counts how they end.

    tests/model/mixes.py BIERCRAFT FIRST_SEED COUNT [harsh]

"harsh" adds other networks, traffic and taps, and moves the fault. It lists each mix that ends badly, and its status is 1 if any is WRONG.
"""
from __future__ import annotations

import json
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import iptv_model

Line = dict[str, Any]

HARMLESS = ("", "slow", "source-gap")  # no MUST is broken

# Each is taken with its probability. A later one overrules an earlier one.
CONDITIONS = [
    (0.3, ["raw", "raw+nulls=0.8"]), (0.15, ["deterministic"]), (0.1, ["non-bier"]), (0.1, ["overload"]),
    (0.1, ["remark"]), (0.1, ["dual-root"]), (0.1, ["same_entropy=1"]), (0.1, ["frr=1+seconds=12"]),
    (0.15, [f"remote=6+churn={kind}" for kind in ("refresh", "prefix", "bandwidth", "metric", "flap")]),
    (0.4, ["background=1"]), (0.1, ["lag=2", "lag=2+skip_member=1"]),
    (0.3, ["old-database", "old-database+days=-0.011", "old-database+hellos=0", "drifted+background=1"]),
    (0.15, ["snap128+old-database", "snap256"]), (0.04, ["sample=10+pps=40"]),
    (0.2, ["mirror_loss=0.02", "mirror_loss=0.02+report_drops=1", "mirror_loss=0.002"]),
    (0.15, ["jitter=0.005", "jitter=0.0002"]), (0.2, ["skew=0.02", "skew=-0.02", "skew=2", "skew=-30", "skew=10800"]),
    (0.25, ["stagger=0.3", "stagger=1.5"]), (0.1, ["fcs", "timestamps"]), (0.15, ["rotate=40000"]),
]
HARSH_CONDITIONS = [
    (0.3, ["uneven=1"]), (0.2, ["link_delay=0.02", "link_delay=0.00001"]), (0.3, ["queueing=0.0001", "queueing=0.003"]),
    (0.2, ["burst=4"]), (0.3, ["irregular=1"]), (0.2, ["zapping=0.1"]), (0.3, ["lose_control=1"]),
    (0.1, ["stalls=1+background=1", "stalls=2+report_drops=1"]), (0.2, ["clocks=0.005", "clocks=0.5", "clocks=100"]),
    (0.1, ["tick=0.001"]), (0.07, ["doubled=1"]), (0.1, ["vlan=100"]), (0.3, ["at=P1+toward=P2", "at=A1+toward=E2"]),
    (0.5, ["blind_fibre=1"]), (0.1, ["pps=400+seconds=1+channels=2+outage_at=0.3+outage=0.4+stagger=0"]),
]


def choose_mix(seed: int, harsh: bool) -> str:
    rng = random.Random(seed)
    files = rng.choice(["pcapng", "mirror", "ports", "routers"])
    taps = rng.choice(["P2", "P2", "P1,P2", "P2,A1", "P1", "P2,P3,A2"] + ["all"] * 2 * (files != "routers"))
    words = [rng.choice(["mpls", "mpls", "v6", "in6"]), "tiny", f"channels={rng.randint(1, 5)}",
             f"pps={rng.choice([2, 3, 10, 20])}", f"files={files}", f"taps={taps}"]
    words += [rng.choice(options) for share, options in CONDITIONS if rng.random() < share]
    if rng.random() < 0.6:
        words += [rng.choice(iptv_model.FAULTS), f"rate={rng.choice([0.05, 0.2])}"]
    words += [rng.choice(options) for share, options in HARSH_CONDITIONS if harsh and rng.random() < share]
    # A loop needs a link to P3, and taps at P2's own ports do not show what its link has lost.
    if "loop" in words or ("bad-fibre" in words and "P1" not in taps):
        words = [word for word in words if not word.startswith("at=A1" if "loop" in words else "at=P1")]
    return "+".join(words)


def report(biercraft: str, command: str, folder: Path, mix: str, form: str) -> str:
    files = sorted(str(path) for path in folder.glob("*.pcap*"))
    done = subprocess.run([biercraft, command, "-r", *files, "--format", form], capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1, 2):
        sys.exit(f"{mix}: {command} ended with status {done.returncode}: {done.stderr}")
    return done.stdout


def run(biercraft: str, command: str, folder: Path, mix: str) -> list[Line]:
    return [json.loads(line) for line in report(biercraft, command, folder, mix, "jsonl").splitlines()]


def blamed_places(lines: list[Line]) -> set[tuple[str, str]]:
    """Routers, links as in "P2-A1", and "a packet" for one that breaks a rule on its own; each with its caveat."""
    return {(f"{finding['from']}-{finding['neighbour']}" if "from" in finding else line["router"] or "a packet",
             finding.get("caveat", ""))
            for line in lines for finding in line["findings"] if finding["verdict"] == "fail"}


def loses_frames(config: Line) -> bool:
    return bool(config["mirror_loss"] or config["stalls"] or config["skip_member"] >= 0 or config["sample"] > 1)


def is_true_caveat(config: Line, place: str, caveat: str) -> bool:
    """Whether the flaw that the report could not rule out is really there."""
    return bool({"mirror": loses_frames(config) or config["fault"] == "bad-fibre",
                 "pause": loses_frames(config),
                 "bundle": config["skip_member"] >= 0,
                 "input-link": config["fault"] == "bad-fibre" and place == config["toward"]}.get(caveat))


def outcome(truth: Line, lines: list[Line]) -> str:
    config = truth["config"]
    harmless = config["fault"] in HARMLESS or not truth["inputs-harmed"]
    culprit = f"{config['at']}-{config['toward']}" if config["fault"] == "bad-fibre" else config["at"]
    blamed = blamed_places(lines)
    others = {pair for pair in blamed if harmless or pair[0] not in (culprit, "a packet")}
    kind = "right network" if harmless else "fault"
    if not all(is_true_caveat(config, *pair) for pair in others):
        return f"WRONG: {kind}, and a right place is blamed"
    if others:
        return f"{kind}: a flaw that left no trace fails a right router, and the report names it as possible"
    if harmless:
        judged = any(line["judged"] for line in lines)
        return "right network: no failure" if judged else "right network: nothing could be judged"
    if blamed:
        return "fault: found at its place" if culprit in dict(blamed) else "fault: its packets break a rule"
    watched = [config["at"], config["toward"]] if config["fault"] == "bad-fibre" else [config["at"]]
    if config["taps"] != "all" and not set(watched) <= set(config["taps"].split(",")):
        return "fault: its place is not tapped"
    inputs = [line for line in lines if line["router"] == watched[-1] and line["frame"]]
    whole = sum(line["verdict"] == "pass" and not line["not-observed"] for line in inputs)
    if 10 * whole < 9 * len(inputs) or not inputs:
        return "fault: not found, and its router is PARTIAL or not judged"
    if whole < len(inputs) or config["mirror_loss"] or config["stalls"] or config["stagger"]:
        return "fault: not found, as its few frames are inconclusive or not captured"
    return "WRONG: a fault passes"


def flows_outcome(truth: Line, rows: list[Line]) -> str:
    config = truth["config"]
    counted: Counter[tuple[str, str, str]] = Counter()
    real: Counter[tuple[str, str, str]] = Counter()
    for key in ("lost", "duplicated"):
        for row in rows:
            counted[row["receiver"], row["group"], key] += row[key]
        for receiver, groups in truth["harm"].items():
            real.update({(receiver, group, key): harm[key] for group, harm in groups.items()})
    if +counted == +real:
        return "flows: the counts are exact"
    if counted - real and config["dual_root"]:
        return "flows: other counts than the model's, which sets one BFIR's duplicates against the other's loss"
    if counted - real and config["zapping"] and any(place["kind"] == "upstream" for row in rows for place in row["places"]):
        return "flows: all receivers behind a tap left and came back, which counts as loss"
    if counted - real and loses_frames(config):
        return "flows: too many, with a capture that loses frames"
    if counted - real and config["stagger"] and config["fault"] == "outage":
        return "flows: an outage is taken to go on after its tap has stopped"
    if counted - real and real and sum((counted - real).values()) * 10 < sum(real.values()):
        return "flows: a real harm is overcounted by under a tenth"
    return "WRONG: flows counts too many" if counted - real else "flows: too few, as the taps do not show all"


def description_outcome(config: Line, text: str) -> str:
    flaws = {"captures lose frames|capture lacks|to be sampled": loses_frames(config),
             "is [0-9.]+ [a-z]+ (ahead|behind)|clock was set": config["skew"] or config["clocks"],
             "it has .* twice": config["doubled"]}
    untrue = any(re.search(words, text) and not is_there for words, is_there in flaws.items())
    return "captures: said to have a flaw that is not there" if untrue else "captures: no flaw is made up"


def try_mix(biercraft: str, harsh: bool, seed: int) -> tuple[str, list[str]]:
    scenario = choose_mix(seed, harsh)
    with tempfile.TemporaryDirectory() as name:
        truth = iptv_model.Model(iptv_model.configure(scenario), seed, Path(name)).run()
        folder, mix = Path(name), f"{scenario} {seed}"
        return scenario, [outcome(truth, run(biercraft, "audit", folder, mix)),
                          flows_outcome(truth, run(biercraft, "flows", folder, mix)),
                          description_outcome(truth["config"], report(biercraft, "audit", folder, mix, "text"))]


def main() -> None:
    if len(sys.argv) < 4 or sys.argv[4:] not in ([], ["harsh"]):
        sys.exit(__doc__)
    seeds = range(int(sys.argv[2]), int(sys.argv[2]) + int(sys.argv[3]))
    counts: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for seed, (scenario, endings) in zip(seeds, pool.map(partial(try_mix, sys.argv[1], "harsh" in sys.argv[4:]), seeds)):
            counts.update(endings)
            for ending in endings:
                if any(word in ending for word in ("WRONG", "not found", "no trace", "too many", "not there")):
                    print(f"{scenario} {seed}: {ending}")
    for ending, count in sorted(counts.items()):
        print(f"{count:5}  {ending}")
    sys.exit(any(ending.startswith("WRONG") for ending in counts))


if __name__ == "__main__":
    main()
