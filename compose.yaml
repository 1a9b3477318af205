# First start:
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 16)" > .env
#   docker compose run --rm api keys create
#   docker compose up -d --scale worker=2
x-hullmark: &hullmark
  build: .
  restart: unless-stopped
  stop_grace_period: 15s
  environment:
    HULLMARK_DATABASE_URL: postgresql://hullmark@postgres/hullmark
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
  depends_on:
    postgres:
      condition: service_healthy

services:
  api:
    <<: *hullmark
    command: [serve, --workers, "0"]
    ports: ["8000:8000"]

  worker:
    <<: *hullmark
    command: [worker, --workers, "2"]
    healthcheck:
      disable: true # It listens on no port. The API's /readyz counts live workers.

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: hullmark
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, hullmark]
      interval: 2s
      retries: 30

volumes:
  postgres:
