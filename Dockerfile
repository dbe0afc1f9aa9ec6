# A Beam worker for Dataflow, with HOL Light already compiled. Its Python, Beam and HOL Light must be
# those of the machine that starts the job: `make image` sees to that.
ARG PYTHON=3.11
ARG DEBIAN=bookworm
FROM apache/beam_python${PYTHON}_sdk:2.78.0 AS beam

# `--build-context hol-light=FOLDER` puts that HOL Light here. Without it the image has Debian's.
FROM scratch AS hol-light

FROM python:${PYTHON}-slim-${DEBIAN}
ENV HOLIST_CACHE=/opt/holist/cache HOLLIGHT_DIR=/opt/hol-light
RUN apt-get update \
    && apt-get install -y --no-install-recommends hol-light libnum-ocaml-dev ocaml-findlib g++ make \
    && rm -rf /var/lib/apt/lists/*
# What was compiled in the folder suits another OCaml, so it is made again.
RUN --mount=type=bind,from=hol-light,target=/mnt/hol-light \
    if [ -z "$(ls -A /mnt/hol-light)" ]; then \
        ln -s /usr/share/hol-light "$HOLLIGHT_DIR"; \
    else \
        mkdir "$HOLLIGHT_DIR" && cd "$HOLLIGHT_DIR" \
        && tar -c -C /mnt/hol-light --exclude=_opam --exclude=.git . | tar -x \
        && make clean && make; \
    fi
COPY . /opt/holist/source
RUN pip install --no-cache-dir --constraint /opt/holist/source/requirements/lock.txt \
        "/opt/holist/source[gcp]" \
    && holist doctor --build
COPY --from=beam /opt/apache/beam /opt/apache/beam
ENTRYPOINT ["/opt/apache/beam/boot"]
