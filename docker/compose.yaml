# Put the settings in docker/.env, then: docker compose -f docker/compose.yaml up --build
name: tailrace

x-app: &app
  build: {context: .., dockerfile: docker/Dockerfile}
  restart: unless-stopped
  env_file: .env
  environment: &settings
    SECRET_KEY: ${SECRET_KEY:?a long random secret}
    TAILRACE_URL: ${TAILRACE_URL:?the https address that people use}
    EMAIL_URL: ${EMAIL_URL:?the mail server}
    DATABASE_URL: postgresql://tailrace:${POSTGRES_PASSWORD:?letters and digits}@postgres/tailrace
    REDIS_URL: redis://redis/0
  volumes: [files:/var/lib/tailrace]
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-probe: &probe {interval: 30s, timeout: 20s, retries: 3, start_period: 60s}

services:
  migrate:
    <<: *app
    restart: "no"
    command: [tailrace, migrate]
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *app
    environment:
      <<: *settings
      PROMETHEUS_MULTIPROC_DIR: /metrics
    volumes: [files:/var/lib/tailrace, backups:/var/backups/tailrace]
    working_dir: /var/backups/tailrace  # Where `tailrace backup NAME` writes, so that a rebuild keeps it.
    tmpfs: ["/metrics:uid=10001"]
    ports: ["127.0.0.1:8000:8000"]  # For a proxy on this machine, which holds the certificate.
    healthcheck:
      <<: *probe
      test: [CMD, python, -c, "import os, urllib.request as web; web.urlopen('http://127.0.0.1:' + os.environ['PORT'] + '/readyz')"]

  worker:
    <<: *app
    command: [celery, -A, portal, worker, --loglevel, INFO, --concurrency, "2"]
    healthcheck:
      <<: *probe
      test: [CMD-SHELL, "celery -A portal inspect ping --timeout 10 -d celery@$$(hostname)"]

  beat:
    <<: *app
    command: [celery, -A, portal, beat, --schedule, beat-schedule]
    healthcheck:
      <<: *probe
      test: [CMD-SHELL, "find . -maxdepth 1 -name 'beat-schedule*' -mmin -10 | grep -q ."]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: tailrace
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?letters and digits}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      <<: *probe
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, tailrace]

  redis:
    image: redis:7
    restart: unless-stopped
    healthcheck:
      <<: *probe
      test: [CMD, redis-cli, ping]

volumes:
  backups:
  database:
  files:
