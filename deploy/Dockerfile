# Holdfast's two programs, built from source. From the top of the project:
#   docker build --file deploy/Dockerfile --tag holdfast .
ARG BASE_IMAGE=debian:12-slim

# All that the lab puts around Holdfast: phones, routers, a proxy that knows no outbound, and Redis.
FROM ${BASE_IMAGE} AS lab-tools
RUN apt-get -qq update \
    && DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends \
        baresip-core conntrack iproute2 kamailio netbase nftables openssl redis-server socat >/dev/null \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb \
    && useradd --uid 5060 --user-group --no-create-home lab \
    && install -d -o lab -g lab /secrets /data
COPY deploy/lab.d/containers /lab
RUN chmod -R a+rX /lab
ENV PATH=/lab:$PATH
USER 5060:5060

# With PACKAGE, a .deb in the build context, nothing is compiled. A stage of its own would not do: the classic builder
# runs every stage, used or not.
FROM ${BASE_IMAGE} AS package
ARG PACKAGE=
WORKDIR /src
COPY deploy/install-deps deploy/
RUN [ -n "$PACKAGE" ] || DEBIAN_FRONTEND=noninteractive deploy/install-deps build package >/dev/null
COPY . .
RUN if [ -n "$PACKAGE" ]; then cp "$PACKAGE" /holdfast.deb; else cp "$(deploy/package)" /holdfast.deb; fi

FROM ${BASE_IMAGE} AS runtime
COPY --from=package /holdfast.deb /tmp/
RUN apt-get -qq update \
    && DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends \
        /tmp/holdfast.deb ca-certificates >/dev/null \
    && rm -rf /tmp/holdfast.deb /var/lib/apt/lists/* /var/cache/apt/archives/*.deb \
    && useradd --uid 5060 --user-group --no-create-home holdfast \
    && install -d -m 700 -o holdfast -g holdfast /var/lib/holdfast
COPY deploy/healthcheck /usr/local/bin/holdfast-healthcheck
RUN chmod 755 /usr/local/bin/holdfast-healthcheck
USER 5060:5060
ENV HOLDFAST_STATE_DIR=/var/lib/holdfast HOLDFAST_HTTP=127.0.0.1:8080
VOLUME /var/lib/holdfast
HEALTHCHECK --interval=5s --timeout=5s --start-period=30s CMD ["holdfast-healthcheck"]
CMD ["holdfast-edge", "--help"]
