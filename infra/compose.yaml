# A cluster in containers. Nothing is published to the host, so the silos run without TLS; see docs/deployment.md.
name: pmri

x-pmri: &pmri
  image: pmri
  build:
    context: ..
    dockerfile: infra/Dockerfile
    args:
      SDK_IMAGE: ${SDK_IMAGE:-ubuntu:24.04}
      RUNTIME_IMAGE: ${RUNTIME_IMAGE:-ubuntu:24.04}
  environment:
    PMRI_CLUSTER: compose
    PMRI_STORAGE: DefaultEndpointsProtocol=http;AccountName=pmri;AccountKey=${AZURITE_KEY:?set a base64 key};BlobEndpoint=http://azurite:10000/pmri;TableEndpoint=http://azurite:10002/pmri
  depends_on:
    azurite:
      condition: service_healthy

services:
  azurite:
    build:
      context: azurite
      dockerfile_inline: |
        FROM node:22-slim
        WORKDIR /azurite
        COPY package.json package-lock.json ./
        RUN npm ci --ignore-scripts
        ENTRYPOINT ["node", "node_modules/azurite/dist/src/azurite.js"]
    command: --silent --disableTelemetry --skipApiVersionCheck --disableProductStyleUrl --location /data --blobHost 0.0.0.0 --tableHost 0.0.0.0
    environment:
      AZURITE_ACCOUNTS: pmri:${AZURITE_KEY}
    volumes:
      - storage:/data
    healthcheck:
      test: [CMD, node, -e, "require('net').connect(10002, '127.0.0.1', () => process.exit(0))"]
      interval: 2s
      retries: 30

  silo:
    <<: *pmri
    command: silo --address auto --insecure --health-port 8080
    restart: unless-stopped
    stop_grace_period: 35s
    deploy:
      replicas: 2

  client:
    <<: *pmri
    profiles: [client]
    user: ${CLIENT_USER:-1000}
    working_dir: /scans
    volumes:
      - ${SCANS:-.}:/scans

volumes:
  storage:
