# From the project's root: docker build -f docker/Dockerfile -t seawall .
# The base can be any Debian or Ubuntu image whose python3 is 3.11 or later and has venv.
ARG BASE_IMAGE=docker.io/library/python:3.13-slim

FROM ${BASE_IMAGE} AS build
# The official Python images bring their own headers; the distribution's Python does not.
RUN headers=$([ "$(command -v python3)" != /usr/bin/python3 ] || echo python3-dev) \
    && apt-get update \
    && apt-get install --yes --no-install-recommends gcc libc6-dev $headers
ARG PIP_INDEX_URL
ENV PIP_CONSTRAINT=/source/requirements.lock PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_NO_CACHE_DIR=1
WORKDIR /source
COPY . .
RUN python3 -m venv /opt/build \
    && /opt/build/bin/pip install build \
    && SEAWALL_COMPILE=1 /opt/build/bin/python -m build --wheel --outdir /wheel
RUN python3 -m venv --without-pip /opt/seawall \
    && /opt/build/bin/pip --python /opt/seawall/bin/python install "$(echo /wheel/*.whl)[nats]"

FROM ${BASE_IMAGE}
RUN groupadd --gid 10001 seawall \
    && useradd --uid 10001 --gid seawall --no-create-home --shell /usr/sbin/nologin seawall \
    && install --directory --owner seawall --group seawall /seawall-data
COPY --from=build /opt/seawall /opt/seawall
COPY docker/healthcheck.py /opt/seawall/
ENV PATH=/opt/seawall/bin:$PATH SEAWALL_HOST=0.0.0.0 SEAWALL_READY_FILE=/tmp/seawall.json
# The default data directory is seawall-data/COMP_ID, so venues that take turns on a volume keep their own journals.
WORKDIR /
VOLUME /seawall-data
USER 10001:10001
# The equities sample, then the options sample.
EXPOSE 8080 9001-9051 8081 9101-9151
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["python3", "-I", "/opt/seawall/healthcheck.py"]
ENTRYPOINT ["seawall"]
CMD ["serve"]
