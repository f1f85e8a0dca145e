import json
import threading
import uuid

from kafka import KafkaConsumer, TopicPartition

from tests.support.alarms import Alarms, send
from tests.support.receivers import eventually
from tests.support.server import free_ports


def test_alerts_reach_the_topic_in_order_once_the_broker_can_be_reached(kafka, tmp_path):
    topic = kafka.create_topic()
    (closed,) = free_ports(1)
    table = {"kind": "kafka", "topic": topic}
    with Alarms(f"sqlite:///{tmp_path}/store.db") as store:
        store.route(table | {"bootstrap_servers": f"127.0.0.1:{closed}", "timeout": "600ms"})
        store.clear(*store.raise_(*(f"Ø{n}" for n in range(20))))
        store.drain()
        ((state, detail),) = store.query("SELECT DISTINCT state, detail FROM deliveries")
        assert state == "pending"
        assert "[source" not in detail
        store.route(table | {"bootstrap_servers": kafka.bootstrap, "timeout": "60s"})
        store.drain()
        assert store.states() == ["sent"] * 40

    consumer = KafkaConsumer(
        bootstrap_servers=kafka.bootstrap, auto_offset_reset="earliest", consumer_timeout_ms=30_000
    )
    try:
        consumer.assign([TopicPartition(topic, 0)])
        records = [next(consumer) for _ in range(40)]
    finally:
        consumer.close()
    alerts = [json.loads(record.value) for record in records]
    assert [each["state"] for each in alerts] == ["raised"] * 20 + ["cleared"] * 20
    for record, alert in zip(records, alerts, strict=True):
        assert record.key.decode() == alert["stream"]
        assert record.headers == [("idempotency-key", alert["key"].encode())]


def test_a_broker_that_creates_topics_by_itself_is_let_to(kafka):
    topic = f"test-{uuid.uuid4().hex[:12]}"
    table = {"kind": "kafka", "bootstrap_servers": kafka.bootstrap, "topic": topic}
    assert send(table | {"timeout": "60s"}) is None


def test_the_longest_timeout_suits_the_client(kafka):
    table = {"kind": "kafka", "bootstrap_servers": kafka.bootstrap, "topic": kafka.create_topic()}
    assert send(table | {"timeout": "10m"}) is None


def test_a_record_that_the_broker_refuses_is_not_taken_for_sent(kafka):
    topic = kafka.create_topic(config={"max.message.bytes": "100"})
    error = send({"kind": "kafka", "bootstrap_servers": kafka.bootstrap, "topic": topic})
    assert "MessageSizeTooLarge" in str(error)


def test_a_record_that_timed_out_does_not_arrive_later_out_of_turn(kafka):
    topic = kafka.create_topic()
    threads = set(threading.enumerate())
    table = {"kind": "kafka", "bootstrap_servers": kafka.bootstrap, "topic": topic}
    assert send(table | {"timeout": "2s", "client": {"linger_ms": 60_000}}).retry
    eventually(lambda: set(threading.enumerate()) <= threads)
    consumer = KafkaConsumer(bootstrap_servers=kafka.bootstrap)
    try:
        assert list(consumer.end_offsets([TopicPartition(topic, 0)]).values()) == [0]
    finally:
        consumer.close()
