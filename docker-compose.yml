x-portal: &portal
  build: .
  restart: unless-stopped
  environment:
    DATABASE_URL: postgresql://imm:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to letters and digits}@postgres/imm
    REDIS_URL: redis://redis:6379/0
    IMM_URL: ${IMM_URL:-}
    IMM_SMTP_URL: ${IMM_SMTP_URL:-}
    IMM_MAIL_FROM: ${IMM_MAIL_FROM:-}
    IMM_CLAMD: ${IMM_CLAMD:-}
  volumes:
    - data:/data
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  web:
    <<: *portal
    command: ["imm", "web", "--host", "0.0.0.0"]
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *portal
    command: ["imm", "worker"]

  scheduler:
    <<: *portal
    command: ["imm", "scheduler"]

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

  redis:
    image: redis:7
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s
      retries: 12

volumes:
  data:
  database:
