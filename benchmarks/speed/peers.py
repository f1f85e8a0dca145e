"""What pcistream is compared with, each as a program: `peers.py NAME BOOTSTRAP TOPIC EVENTS`."""

import math
import sys
import tempfile
import uuid


def bare_poll(bootstrap, topic, events):
    """kafka-python's loop, which counts the messages and looks at none."""
    from kafka import KafkaConsumer

    consumer = KafkaConsumer(
        topic,
        bootstrap_servers=bootstrap,
        group_id=uuid.uuid4().hex,
        auto_offset_reset="earliest",
        enable_auto_commit=False,
    )
    while events > 0:
        events -= sum(map(len, consumer.poll(1000).values()))
    consumer.close()


def quix(bootstrap, topic, events):
    """A hopping count window that gives mean, sd and Ppk, and stores no result."""
    from quixstreams import Application
    from quixstreams.dataframe.windows import Collect

    def summarise(window):
        values = window["values"]
        mean = sum(values) / len(values)
        sd = math.sqrt(sum((value - mean) ** 2 for value in values) / (len(values) - 1))
        return {"mean": mean, "sd": sd, "ppk": min(10.05 - mean, mean - 9.95) / (3 * sd)}

    def count(_):
        nonlocal events
        events -= 1
        if not events:
            app.stop()

    with tempfile.TemporaryDirectory() as folder:
        app = Application(
            bootstrap,
            consumer_group=uuid.uuid4().hex,
            auto_offset_reset="earliest",
            state_dir=folder,
            use_changelog_topics=False,
            loglevel="WARNING",
        )
        frame = app.dataframe(app.topic(topic)).update(count)
        frame.hopping_count_window(125, 25).agg(values=Collect("value")).final().apply(summarise)
        app.run()


if __name__ == "__main__":
    name, bootstrap, topic, events = sys.argv[1:]
    {"bare_poll": bare_poll, "quix": quix}[name](bootstrap, topic, int(events))
