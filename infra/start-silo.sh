#!/bin/sh
# Runs once on each machine of the scale set. main.bicep fills the three numbered places with base64.
set -eu
export DEBIAN_FRONTEND=noninteractive
apt-get -o DPkg::Lock::Timeout=300 update
apt-get -o DPkg::Lock::Timeout=300 install -y docker.io

umask 077
mkdir -p /etc/pmri
echo '{0}' | base64 -d >/etc/pmri/silo.pem
echo '{1}' | base64 -d >/etc/pmri/silo.env
chown -R 1654 /etc/pmri

docker rm -f pmri 2>/dev/null || true
docker run -d --name pmri --user 1654 --restart always --stop-timeout 35 --network host --env-file /etc/pmri/silo.env -v /etc/pmri:/etc/pmri:ro \
  "$(echo '{2}' | base64 -d)" silo --address "$(hostname -I | cut -d ' ' -f 1)" --health-port 8080
