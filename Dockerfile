# docker build --tag riskcov .
# docker run --publish 127.0.0.1:8501:8501 --volume riskcov:/data riskcov
FROM python:3.11-slim AS build

ENV PATH=/opt/riskcov/bin:$PATH PIP_NO_CACHE_DIR=1
WORKDIR /source
RUN python -m venv /opt/riskcov
COPY requirements.txt install_torch.py ./

# cpu or cuda. A build cannot see the GPU of the machine that will run it.
ARG TORCH=cpu
RUN python install_torch.py "$TORCH"
RUN pip install --requirement requirements.txt

COPY . .
RUN pip install ".[dask]"


FROM python:3.11-slim

RUN useradd --create-home --uid 10001 riskcov && install --directory --owner riskcov --mode 700 /data
COPY --from=build /opt/riskcov /opt/riskcov
ENV PATH=/opt/riskcov/bin:$PATH RISKCOV_HOME=/data
USER riskcov
WORKDIR /home/riskcov
VOLUME /data
EXPOSE 8501
HEALTHCHECK --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8501, timeout=5); c.request('GET', '/_stcore/health'); assert c.getresponse().status == 200"]

# A container must listen on all its addresses, so it is --publish that keeps this server on loopback.
CMD ["riskcov", "dashboard", "--address", "0.0.0.0", "--port", "8501", "--no-sign-in"]
