x-portal: &portal
  build: .
  image: imm-portal
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    IMM_PRODUCTION: "1"
    DATABASE_URL: postgresql://imm:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to letters and digits}@postgres/imm
    REDIS_URL: redis://:${REDIS_PASSWORD:?Set REDIS_PASSWORD to letters and digits}@redis:6379/0
    IMM_SECRET_KEY: ${IMM_SECRET_KEY:?Set IMM_SECRET_KEY to 50 or more random characters}
    IMM_URL: ${IMM_URL:?Set IMM_URL to the https address of the portal}
    IMM_SMTP_URL: ${IMM_SMTP_URL:?Set IMM_SMTP_URL to the address of a mail server}
  # Any other setting of docs/operations.md.
  env_file:
    - path: .env
      required: false
  volumes:
    - data:/data
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

x-health: &health
  interval: 15s
  timeout: 10s
  retries: 4
  start_period: 120s

services:
  web:
    <<: *portal
    command: ["imm", "web", "--host", "0.0.0.0"]
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      <<: *health
      test: ["CMD", "imm", "health", "web"]

  worker:
    <<: *portal
    command: ["imm", "worker", "--queues", "calculation"]
    cpu_shares: 32 # so that pages come first on a busy host
    healthcheck:
      <<: *health
      test: ["CMD", "imm", "health", "worker", "--queues", "calculation"]

  pdf-worker:
    <<: *portal
    command: ["imm", "worker", "--queues", "pdf"]
    cpu_shares: 32
    healthcheck:
      <<: *health
      test: ["CMD", "imm", "health", "worker", "--queues", "pdf"]

  scheduler:
    <<: *portal
    command: ["imm", "scheduler"]
    healthcheck:
      <<: *health
      test: ["CMD", "imm", "health", "scheduler"]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: imm
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to letters and digits}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "-U", "imm", "-h", "127.0.0.1"]
      interval: 5s
      retries: 12

  # It has no volume: the job table holds all that it does.
  redis:
    image: redis:7
    restart: unless-stopped
    command: ["redis-server", "--save", "", "--requirepass", "${REDIS_PASSWORD:?Set REDIS_PASSWORD to letters and digits}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set REDIS_PASSWORD to letters and digits}
    healthcheck:
      test: ["CMD", "redis-cli", "-e", "ping"]
      interval: 5s
      retries: 12

volumes:
  data:
  database:
