# One machine, with PostgreSQL and Redis. docs/operations.md says how to start it.
name: caregate

x-caregate: &caregate
  build: ..
  init: true
  read_only: true
  cap_drop: [ALL]
  # Caregate gives up on what is under way after 25 seconds.
  stop_grace_period: 30s

x-server: &server
  <<: *caregate
  restart: unless-stopped
  # The owner's password stays with `migrate`.
  environment:
    DATABASE_APP_URL: &app-url postgres://caregate_app:${APP_PASSWORD:?}@postgres/caregate
    REDIS_URL: redis://redis:6379
    CAREGATE_PLATFORM_KEY: ${CAREGATE_PLATFORM_KEY:?}
    # Reachable from this project's network only, as the port is not published.
    CAREGATE_METRICS_HOST: 0.0.0.0
    CAREGATE_METRICS_PORT: '9464'
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:9464/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
    interval: 10s
    start_period: 30s

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
      OWNER_PASSWORD: ${OWNER_PASSWORD:?}
      APP_PASSWORD: ${APP_PASSWORD:?}
    volumes:
      - postgres:/var/lib/postgresql
      - ./roles.sql:/docker-entrypoint-initdb.d/roles.sql:ro
    healthcheck:
      # By TCP, which the server does not offer until roles.sql has run.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, postgres]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --maxmemory-policy, noeviction, --save, '']
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s

  migrate:
    <<: *caregate
    command: [migrate]
    environment:
      DATABASE_URL: postgres://caregate_owner:${OWNER_PASSWORD:?}@postgres/caregate
      DATABASE_APP_URL: *app-url
    depends_on:
      postgres: { condition: service_healthy }

  gateway:
    <<: *server
    command: [serve]
    # Put a proxy that does TLS in front of it.
    ports: ['127.0.0.1:4000:4000']

  worker:
    <<: *server
    command: [worker]

volumes:
  postgres:
