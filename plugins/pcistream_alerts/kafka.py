"""Writes each alert to a Kafka topic as JSON. Connections are set up as the Kafka source's are."""

import json
from collections.abc import Iterable
from typing import Any

from pydantic import Field, ValidationError, ValidationInfo, field_validator

from pcistream.plugin import (
    Alerter,
    Channel,
    DeliveryError,
    InputError,
    Notice,
    Options,
    UnavailableError,
    hookimpl,
)
from pcistream_sources.kafka.options import KafkaOptions, Names


class KafkaAlertOptions(Options):
    bootstrap_servers: Names
    topic: str
    client: dict[str, Any] = Field(default_factory=dict)

    @field_validator("bootstrap_servers", "topic", "client")
    @classmethod
    def _check_as_the_source_does(cls, value: object, info: ValidationInfo) -> object:
        key = str(info.field_name)
        given = {"topics": [value]} if key == "topic" else {"topics": ["any"], key: value}
        try:
            checked = KafkaOptions.model_validate(given, context=info.context)
        except ValidationError as error:
            reason = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(_reworded(reason)) from None
        return getattr(checked, key, value)


class _KafkaChannel:
    def __init__(self, options: KafkaAlertOptions, timeout: float) -> None:
        self._topic = options.topic
        self._connection = KafkaOptions.model_construct(
            bootstrap_servers=options.bootstrap_servers,
            topics=(options.topic,),
            client=options.client,
        )
        self._timeout = timeout
        self._producer: Any = None

    def send(self, notice: Notice) -> None:
        from kafka import errors

        from pcistream_sources.kafka.clients import explain

        try:
            self._producer = self._producer or self._connect()
            futures = [
                self._producer.send(
                    self._topic,
                    json.dumps(alert.as_json()).encode(),
                    alert.stream.encode(),
                    headers=[("idempotency-key", alert.key.encode())],
                )
                for alert in notice.alerts
            ]
            for future in futures:
                future.get(self._timeout)
        except (InputError, UnavailableError) as error:
            raise DeliveryError(_reworded(str(error))) from None
        except errors.KafkaError as error:
            self.close()  # or what it still holds could arrive after the next attempt
            reason = _reworded(str(explain(self._connection, error)))
            if "metadata" in reason:
                reason += f'; does the topic "{self._topic}" exist?'
            raise DeliveryError(reason) from None

    def _connect(self) -> Any:
        from kafka import KafkaProducer

        from pcistream_sources.kafka.clients import connect

        millis = max(round(self._timeout * 1000), 10)
        return connect(
            KafkaProducer,
            self._connection,
            enable_idempotence=True,
            allow_auto_create_topics=True,
            bootstrap_timeout_ms=millis // 2,
            max_block_ms=millis // 2,
            request_timeout_ms=min(millis // 2, 30_000),  # it may not pass delivery_timeout_ms
        )

    def close(self) -> None:
        from pcistream_sources.kafka.clients import close_producer

        producer, self._producer = self._producer, None
        if producer is not None:
            close_producer(producer)


def _reworded(message: str) -> str:
    return message.replace("[source]", "[[alert]]").replace("[source.", "[alert.")


class KafkaTopic:
    name = "kafka"
    Options = KafkaAlertOptions
    itemised = True

    def open(self, options: KafkaAlertOptions, timeout: float) -> Channel:
        return _KafkaChannel(options, timeout)


@hookimpl
def register_alerters() -> Iterable[Alerter]:
    return [KafkaTopic()]
