# Two members on one spool, with PostgreSQL and Redis. See docs/installing.md.
#   POSTGRES_PASSWORD=... SPOOLGATE_ADMIN_PASSWORD=... docker compose -f docker/compose.members.yaml up
name: spoolgate

x-environment: &environment
  DATABASE_URL: postgres://spoolgate@postgres:5432/spoolgate
  # Apart from the URL, so that it may have any character.
  PGPASSWORD: &password ${POSTGRES_PASSWORD:?set it to a password for the database}
  REDIS_URL: redis://redis:6379
  SPOOLGATE_ADMIN_PASSWORD:
  SPOOLGATE_DECK_KEY:

x-member: &member
  build: { context: .., dockerfile: docker/Dockerfile }
  command: [serve, --config, /etc/spoolgate/spoolgate.yaml, --data-dir, /data]
  init: true
  restart: on-failure
  stop_grace_period: 60s
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }
  healthcheck:
    test:
      - CMD
      - node
      - -e
      - fetch('http://127.0.0.1:8080/health/ready').then(({ ok }) => process.exit(Number(!ok)))
    interval: 10s
    start_period: 30s

services:
  sys1:
    <<: *member
    environment: { <<: *environment, SPOOLGATE_MEMBER: SYS1 }
    ports: ['127.0.0.1:8080:8080']
    volumes: ['./config:/etc/spoolgate:ro', 'reports:/reports', 'sys1:/data']
  sys2:
    <<: *member
    environment: { <<: *environment, SPOOLGATE_MEMBER: SYS2 }
    ports: ['127.0.0.1:8081:8080']
    volumes: ['./config:/etc/spoolgate:ro', 'reports:/reports', 'sys2:/data']
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment: { POSTGRES_USER: spoolgate, POSTGRES_PASSWORD: *password }
    volumes: ['postgres:/var/lib/postgresql']
    shm_size: 256mb
    healthcheck:
      # Over TCP, because the server that sets a new database up listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, spoolgate]
      interval: 2s
      retries: 30
  redis:
    image: redis:7
    restart: unless-stopped
    # The database knows what is due, so the queue needs no disk.
    command: [redis-server, --save, '']
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s

volumes:
  postgres:
  reports:
  sys1:
  sys2:
