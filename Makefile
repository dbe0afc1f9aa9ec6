PYTHON ?= python3
WORKDIR ?= $(HOME)/holist-runs/starter
ROUNDS ?= 2
# A run that has begun goes on with the settings that it has stored.
CONFIG ?= $(shell test -e "$(WORKDIR)/run.json" || echo pipelines/presets/first-run.yaml)
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

.PHONY: run airflow image test test-all test-quick test-buckets test-dataflow test-hosts test-image setup system lint lock

run: setup
	holist loop --workdir "$(WORKDIR)" --rounds $(ROUNDS) $(if $(CONFIG),--config "$(CONFIG)")

airflow: setup
	HOLIST_WORKDIR="$(WORKDIR)" exec bash dags/local_airflow.sh

# With no `setup` before it, so that it also serves an environment that plain pip made.
image:
	python3 requirements/image.py "$(IMAGE)"

test test-all: setup lint
	@PYTHON="$(PYTHON)" sh requirements/system.sh tests
	pytest -n 3 --dist loadgroup --no-loadscope-reorder $(if $(filter test,$@),-m "not thorough")

test-quick: setup
	pytest -n 2 --dist loadgroup --no-loadscope-reorder -m "not slow"

test-buckets test-dataflow test-hosts: setup
	@PYTHON="$(PYTHON)" sh requirements/system.sh tests
	pytest tests/cloud/$(subst -,_,$@).py

test-image: setup
	TEST_IMAGE=1 pytest -s tests/cloud/test_image.py

lint: setup
	ruff check .
	ruff format --check .
	mypy
	lint-imports

setup: system .venv/installed

system:
	@PYTHON="$(PYTHON)" sh requirements/python.sh
	@PYTHON="$(PYTHON)" sh requirements/system.sh

# The lock file is a complete set, parts of which override TFX's own pins: hence --no-deps.
.venv/installed: requirements/lock.txt pyproject.toml | system
	test -x "$(BIN)/pip" || $(PYTHON) -m venv .venv
	"$(BIN)/pip" install --quiet uv
	"$(BIN)/uv" pip install --quiet --system-certs --python "$(BIN)/python" --no-deps --compile-bytecode -r requirements/lock.txt
	"$(BIN)/uv" pip install --quiet --system-certs --python "$(BIN)/python" --no-deps --no-build-isolation -e .
	touch $@

# One file for every Python that we support, with each extra but `gpu`.
lock:
	uv pip compile --quiet --system-certs pyproject.toml --universal --python-version 3.11 \
		$(addprefix --extra ,tfx airflow dask gcp gym mcp dev) \
		--override requirements/overrides.txt --no-header --no-annotate -o requirements/lock.txt
