# The NAT lab. deploy/lab drives it, and docs/lab.md has the picture.
# For Redis and a second registrar, set COMPOSE_PROFILES=redis: it also chooses the edges' and registrars' settings.

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-tool: &tool
  <<: *confined
  image: holdfast-lab-tools
  stop_signal: SIGKILL
  tmpfs: ["/tmp:mode=1777"]
  volumes: ["secrets:/secrets:ro"]

# These set up routes or NAT, and then give up root.
x-networked: &networked
  <<: *tool
  user: root
  cap_add: [NET_ADMIN, SETGID, SETUID]
  sysctls:
    net.ipv4.conf.all.rp_filter: 2

x-after-secrets: &after-secrets
  secrets: {condition: service_completed_successfully}

x-holdfast: &holdfast
  <<: *confined
  image: holdfast-lab-programs
  user: "5060:5060"
  healthcheck: {test: [CMD, holdfast-healthcheck], interval: 5s, timeout: 5s, start_period: 60s}
  depends_on: *after-secrets

x-settings: &settings
  HOLDFAST_CORE_ALLOW: 10.77.0.0/24
  HOLDFAST_DRAIN_SECONDS: "2"
  HOLDFAST_HTTP: 0.0.0.0:8080
  HOLDFAST_HTTP_TOKEN_FILE: /secrets/http-token

x-edge-settings: &edge-settings
  <<: *settings
  HOLDFAST_CONFIG: /secrets/edge-${COMPOSE_PROFILES:-sqlite}.toml
  HOLDFAST_FLOW_TIMER: "20"  # the least that baresip honours
  HOLDFAST_THREADS: "2"
  HOLDFAST_TLS_CERT: /secrets/cert.pem
  HOLDFAST_TLS_KEY: /secrets/key.pem

x-registrar-settings: &registrar-settings
  <<: *settings
  HOLDFAST_CONFIG: /secrets/registrar-${COMPOSE_PROFILES:-sqlite}.toml
  HOLDFAST_DOMAIN: example.com
  HOLDFAST_USERS: /secrets/users.csv

x-after-edges: &after-edges
  edge1: {condition: service_healthy}
  edge2: {condition: service_healthy}

services:
  secrets:
    <<: *tool
    container_name: holdfast-lab-secrets
    build: {context: .., dockerfile: deploy/Dockerfile, target: lab-tools, args: [BASE_IMAGE], labels: [holdfast-lab]}
    command: [make-secrets]
    network_mode: none
    volumes: ["secrets:/secrets"]

  # --- Home

  bob:
    <<: *networked
    container_name: holdfast-lab-bob
    command: [host, 192.168.77.10, default, 192.168.77.254, phone, bob]
    networks: {home: {ipv4_address: 192.168.77.10}}
    depends_on:
      <<: *after-edges
      nat: {condition: service_started}

  nat:
    <<: *networked
    container_name: holdfast-lab-nat
    command: [home-router]
    networks: {home: {ipv4_address: 192.168.77.254}, outside: {ipv4_address: 198.18.77.77}}
    sysctls:
      net.ipv4.conf.all.rp_filter: 2
      net.ipv4.ip_forward: 1
      net.netfilter.nf_conntrack_tcp_loose: 0  # a forgotten connection is not picked up again
      net.netfilter.nf_conntrack_tcp_timeout_established: 25

  # --- Outside

  # Alice has a route to Bob's network, so that it is his router that keeps her out.
  alice:
    <<: *networked
    container_name: holdfast-lab-alice
    command: [host, 198.18.77.20, 192.168.77.0/24, 198.18.77.77, phone, alice]
    networks: {outside: {ipv4_address: 198.18.77.20}}
    depends_on: *after-edges

  old-proxy:
    <<: *tool
    container_name: holdfast-lab-old-proxy
    command: [/usr/sbin/kamailio, -f, /lab/old-proxy.cfg, -DD, -E, -Y, /tmp, -m, "16"]
    networks: {outside: {ipv4_address: 198.18.77.30}}

  # --- Core

  gateway:
    <<: *networked
    container_name: holdfast-lab-gateway
    command: [cloud-gateway]
    networks: {outside: {ipv4_address: 198.18.77.254}, core: {ipv4_address: 10.77.0.254}}
    sysctls:
      net.ipv4.conf.all.rp_filter: 2
      net.ipv4.ip_forward: 1

  # An edge's machine holds its address and routes, so that the edge needs no privilege, and outlives its crash.
  edge1-machine:
    <<: *networked
    container_name: holdfast-lab-edge1-machine
    command: [host, 10.77.0.11, default, 10.77.0.254, sleep, infinity]
    networks: {core: {ipv4_address: 10.77.0.11}}

  edge2-machine:
    <<: *networked
    container_name: holdfast-lab-edge2-machine
    command: [host, 10.77.0.12, default, 10.77.0.254, sleep, infinity]
    networks: {core: {ipv4_address: 10.77.0.12}}

  edge1:
    <<: *holdfast
    container_name: holdfast-lab-edge1
    command:
      - holdfast-edge
      - --listen=tcp://10.77.0.11:5060?advertise=198.18.77.11:5060
      - --listen=tls://10.77.0.11:5061?advertise=198.18.77.11:5061
      - --core-listen=tcp://10.77.0.11:5070
    environment: *edge-settings
    network_mode: service:edge1-machine
    volumes: ["secrets:/secrets:ro", "edge1:/var/lib/holdfast"]
    depends_on: &after-registrar
      registrar1: {condition: service_started}

  edge2:
    <<: *holdfast
    container_name: holdfast-lab-edge2
    command:
      - holdfast-edge
      - --listen=tcp://10.77.0.12:5060?advertise=198.18.77.12:5060
      - --listen=tls://10.77.0.12:5061?advertise=198.18.77.12:5061
      - --core-listen=tcp://10.77.0.12:5070
    environment: *edge-settings
    network_mode: service:edge2-machine
    volumes: ["secrets:/secrets:ro", "edge2:/var/lib/holdfast"]
    depends_on: *after-registrar

  registrar1:
    <<: *holdfast
    container_name: holdfast-lab-registrar1
    build: {context: .., dockerfile: deploy/Dockerfile, target: runtime, args: [BASE_IMAGE], labels: [holdfast-lab]}
    command: [holdfast-registrar, "--core-listen=tcp://10.77.0.21:5080"]
    environment: *registrar-settings
    networks: {core: {ipv4_address: 10.77.0.21}}
    volumes: ["secrets:/secrets:ro", "registrar1:/var/lib/holdfast"]

  registrar2:
    <<: *holdfast
    container_name: holdfast-lab-registrar2
    profiles: [redis]
    command: [holdfast-registrar, "--core-listen=tcp://10.77.0.22:5080"]
    environment: *registrar-settings
    networks: {core: {ipv4_address: 10.77.0.22}}
    volumes: ["secrets:/secrets:ro", "registrar2:/var/lib/holdfast"]

  redis:
    <<: *tool
    container_name: holdfast-lab-redis
    profiles: [redis]
    command: [redis]
    environment: {COMPOSE_PROFILES: "${COMPOSE_PROFILES:-}"}
    stop_signal: SIGTERM
    networks: {core: {ipv4_address: 10.77.0.30}}
    volumes: ["secrets:/secrets:ro", "redis:/data"]
    depends_on: *after-secrets

  # Docker publishes no port of an internal network, so this relays HTTP, and nothing else, to the host's loopback.
  status:
    <<: *tool
    container_name: holdfast-lab-status
    command: [relay-http, 10.77.0.11, 10.77.0.12, 10.77.0.21, 10.77.0.22]
    networks: {core: {ipv4_address: 10.77.0.40}, published: {}}
    ports: ["127.0.0.1:${LAB_PORTS:-18081-18084}:8081-8084"]
    sysctls:
      net.ipv4.ip_forward: 0

networks:
  home: {internal: true, ipam: {config: [{subnet: 192.168.77.0/24}]}}
  outside: {internal: true, ipam: {config: [{subnet: 198.18.77.0/24}]}}  # RFC 2544, for test networks
  core: {internal: true, ipam: {config: [{subnet: 10.77.0.0/24}]}}
  published: {driver_opts: {com.docker.network.bridge.enable_ip_masquerade: "false"}}

volumes:
  secrets:
  edge1:
  edge2:
  registrar1:
  registrar2:
  redis:
