# A Beam worker for Dataflow, with HOL Light already compiled. docs/scaling.md has the commands.
# Both versions must be those of the machine that starts the job.
ARG PYTHON=3.11
ARG BEAM=2.78.0
FROM apache/beam_python${PYTHON}_sdk:${BEAM} AS beam

FROM python:${PYTHON}-slim-bookworm
ARG BEAM
ENV HOLIST_CACHE=/opt/holist/cache
RUN apt-get update \
    && apt-get install -y --no-install-recommends hol-light libnum-ocaml-dev g++ \
    && rm -rf /var/lib/apt/lists/*
COPY . /opt/holist/source
RUN pip install --no-cache-dir --constraint /opt/holist/source/requirements/lock.txt \
        "apache-beam==${BEAM}" "/opt/holist/source[gcp]" \
    && holist doctor --build
COPY --from=beam /opt/apache/beam /opt/apache/beam
ENTRYPOINT ["/opt/apache/beam/boot"]
