"""What only a cluster of several brokers brings about."""

import logging
import socket
import subprocess
import threading

import pytest
from kafka.producer.transaction_manager import TransactionManager

from pcistream.plugin import UnavailableError
from tests.support.kafka import CLUSTER_ID, Cluster, Kafka
from tests.support.receivers import eventually
from tests.support.server import Server, free_ports
from tests.support.sources import Source, numbered


class SecondBroker(Kafka):
    def __init__(self, first):
        self._java = first._java
        Server.__init__(self)
        (self.port,) = free_ports(1)
        Cluster.__init__(self, f"127.0.0.1:{self.port}")
        own = {
            "process.roles": "broker",
            "node.id": 2,
            "listeners": f"PLAINTEXT://{self.bootstrap}",
            "advertised.listeners": f"PLAINTEXT://{self.bootstrap}",
            "log.dirs": self.folder / "data",
        }
        lines = [f"{key}={value}\n" for key, value in own.items()]
        shared = (first.folder / "server.properties").read_text()
        (self.folder / "server.properties").write_text(shared + "".join(lines))
        storage = ["kafka.tools.StorageTool", "format", "-t", CLUSTER_ID, "-c", "server.properties"]
        subprocess.run([*self._java, *storage], cwd=self.folder, check=True, capture_output=True)

    def __exit__(self, *error):
        self.stop()  # cleanly, so that the first gives it no more partitions
        self.close()


def test_a_partition_whose_broker_is_away_holds_up_no_other(own_kafka, caplog):
    caplog.set_level(logging.WARNING)
    near = own_kafka.create_topic()
    far, table = f"{near}-far", {"bootstrap_servers": own_kafka.bootstrap, "group_id": near}
    to_near, to_far = (Source("kafka", topics=[name], **table) for name in (near, far))
    to_near.run_to_end()  # makes the group's own topic while there is one broker to put it on

    with SecondBroker(own_kafka) as second:
        with own_kafka.admin() as admin:
            admin.create_topics({far: {"assignments": {0: [2]}}}, wait_for_metadata=True)
        source = Source("kafka", topics=[near, far], **table)
        to_far.produce(sent := numbered(5))
        with source.worker() as worker:
            worker.until(lambda: len(source.ledger) == 5)
            to_far.produce(waiting := numbered(5, 5))
            while not worker.poll():  # and never committed
                pass
            second.stop()
            worker.until(lambda: worker.progress.partitions == [f"{near}[0]"])
        assert f"no broker serves {far}[0]" in caplog.text

        to_near.produce(others := numbered(5, 10))
        with source.worker(until_end=True) as worker:
            worker.until(lambda: len(source.ledger) == 10)
            worker.step()
            assert not worker.progress.finished
            second.start()
            worker.until(lambda: worker.progress.finished)
    assert source.ledger.payloads == [payload for _, payload in sent + others + waiting]
    assert source.ledger.gaps == []


def test_a_bootstrap_server_that_is_silent_is_passed_over(kafka, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1]
        monkeypatch.setattr(
            "kafka.net.manager.random.choice",
            lambda brokers: min(brokers, key=lambda broker: broker.port != port),
        )
        source = Source(
            "kafka",
            bootstrap_servers=[f"127.0.0.1:{port}", kafka.bootstrap],
            topics=[kafka.create_topic()],
            client={"bootstrap_timeout_ms": 3_000},
        )
        assert source.sample(1) == []


def test_sending_gives_up_if_no_broker_hands_out_a_producer_id(kafka, monkeypatch):
    monkeypatch.setattr(TransactionManager, "init_producer_id", lambda _: None)
    client = {"delivery_timeout_ms": 1_100, "request_timeout_ms": 1_000}
    source = Source(
        "kafka", bootstrap_servers=kafka.bootstrap, topics=[kafka.create_topic()], client=client
    )
    threads = set(threading.enumerate())
    with pytest.raises(UnavailableError, match="Timeout"):
        source.produce(numbered(1))
    eventually(lambda: set(threading.enumerate()) <= threads)
