# A cluster on one Docker host. See docs/cluster.md.
#
#   cluster/make-secrets && mkdir -p results
#   docker compose up --build --detach --scale silo=4
#   docker compose run --rm --user "$(id -u):$(id -g)" client run rendezvous --runs 100000
#
# No port is published, and the network has no route out.

x-qkf: &qkf
  image: qkf
  build:
    context: .
    dockerfile: cluster/Dockerfile
  depends_on:
    redis:
      condition: service_healthy
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-environment: &environment
  QKF_CLUSTER: redis:6379
  QKF_REDIS_PASSWORD_FILE: /run/secrets/redis-password
  QKF_TLS_CA: /run/secrets/ca.crt

services:
  redis:
    image: redis:7.2
    command: [redis-server, /run/secrets/redis.conf, --appendonly, "yes", --save, "", --dir, /data]
    secrets: [redis.conf, redis-password]
    volumes: ["redis:/data"]
    restart: unless-stopped
    healthcheck:
      test: [CMD-SHELL, "REDISCLI_AUTH=$$(cat /run/secrets/redis-password) redis-cli ping | grep -q PONG"]
      interval: 2s
      retries: 30

  silo:
    <<: *qkf
    command: [silo, --json]
    environment:
      <<: *environment
      QKF_TLS_CERT: /run/secrets/silo.crt
      QKF_TLS_KEY: /run/secrets/silo.key
    secrets: [redis-password, ca.crt, silo.crt, silo.key]
    # A silo that the others have declared dead exits, and must be started again.
    restart: unless-stopped
    stop_grace_period: 30s

  client:
    <<: *qkf
    profiles: [client]
    command: [status]
    environment:
      <<: *environment
      QKF_TLS_CERT: /run/secrets/client.crt
      QKF_TLS_KEY: /run/secrets/client.key
    secrets: [redis-password, ca.crt, client.crt, client.key]
    volumes: ["./results:/data/results", "./examples:/data/examples:ro"]

networks:
  default:
    internal: true

volumes:
  redis:

secrets:
  redis.conf: { file: cluster/secrets/redis.conf }
  redis-password: { file: cluster/secrets/redis-password }
  ca.crt: { file: cluster/secrets/ca.crt }
  silo.crt: { file: cluster/secrets/silo.crt }
  silo.key: { file: cluster/secrets/silo.key }
  client.crt: { file: cluster/secrets/client.crt }
  client.key: { file: cluster/secrets/client.key }
