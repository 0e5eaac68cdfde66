# PostgreSQL, the API and a worker. There is no default secret: see docs/service.md.
name: heatmarket

x-heatmarket: &heatmarket
  build:
    context: .
    dockerfile: api/Dockerfile
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 20s
  depends_on:
    database:
      condition: service_healthy

# Every setting, from the shell or from the file .env. One that is empty keeps its default.
x-settings: &settings
  HEATMARKET_DATABASE_URL: ${HEATMARKET_DATABASE_URL:-postgresql://heatmarket@database/heatmarket}
  # Apart from the address, so that it may hold any character.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set it to a long random password}
  # A proxy on this machine reaches the container from the network's gateway, not from 127.0.0.1.
  HEATMARKET_TRUSTED_PROXIES: ${HEATMARKET_TRUSTED_PROXIES:-${DOCKER_SUBNET:-172.29.84}.1}
  HEATMARKET_DATABASE_POOL_SIZE: ${HEATMARKET_DATABASE_POOL_SIZE:-}
  HEATMARKET_TIME_LIMIT_S: ${HEATMARKET_TIME_LIMIT_S:-}
  HEATMARKET_ASSESSMENT_TIME_LIMIT_S: ${HEATMARKET_ASSESSMENT_TIME_LIMIT_S:-}
  HEATMARKET_LEASE_S: ${HEATMARKET_LEASE_S:-}
  HEATMARKET_POLL_S: ${HEATMARKET_POLL_S:-}
  HEATMARKET_GATE_WAIT_S: ${HEATMARKET_GATE_WAIT_S:-}
  HEATMARKET_MAX_BODY_BYTES: ${HEATMARKET_MAX_BODY_BYTES:-}
  HEATMARKET_MAX_ORDERS: ${HEATMARKET_MAX_ORDERS:-}
  HEATMARKET_MAX_STEPS: ${HEATMARKET_MAX_STEPS:-}
  HEATMARKET_GUARANTEED_ORDERS: ${HEATMARKET_GUARANTEED_ORDERS:-}
  HEATMARKET_MAX_OPEN_DAYS: ${HEATMARKET_MAX_OPEN_DAYS:-}
  HEATMARKET_MAX_VERSIONS: ${HEATMARKET_MAX_VERSIONS:-}
  HEATMARKET_MAX_STORED_BYTES: ${HEATMARKET_MAX_STORED_BYTES:-}
  HEATMARKET_MAX_PRODUCERS: ${HEATMARKET_MAX_PRODUCERS:-}
  HEATMARKET_MAX_ASSESSMENTS: ${HEATMARKET_MAX_ASSESSMENTS:-}
  HEATMARKET_REQUESTS_PER_S: ${HEATMARKET_REQUESTS_PER_S:-}
  HEATMARKET_REQUEST_BURST: ${HEATMARKET_REQUEST_BURST:-}
  HEATMARKET_SESSION_HOURS: ${HEATMARKET_SESSION_HOURS:-}
  HEATMARKET_SECURE_COOKIES: ${HEATMARKET_SECURE_COOKIES:-}
  HEATMARKET_PATH_PREFIX: ${HEATMARKET_PATH_PREFIX:-}
  HEATMARKET_SMTP_HOST: ${HEATMARKET_SMTP_HOST:-}
  HEATMARKET_SMTP_PORT: ${HEATMARKET_SMTP_PORT:-}
  HEATMARKET_SMTP_SECURITY: ${HEATMARKET_SMTP_SECURITY:-}
  HEATMARKET_SMTP_CA_FILE: ${HEATMARKET_SMTP_CA_FILE:-}
  HEATMARKET_SMTP_USER: ${HEATMARKET_SMTP_USER:-}
  HEATMARKET_SMTP_PASSWORD: ${HEATMARKET_SMTP_PASSWORD:-}
  HEATMARKET_SMTP_SENDER: ${HEATMARKET_SMTP_SENDER:-}
  HEATMARKET_SMTP_TIMEOUT_S: ${HEATMARKET_SMTP_TIMEOUT_S:-}
  HEATMARKET_OPERATOR_EMAIL: ${HEATMARKET_OPERATOR_EMAIL:-}

services:
  database:
    image: postgres:15
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: heatmarket
      POSTGRES_DB: heatmarket
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a long random password}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that first sets up the cluster listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, heatmarket]
      interval: 5s
      retries: 20

  api:
    <<: *heatmarket
    command: [heatmarket, serve, --no-worker, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *settings
      HEATMARKET_OPERATOR_TOKEN: ${HEATMARKET_OPERATOR_TOKEN:?set it to a long random token}
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/readyz", timeout=4)
      interval: 10s
      start_period: 30s

  worker:
    <<: *heatmarket
    command: [heatmarket, worker, --alive-file, /tmp/alive]
    environment: *settings
    healthcheck:
      test: [CMD-SHELL, "find /tmp/alive -mmin -1 | grep -q ."]
      interval: 10s
      start_period: 30s

networks:
  default:
    ipam:
      config:
        - subnet: ${DOCKER_SUBNET:-172.29.84}.0/24
          gateway: ${DOCKER_SUBNET:-172.29.84}.1

volumes:
  database:
