# From the project's root: docker build -f docker/Dockerfile -t spoolgate .
FROM node:20-bookworm-slim AS build
WORKDIR /app
COPY . .
RUN npm ci && npm prune --omit=dev

FROM node:20-bookworm-slim
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
COPY --from=build /app/templates /app/templates
RUN ln -s /app/dist/src/main.js /usr/local/bin/spoolgate && install -d -o node -m 700 /data /reports
USER node
WORKDIR /data
VOLUME /data
# Read by the starter configuration. Publish the port on loopback unless a TLS proxy is in front.
ENV SPOOLGATE_LISTEN=0.0.0.0:8080
EXPOSE 8080
ENTRYPOINT ["spoolgate"]
CMD ["serve", "--data-dir", "/data"]
