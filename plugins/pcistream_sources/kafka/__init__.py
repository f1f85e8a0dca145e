"""The plugin for Apache Kafka. Only the modules that it imports late load kafka-python."""

from collections.abc import Iterable, Sequence

from pcistream.plugin import Chunk, Consumer, Producer, Source, SourceContext, hookimpl
from pcistream_sources.kafka.options import KafkaOptions


class KafkaSource:
    """Topics read by a consumer group, from the offsets in the store."""

    name = "kafka"
    Options = KafkaOptions

    def open(self, options: KafkaOptions, context: SourceContext) -> Consumer:
        from pcistream_sources.kafka.consumer import GroupConsumer

        return GroupConsumer(options, context)

    def sample(self, options: KafkaOptions, context: SourceContext, limit: int) -> Sequence[Chunk]:
        from pcistream_sources.kafka.sampling import recent_messages

        return recent_messages(options, limit)

    def producer(self, options: KafkaOptions) -> Producer:
        from pcistream_sources.kafka.producer import KeyedProducer

        return KeyedProducer(options)


@hookimpl
def register_sources() -> Iterable[Source]:
    return [KafkaSource()]
