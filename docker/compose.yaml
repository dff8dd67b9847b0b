# One host on its embedded database: docker compose -f docker/compose.yaml up
services:
  spoolgate:
    build: { context: .., dockerfile: docker/Dockerfile }
    init: true
    ports: ['127.0.0.1:8080:8080']
    environment: [SPOOLGATE_ADMIN_PASSWORD, SPOOLGATE_DECK_KEY]
    volumes: ['data:/data']
    stop_grace_period: 60s
volumes:
  data:
