#!/bin/sh
# Runs on each machine of the scale set, at its first boot and at each upgrade.
# main.bicep fills the numbered places with base64, and takes any other brace for its own.
set -eu
image=$(echo '{2}' | base64 -d)
registry_login=$(echo '{3}' | base64 -d)

# At first boot other programs hold apt's lists, and apt waits only for dpkg's own lock.
patiently() (
  tries=1
  until "$@"; do
    [ "$tries" -lt 60 ] || exit 1
    tries=$((tries + 1))
    sleep 5
  done
)

export DEBIAN_FRONTEND=noninteractive
if ! command -v docker >/dev/null; then
  patiently apt-get update
  patiently apt-get install -y docker.io
fi

umask 077
mkdir -p /etc/pmri
echo '{0}' | base64 -d >/etc/pmri/silo.pem
echo '{1}' | base64 -d >/etc/pmri/silo.env
chown -R 1654 /etc/pmri

if [ -n "$registry_login" ]; then
  printf %s "$registry_login" | cut -d : -f 2- |
    docker login --username "$(printf %s "$registry_login" | cut -d : -f 1)" --password-stdin "$(echo "$image" | cut -d / -f 1)"
fi

# The old silo serves until the new image is here, and then drains.
patiently docker pull "$image"
docker stop pmri 2>/dev/null || true
docker rm pmri 2>/dev/null || true
docker run -d --name pmri --user 1654 --restart always --stop-timeout 35 --network host --env-file /etc/pmri/silo.env -v /etc/pmri:/etc/pmri:ro \
  "$image" silo --address "$(hostname -I | cut -d ' ' -f 1)" --health-port 8080
