# Set the three variables, then: docker compose -f deploy/compose.yaml up --build
# Put a proxy that ends TLS in front of port 8000.
name: lifebook

x-lifebook: &lifebook
  build: {context: .., dockerfile: deploy/Dockerfile}
  environment:
    LIFEBOOK_DATABASE_URL: postgres://lifebook:${POSTGRES_PASSWORD:?Letters and digits}@postgres/lifebook
    LIFEBOOK_BROKER_URL: redis://redis:6379/0
    LIFEBOOK_SECRET_KEY: ${LIFEBOOK_SECRET_KEY:?At least 50 random characters}
    LIFEBOOK_PUBLIC_URL: ${LIFEBOOK_PUBLIC_URL:?Such as https://lifebook.example.com}
  restart: unless-stopped
  stop_grace_period: 45s
  depends_on:
    migrate: {condition: service_completed_successfully}

services:
  postgres:
    image: postgres:15
    # A machine that vanishes in mid-transaction would otherwise keep its locks for two hours.
    command: postgres -c tcp_keepalives_idle=10 -c tcp_keepalives_interval=5 -c tcp_keepalives_count=3
    environment:
      POSTGRES_USER: lifebook
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Letters and digits}
    volumes: [book:/var/lib/postgresql/data]
    healthcheck: {test: pg_isready -h 127.0.0.1 -U lifebook, interval: 2s, retries: 30}
    restart: unless-stopped
  redis:
    image: redis:7
    command: [redis-server, --save, ""] # It holds only wake-ups.
    restart: unless-stopped
  migrate:
    <<: *lifebook
    command: migrate
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}
  web:
    <<: *lifebook
    ports: ["127.0.0.1:8000:8000"]
  worker:
    <<: *lifebook
    command: worker --only events
    deploy: {replicas: 2}
  jobs:
    <<: *lifebook
    command: worker --only jobs
  scheduler:
    <<: *lifebook
    command: scheduler

volumes:
  book:
