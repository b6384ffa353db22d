# An image of the slotflow command. It runs a worker unless told otherwise. See docs/docker.md.
FROM node:22.23.5-trixie-slim AS base

FROM base AS build
WORKDIR /opt/slotflow
COPY package.json npm-shrinkwrap.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build \
 && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM base
# Temporal's SDK takes its root certificates from the system, and this base has none.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends ca-certificates \
 && rm -rf /var/lib/apt/lists/* \
 && install -d -o node -g node /site \
 && ln -s /opt/slotflow/dist/cli/main.js /usr/local/bin/slotflow
COPY --from=build /opt/slotflow/package.json /opt/slotflow/
COPY --from=build /opt/slotflow/node_modules /opt/slotflow/node_modules
COPY --from=build /opt/slotflow/dist /opt/slotflow/dist

# The base image's "node" user, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /site
ENTRYPOINT ["slotflow"]
CMD ["worker"]
