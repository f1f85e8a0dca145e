"""The rows of the table. Each function yields (measure, target, figure, met)."""

import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.speed import loads
from benchmarks.speed.measuring import PCISTREAM, Worker, kafka_source, peer, started

STREAMS = 1000


class Bench:
    def __init__(self, kafka, postgres, events, repeats):
        self.kafka, self.postgres, self.events, self.repeats = kafka, postgres, events, repeats
        self._topics = {}

    def topic(self, streams, events, mixed=False):
        """A topic that holds this load, filled when it is first asked for."""
        key = streams, events, mixed
        if key not in self._topics:
            self._topics[key] = self.kafka.create_topic(4)
            messages = loads.Load(streams, mixed).messages(events // streams)
            loads.fill(self.kafka.bootstrap, self._topics[key], messages)
        return self._topics[key]

    def worker(self, topic, **options):
        return Worker(kafka_source(self.kafka.bootstrap, topic), **options)

    def ours(self, streams=STREAMS, events=None, mixed=False, url=None):
        events = events or self.events
        topic = self.topic(streams, events, mixed)
        with self.worker(topic, model="auto" if mixed else "normal", url=url) as worker:
            return worker.run(events)

    def on_postgres(self):
        url = self.postgres.create_database()
        try:
            return self.ours(url=url)
        finally:
            self.postgres.drop_database(url)

    def peer(self, name, events):
        return peer(name, self.kafka.bootstrap, self.topic(STREAMS, events), events)

    def in_turn(self, **runs):
        """Each run's median rate. They take turns, so that a drift of the machine hits them all."""
        costs = {name: [] for name in runs}
        for _ in range(self.repeats):
            for name, run in runs.items():
                costs[name].append(run())
                print(f"  {name}: {costs[name][-1].rate:,.0f} a CPU-second", file=sys.stderr)
        return {name: statistics.median(c.rate for c in each) for name, each in costs.items()}


def throughput(bench):
    rate = bench.in_turn(
        bare=lambda: bench.peer("bare_poll", bench.events),
        normal=bench.ours,
        auto=lambda: bench.ours(mixed=True),
        postgres=bench.on_postgres,
        quix=lambda: bench.peer("quix", bench.events),
    )
    for measure, ours, theirs, target in (
        ("Kafka to SQLite, `normal`, against a bare poll loop", "normal", "bare", 0.5),
        ("the same, `auto` on normal, AR and Rayleigh streams", "auto", "bare", 0.33),
        ("against Quix Streams", "normal", "quix", 2),
        ("into PostgreSQL, against SQLite", "postgres", "normal", 0.75),
    ):
        ratio = rate[ours] / rate[theirs]
        figure = f"{ratio:.2f}x ({rate[ours]:,.0f} against {rate[theirs]:,.0f})"
        yield measure, f">= {target}x", figure, ratio >= target


def studies(bench):
    from pccpy import capability_analysis

    from pcistream import analyze, analyze_many

    def seconds(call, times):
        began = time.process_time()
        for _ in range(times):
            call()
        return (time.process_time() - began) / times

    load, spec = loads.Load(6000, mixed=True), {"lsl": 9.95, "usl": 10.05, "target": 10.0}
    values = np.array([load.values() for _ in range(125)]).T
    normal, ar, rayleigh = (np.ascontiguousarray(values[kind::3]) for kind in range(3))
    calls = {
        "pccpy": (lambda: capability_analysis(normal[0], **spec), 100),
        "one": (lambda: analyze(normal[0], **spec, model="normal"), 100),
        "normal": (lambda: analyze_many(normal, **spec, model="normal"), 10),
        "ar": (lambda: analyze_many(ar, **spec, model="ar"), 2),
        "rayleigh": (lambda: analyze_many(rayleigh, usl=0.05, model="rayleigh"), 2),
    }
    laps = [[seconds(*each) for each in calls.values()] for _ in range(bench.repeats + 1)]
    took = dict(zip(calls, np.median(laps[1:], axis=0), strict=True))
    for name, target in (("normal", 100), ("ar", 10), ("rayleigh", 10), ("one", 1)):
        each = took[name] / (1 if name == "one" else len(normal))
        ratio = took["pccpy"] / each
        what = "one `analyze` call, `normal`" if name == "one" else f"`analyze_many`, `{name}`"
        figure = f"{ratio:.3g}x ({1e6 * each:,.0f} against {1e6 * took['pccpy']:,.0f} µs)"
        yield f"{what}, against pccpy", f">= {target}x", figure, ratio >= target


def latency(bench):
    """From the event that completes a window to the moment another process can read the result."""
    bootstrap, topic, load = bench.kafka.bootstrap, bench.kafka.create_topic(4), loads.Load(STREAMS)
    loads.fill(bootstrap, topic, load.messages(100))
    delays = []
    with bench.worker(topic) as worker:
        subprocess.run(worker.upgrade, check=True, capture_output=True)
        with started(worker.command):
            while worker.query("SELECT sum(accepted) FROM position_rows")[0][0] != 100 * STREAMS:
                time.sleep(0.1)
            sender = multiprocessing.get_context("spawn").Process(
                target=loads.send_live, args=(bootstrap, topic, load, 5000, 30)
            )
            sender.start()
            while len(delays) < 6 * STREAMS and not sender.exitcode:
                rows = worker.query(f"SELECT end_us FROM result_rows WHERE id > {len(delays)}")
                now = time.time()
                delays += [1e3 * now - end / 1e3 for (end,) in rows]
                time.sleep(0.005)
            sender.join()
    median, p99 = np.percentile(delays, [50, 99])
    figure = f"{p99:.0f} ms (median {median:.0f} ms)"
    yield "event to committed result at 5,000 a second, p99", "< 250 ms", figure, p99 < 250


def many_streams(bench):
    """249 readings each, so that every stream has results, and its next reading makes one due."""
    streams, peaks, restarts = 10 * STREAMS, [], []
    topic = bench.topic(streams, 249 * streams)

    def wide():
        with bench.worker(topic) as worker:
            cost = worker.run(249 * streams)
            peaks.append(cost.peak_megabytes)
            if len(peaks) == bench.repeats:
                loads.fill(bench.kafka.bootstrap, topic, loads.Load(streams).messages(1))
                restarts.append(worker.seconds_to_first_result())
            return cost

    rate = bench.in_turn(standard=bench.ours, wide=wide)
    ratio = rate["standard"] / rate["wide"]
    yield "10,000 streams: cost for each event", "<= 2x", f"{ratio:.2f}x", ratio <= 2
    yield "10,000 streams: memory", "< 500 MB", f"{max(peaks):.0f} MB", max(peaks) < 500
    yield (
        "10,000 streams: restart to first result",
        "< 5 s",
        f"{restarts[0]:.1f} s",
        restarts[0] < 5,
    )


def long_run(bench):
    """One run, between two of the standard load."""
    bench.topic(STREAMS, 10 * bench.events)
    before, long, after = bench.ours(), bench.ours(events=10 * bench.events), bench.ours()
    ratio = (before.rate + after.rate) / 2 / long.rate
    growth = long.peak_megabytes / before.peak_megabytes
    what = f"{10 * bench.events:,} events"
    yield f"{what}: cost for each event", "<= 1.2x", f"{ratio:.2f}x", ratio <= 1.2
    figure = f"{long.peak_megabytes:.0f} against {before.peak_megabytes:.0f} MB"
    yield f"{what}: memory", "flat (<= 1.1x)", figure, growth <= 1.1


def start_up(_):
    command = [sys.executable, "-X", "importtime", *PCISTREAM[1:], "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    heavy = {"numpy", "scipy", "sqlalchemy"} & {line.rpartition("|")[2].strip() for line in lines}
    figure = ", ".join(sorted(heavy)) or "none"
    yield "numpy, scipy or SQLAlchemy imported by `--help`", "none", figure, not heavy


def replay(bench):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "events.jsonl")
        with path.open("wb") as file:
            messages = loads.Load(STREAMS).messages(bench.events // STREAMS)
            file.writelines(body + b"\n" for _, body in messages)
        sizes = []

        def run():
            with Worker({"kind": "file", "path": str(path)}) as worker:
                cost = worker.run(bench.events)
                sizes.append(worker.file.stat().st_size / bench.events)
                return cost

        rate = bench.in_turn(file=run)["file"]
    yield "JSON Lines file to SQLite, `normal`", "", f"{rate:,.0f} a CPU-second", True
    yield "stored in SQLite for each event, results included", "", f"{sizes[0]:.0f} bytes", True


ROWS = {
    each.__name__: each
    for each in (throughput, studies, latency, many_streams, long_run, start_up, replay)
}
