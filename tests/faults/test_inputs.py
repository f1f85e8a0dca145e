"""Trouble in a topic or a file, followed from the source into the store."""

from contextlib import closing

import numpy as np
from kafka import KafkaProducer, TopicPartition

from tests.support.loads import event
from tests.support.sites import assert_same

STRAY = event("a/bore", 99.0, 0)
"""Would spoil the comparison if it were read."""


def test_codecs_aborted_transactions_and_tombstones(new_site, postgres_url, kafka, undisturbed):
    site = new_site(postgres_url, kafka)
    worker = site.under_way(0.2)
    for share, codec in ((0.4, "gzip"), (0.6, "snappy"), (0.8, "lz4"), (1.0, "zstd")):
        kept = site.load.messages[site.sent : round(share * len(site.load))]
        settings = {"compression_type": codec, "transactional_id": site.topic}
        with closing(KafkaProducer(bootstrap_servers=kafka.bootstrap, **settings)) as producer:
            producer.init_transactions()
            for messages, end in (
                ([*kept, ("a/bore", None)], producer.commit_transaction),
                ([STRAY] * 5, producer.abort_transaction),
            ):
                producer.begin_transaction()
                for stream, payload in messages:
                    producer.send(site.topic, payload, stream.encode())
                producer.flush()
                end()
        site.sent += len(kept)
    worker.until(lambda: site.stored >= site.sent + 4)
    worker.stop()
    site.run_to_end()
    site.assert_matches(undisturbed, tombstones=4)
    offsets = [int(at.partition("@")[0]) for (at,) in site.rows("SELECT position FROM positions")]
    assert sum(offsets) > site.sent + 4 + 4 * 5, "the aborted messages never reached the log"


def test_offsets_removed_by_retention_and_a_topic_made_again(
    new_site, postgres_url, kafka, undisturbed
):
    site = new_site(postgres_url, kafka, partitions=1)
    site.under_way().stop()
    read = site.sent
    site.send([STRAY] * 50)
    site.sent = read
    with kafka.admin() as admin:
        admin.delete_records({TopicPartition(site.topic, 0): read + 50})
    worker = site.under_way(0.5)
    ((_, message, is_open),) = site.alarms("data_gap")
    assert f"offsets {read} to {read + 49} of {site.topic}[0] were deleted" in message
    assert is_open

    site.hang_up()
    kafka.delete_topic(site.topic)
    worker.says("has no topic")
    kafka.create_topic(name=site.topic)
    site.finish(worker)
    _, (_, message, _) = site.alarms("data_gap")
    assert "deleted and created again" in message
    site.assert_matches(undisturbed)


def test_a_file_that_ends_in_half_a_line_is_rotated_and_is_truncated(new_site, undisturbed):
    site = new_site()
    worker = site.under_way(0.2)

    _, line = site.load.messages[site.sent]
    with site.path.open("ab") as file:
        file.write(line[:20])
    worker.stop()
    assert "ends in half a line" in site.run_to_end().log
    assert site.stored == site.sent
    worker = site.worker()
    site.send([("", line[20:])])
    site.catch_up(worker)

    site.feed(0.5)
    site.path.rename(site.folder / "events.jsonl.1")
    site.feed(0.7)
    site.catch_up(worker)
    assert "was rotated" in worker.log
    assert site.alarms("data_gap") == []

    site.path.write_bytes(b"")
    site.finish(worker)
    ((_, message, _),) = site.alarms("data_gap")
    assert "truncated" in message
    site.assert_matches(undisturbed)


def test_extreme_values_and_texts_stop_no_worker_and_spoil_no_view(sites, postgres_url):
    noise = np.random.default_rng(2).lognormal(size=260)
    streams = {
        "huge": noise / noise.max() * 1.7e308,
        "both ways": np.where(noise > 1, 1.7e308, -1.7e308),
        "squares overflow": noise * 1e160,
        "tiny": noise * 1e-320,
        "flat": np.full(260, 10.0),
        "spike": np.where(np.arange(260) == 140, 1e300, 10 + noise / 1000),
        "\N{GRINNING FACE}" * 255: noise,
        "'; --%s %(a)s :b $1 \\": noise,
    }
    sent = [
        event(name, value, at, id=f"{name[:250]}{at}", subgroup=f"{name[:250]}{at // 5}")
        if name[0] > "z"
        else event(name, value, at)
        for name, values in streams.items()
        for at, value in enumerate(values.tolist())
    ]
    bad = [
        event("nul\x00", 1.0, 0),
        event("x" * 256, 1.0, 0),
        event("flat", 1.0, 0, id="\x00"),
        event("flat", 1.0, 0, subgroup="\x00"),
        event("flat", 1.0, 0, time=1e30),
        ("", b'{"stream": "\\ud800", "value": 1}'),
        ("", b"[" * 100_000),
        ("", b"\x01" * 2_000_000),
    ]
    found = []
    for site in (sites(None), sites(None, postgres_url)):
        site.send([*sent[:1000], *bad, event("tagged", 1.0, 0, tags={"a": "\x00"}), *sent[1000:]])
        assert "Warning" not in site.run_to_end().log
        found.append(site.contents())
        assert site.stored == site.sent
        assert len(found[-1]["rejects"]) == len(bad)
    assert_same(*found)
    figures = [
        each
        for name in ("results", "result_indices", "control_limits")
        for row in found[0][name]
        for each in row
    ]
    assert np.isfinite([each for each in figures if isinstance(each, float)]).all()
