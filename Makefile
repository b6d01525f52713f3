PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet $(PIP_FLAGS) --constraint constraints.txt
PARALLEL = --numprocesses auto --maxprocesses 4 --dist worksteal
# The tests already have a process on each core. More threads would only wait for each other.
test test-all test-floors: export OMP_NUM_THREADS = 1

.PHONY: demo test test-all test-floors lint docs benchmark

demo: $(VENV)/.base
	$(BIN)/fishenv advise yellowfin

test: $(VENV)/.dev
	$(BIN)/python -m pytest $(PARALLEL) -m "not slow"

test-all: $(VENV)/.dev
	$(BIN)/python -m pytest $(PARALLEL)

# The tests again, in an environment of their own, with every dependency at its lower bound.
# Old releases use what their own newest dependencies deprecate, so that is no failure here.
test-floors:
	$(PYTHON) -m venv $(VENV)-floors
	$(PYTHON) .ci/floors.py > $(VENV)-floors/floors.txt
	$(VENV)-floors/bin/python -m pip install --quiet -c $(VENV)-floors/floors.txt --editable '.[dev]'
	NUMBA_CACHE_DIR=$(abspath $(VENV)-floors)/kernels $(VENV)-floors/bin/python -m pytest $(PARALLEL) \
		-W ignore::DeprecationWarning

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.dev
	$(BIN)/mkdocs build --strict

benchmark: $(VENV)/.dev
	$(BIN)/python experiments/speed.py
	$(BIN)/python experiments/beside_release.py
	$(BIN)/python experiments/startup.py
	$(BIN)/python experiments/large_export.py
	$(BIN)/python experiments/estimators.py
	$(BIN)/python experiments/learning.py speed
	$(BIN)/python experiments/oracle_accuracy.py
	$(BIN)/python experiments/mixed_fleets.py
	$(BIN)/python experiments/scale.py
	$(BIN)/python experiments/training_speed.py
	$(BIN)/python experiments/training_time.py
	$(BIN)/python experiments/web_speed.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@
