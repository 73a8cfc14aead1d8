# A cluster on one host. Copy .env.example to .env and fill it in; docs/deploying.md has the rest.
name: drdss

x-logging: &logging
  driver: local # which rotates

x-drdss: &drdss
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: *logging
  env_file: .env
  environment:
    DRDSS_DATABASE_URL: postgresql://drdss:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/drdss
    DRDSS_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    DRDSS_SECRET_KEY: ${DRDSS_SECRET_KEY:?set it in .env}
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

x-checks: &checks
  interval: 15s
  timeout: 10s
  retries: 3
  start_period: 60s

services:
  migrate:
    <<: *drdss
    command: [drdss, migrate]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  api:
    <<: *drdss
    command: [drdss, serve, --host, 0.0.0.0, --port, "8000"]
    # Plain HTTP, so for a TLS proxy on this host only.
    ports: ["127.0.0.1:${API_PORT:-8000}:8000"]
    volumes: ["backups:/backups"]
    healthcheck:
      <<: *checks
      test:
        - CMD
        - python
        - -c
        - >-
          import http.client; api = http.client.HTTPConnection('127.0.0.1:8000', timeout=8);
          api.request('GET', '/readyz'); raise SystemExit(api.getresponse().status != 200)

  worker:
    <<: *drdss
    command: [drdss, worker]
    deploy:
      replicas: ${WORKERS:-2}
    healthcheck:
      <<: *checks
      test: [CMD, drdss, worker, --check]

  scheduler:
    <<: *drdss
    command: [drdss, scheduler]
    healthcheck:
      <<: *checks
      test: [CMD, drdss, scheduler, --check]

  postgres:
    image: postgres:15-bookworm
    command: [postgres, -c, max_connections=200]
    restart: unless-stopped
    shm_size: 256m
    logging: *logging
    environment:
      POSTGRES_USER: drdss
      POSTGRES_DB: drdss
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      <<: *checks
      interval: 5s
      # Over TCP, which is closed while the image first sets the database up.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, drdss]

  # It only wakes workers, so it keeps nothing on disk.
  redis:
    image: redis:7-bookworm
    command:
      [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    restart: unless-stopped
    logging: *logging
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      <<: *checks
      interval: 5s
      test: [CMD, redis-cli, -e, -p, "6379", ping]

volumes:
  database:
  backups:
