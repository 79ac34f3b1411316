# docker compose up                       the dashboard, at http://127.0.0.1:8501
# docker compose up dashboard-gpu         the same on an NVIDIA GPU
# docker compose --profile dask up        with a Dask cluster at tcp://scheduler:8786; --scale worker=8 gives more
#
# Dask runs any code that it is sent, so its port stays inside the compose network. Use it from there:
# docker compose exec dashboard riskcov backtest --sample us20 --scheduler tcp://scheduler:8786 --out /data/backtest
# docker compose cp dashboard:/data/backtest .
x-cpu-image: &cpu-image
  build: .
  init: true
  restart: unless-stopped

x-dashboard: &dashboard
  <<: *cpu-image
  ports: ["127.0.0.1:8501:8501"]
  volumes: ["store:/data"]

services:
  dashboard: *dashboard

  dashboard-gpu:
    <<: *dashboard
    profiles: [gpu]
    build:
      context: .
      args: {TORCH: cuda}
    deploy:
      resources:
        reservations:
          devices: [{driver: nvidia, count: all, capabilities: [gpu]}]

  # Dask runs whatever code it is sent, so its port is never published.
  scheduler:
    <<: *cpu-image
    profiles: [dask]
    command: [dask, scheduler, --port, "8786", --no-dashboard]
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 8786), 5)"]
      interval: 10s

  worker:
    <<: *cpu-image
    profiles: [dask]
    command: [dask, worker, "tcp://scheduler:8786", --nworkers, "1", --nthreads, "1", --no-dashboard]
    depends_on:
      scheduler: {condition: service_healthy}
    healthcheck: {disable: true}
    deploy: {replicas: 2}

volumes:
  store:
