# Kafka, PostgreSQL, workers and the dashboard on one machine. See docs/operations.md.
#
#   printf 'POSTGRES_PASSWORD=%s\nDASHBOARD_TOKEN=%s\n' $(openssl rand -hex 16) $(openssl rand -hex 16) > .env
#   docker compose --profile demo up --build    # without the profile, no simulator runs
name: pcistream

x-environment: &environment
  KAFKA_SERVERS: kafka:19092
  STORE_URL: postgresql://pcistream@postgres/pcistream
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in docker/.env}

x-pcistream: &pcistream
  build:
    context: ..
    dockerfile: docker/Dockerfile
  environment: *environment
  volumes:
    - ./pcistream.toml:/etc/pcistream.toml:ro
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  init: true
  restart: unless-stopped

services:
  kafka:
    image: apache/kafka:4.3.1
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 30s
      timeout: 30s
      start_period: 90s

  topic:
    image: apache/kafka:4.3.1
    command: >-
      /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:19092
      --create --if-not-exists --topic measurements --partitions 12
    depends_on:
      kafka: {condition: service_healthy}

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: pcistream
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in docker/.env}
    ports: ["127.0.0.1:5432:5432"]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the server that first sets up the database listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, pcistream]
      interval: 5s
      start_period: 60s

  schema:
    <<: *pcistream
    command: [db, upgrade, /etc/pcistream.toml]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  worker:
    <<: *pcistream
    command: [run, /etc/pcistream.toml]
    deploy:
      replicas: 2
    stop_grace_period: 30s
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.urlopen("http://127.0.0.1:9464/healthz")
      start_period: 30s
    depends_on:
      topic: {condition: service_completed_successfully}
      schema: {condition: service_completed_successfully}

  dashboard:
    <<: *pcistream
    command: [serve, /etc/pcistream.toml, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *environment
      DASHBOARD_TOKEN: ${DASHBOARD_TOKEN:?set DASHBOARD_TOKEN in docker/.env}
    ports: ["127.0.0.1:8000:8000"]
    depends_on:
      schema: {condition: service_completed_successfully}

  simulator:
    <<: *pcistream
    profiles: [demo]
    command: [simulate, /etc/pcistream.toml, --rate, "5", --streams, "4", --wear]
    depends_on:
      topic: {condition: service_completed_successfully}

volumes:
  kafka:
  postgres:
