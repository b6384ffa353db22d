# Temporal on PostgreSQL, its UI and a slotflow worker. See docs/docker.md.
name: slotflow

x-healthcheck: &healthcheck
  interval: 5s
  timeout: 5s
  retries: 12
  start_period: 30s

x-database-password: &database-password ${POSTGRES_PASSWORD:-temporal}

x-store-credentials: &store-credentials
  AWS_ACCESS_KEY_ID: ${SLOTFLOW_S3_KEY:-slotflow}
  AWS_SECRET_ACCESS_KEY: ${SLOTFLOW_S3_SECRET:-slotflow-secret}

# Holds slotflow.yaml, and the inputs and outputs that it names.
x-site: &site
  type: bind
  source: ${SLOTFLOW_SITE:-./site}
  target: /site
  bind: { create_host_path: false }

x-flink: &flink
  image: flink:1.19.3-java11
  profiles: [flink]
  restart: unless-stopped
  environment:
    FLINK_PROPERTIES: |
      jobmanager.rpc.address: jobmanager
      parallelism.default: 2
      taskmanager.numberOfTaskSlots: 2
      cluster.evenly-spread-out-slots: true

x-pool: &pool
  build: .
  profiles: [flink]
  restart: unless-stopped
  init: true
  user: ${SLOTFLOW_USER:-1000:1000}
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  command: [beam-worker]
  volumes: [*site]

services:
  postgres:
    image: postgres:16.14-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: *database-password
    volumes:
      - history:/var/lib/postgresql/data
    healthcheck:
      <<: *healthcheck
      # Over TCP: while it sets itself up, PostgreSQL already answers on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, temporal]

  # Creates or upgrades Temporal's tables, and exits. Each step may be repeated.
  schema:
    image: temporalio/admin-tools:1.31.2
    depends_on:
      postgres: { condition: service_healthy }
    environment:
      SQL_PASSWORD: *database-password
    entrypoint: [sh, -ec]
    command:
      - |
        migrate() {
          tool="temporal-sql-tool --plugin postgres12 --ep postgres -p 5432 -u temporal --db $$1"
          $$tool create
          $$tool setup-schema -v 0.0
          $$tool update-schema -d "/etc/temporal/schema/postgresql/v12/$$2/versioned"
        }
        migrate temporal temporal
        migrate temporal_visibility visibility

  temporal:
    image: temporalio/server:1.31.2
    restart: unless-stopped
    depends_on:
      schema: { condition: service_completed_successfully }
    environment:
      DB: postgres12
      DB_PORT: 5432
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: *database-password
      BIND_ON_IP: 0.0.0.0 # inside the container
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/slotflow.yaml
      LOG_LEVEL: warn
    configs:
      - { source: temporal-settings, target: /etc/temporal/slotflow.yaml }
    ports:
      - 127.0.0.1:${SLOTFLOW_PORT:-7233}:7233
    healthcheck:
      <<: *healthcheck
      test: [CMD, nc, -z, 127.0.0.1, "7233"]

  # Creates the default namespace with 30 days of history and the search attributes, waits until it is usable, and exits.
  namespace:
    image: temporalio/admin-tools:1.31.2
    depends_on:
      temporal: { condition: service_healthy }
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    entrypoint: [sh, -c]
    command:
      - |
        for attempt in $$(seq 60); do
          temporal operator namespace describe --namespace default >/dev/null 2>&1 ||
            temporal operator namespace create --namespace default --retention 720h
          temporal operator search-attribute create --namespace default --name SlotflowJob --type Keyword \
            --name SlotflowFrom --type Datetime --name SlotflowUntil --type Datetime &&
            temporal workflow count --namespace default --query 'SlotflowJob="rooms"' && exit 0
          sleep 2
        done
        exit 1

  ui:
    image: temporalio/ui:2.49.1
    restart: unless-stopped
    depends_on:
      namespace: { condition: service_completed_successfully }
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_CSRF_COOKIE_INSECURE: "true" # The start form is used over plain HTTP.
      TEMPORAL_NOTIFY_ON_NEW_VERSION: "false"
    ports:
      - 127.0.0.1:${SLOTFLOW_UI_PORT:-8233}:8080
    healthcheck:
      <<: *healthcheck
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8080/api/v1/namespaces/default"]

  worker: &worker
    build: .
    restart: unless-stopped
    init: true
    user: ${SLOTFLOW_USER:-1000:1000}
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s
    depends_on:
      namespace: { condition: service_completed_successfully }
    command: [worker, --ui-url, "http://127.0.0.1:${SLOTFLOW_UI_PORT:-8233}"]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      # These are used only where slotflow.yaml names them.
      DATABASE_URL: postgresql://slotflow:${SLOTFLOW_RESULTS_PASSWORD:-slotflow}@results:5432/results
      ALERT_URL: ${SLOTFLOW_ALERT_URL:-}
      MQTT_URL: ${SLOTFLOW_MQTT_URL:-}
    volumes: [*site]
    healthcheck:
      <<: *healthcheck
      interval: 30s
      timeout: 20s
      retries: 3
      test: [CMD, node, /opt/slotflow/dist/runtime/server/worker-health.js]

  # Today's rooms, with --profile live. It does its own work, so it keeps one connection to the broker.
  live:
    <<: *worker
    profiles: [live]
    command: [live]
    healthcheck: { disable: true }

  # For "publish", with --profile results. It is results:5432 to the worker, and 127.0.0.1:5432 to the host.
  results:
    image: postgres:16.14-alpine
    profiles: [results]
    restart: unless-stopped
    environment:
      POSTGRES_USER: slotflow
      POSTGRES_PASSWORD: ${SLOTFLOW_RESULTS_PASSWORD:-slotflow}
      POSTGRES_DB: results
    volumes:
      - results:/var/lib/postgresql/data
    ports:
      - 127.0.0.1:${SLOTFLOW_RESULTS_PORT:-5432}:5432
    healthcheck:
      <<: *healthcheck
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, slotflow, --dbname, results]

  # For the monitor, with --profile kafka. It is kafka:19092 to the worker, and 127.0.0.1:9092 to the host.
  kafka:
    image: apache/kafka:4.1.1
    profiles: [kafka]
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: HOST://:9092,INTERNAL://:19092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:${SLOTFLOW_KAFKA_PORT:-9092},INTERNAL://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes:
      - topics:/var/lib/kafka/data
    ports:
      - 127.0.0.1:${SLOTFLOW_KAFKA_PORT:-9092}:9092
    healthcheck:
      <<: *healthcheck
      timeout: 20s
      interval: 30s
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]

  # With --profile fleet: an S3 store, and workers that share nothing else. See docs/deployment.md.
  store:
    image: chrislusf/seaweedfs:4.18
    profiles: [fleet]
    restart: unless-stopped
    command:
      - server
      - -dir=/data
      # Its other parts ask for no password, so only the S3 port leaves the container.
      - -ip=127.0.0.1
      - -ip.bind=127.0.0.1
      - -master.telemetry=false
      - -master.volumeSizeLimitMB=1024
      - -volume.max=0
      - -s3
      - -s3.ip.bind=0.0.0.0
      - -s3.port.iceberg=0
    environment: *store-credentials
    volumes:
      - objects:/data
    ports:
      - 127.0.0.1:${SLOTFLOW_S3_PORT:-8333}:8333
    healthcheck:
      <<: *healthcheck
      # It also creates the bucket, the first time.
      test:
        - CMD-SHELL
        - >-
          wget -q -O /dev/null http://127.0.0.1:8333/healthz &&
          { echo s3.bucket.list | weed shell -master=127.0.0.1:9333 | grep -qw campus ||
          echo s3.bucket.create -name campus | weed shell -master=127.0.0.1:9333; }

  fleet:
    build: .
    profiles: [fleet]
    restart: unless-stopped
    init: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s
    deploy:
      replicas: ${SLOTFLOW_WORKERS:-2}
    depends_on:
      namespace: { condition: service_completed_successfully }
      store: { condition: service_healthy }
    command: [worker, --log-json, --health-address, "8080", --metrics-address, "0.0.0.0:9464"]
    environment:
      <<: *store-credentials
      TEMPORAL_ADDRESS: temporal:7233
      AWS_ENDPOINT_URL: http://store:8333
      AWS_REGION: us-east-1
      AWS_EC2_METADATA_DISABLED: "true"
    configs:
      - { source: fleet-settings, target: /site/slotflow.yaml }
    healthcheck:
      <<: *healthcheck
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8080/healthz').then(({ ok }) => process.exit(ok ? 0 : 1))"]

  # With --profile flink: a Flink cluster and Beam's job server. See docs/beam-runners.md.
  jobmanager:
    <<: *flink
    command: [jobmanager]
    ports:
      - 127.0.0.1:${SLOTFLOW_FLINK_PORT:-8081}:8081

  job-server:
    image: apache/beam_flink1.19_job_server:2.70.0
    profiles: [flink]
    restart: unless-stopped
    depends_on: [jobmanager]
    command: ["--flink-master=jobmanager:8081"]

  taskmanager-1: &taskmanager
    <<: *flink
    depends_on: [jobmanager]
    command: [taskmanager]

  taskmanager-2: *taskmanager

  # A TaskManager and its pool reach each other on loopback, so they share a network.
  pool-1:
    <<: *pool
    network_mode: service:taskmanager-1

  pool-2:
    <<: *pool
    network_mode: service:taskmanager-2

volumes:
  history:
  objects:
  results:
  topics:

configs:
  fleet-settings:
    content: |
      taskQueue: fleet
      rooms:
        devices: s3://campus/devices.csv
        readings: [s3://campus/readings]
        output: s3://campus/rollup
        zone: ${SLOTFLOW_ZONE:-UTC}
  temporal-settings:
    content: |
      frontend.enableServerVersionCheck: [{ value: false }]
      system.enableActivityEagerExecution: [{ value: true }]
      history.transferProcessorMaxPollRPS: [{ value: 1000 }]
