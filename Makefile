PYTHON ?= python3
BENCH ?= commands scale drivers what_if profit price_changes ordering outlook ablation stores olist catalogue network whole_orders solver tuning reading workers
QUICK := tests/sales tests/fulfillment tests/thesis tests/markets tests/test_layout.py tests/test_files.py
PORT ?= 5000
export PATH := $(CURDIR)/.venv/bin:$(PATH)
export DVC_NO_ANALYTICS := 1
export MLFLOW_DISABLE_TELEMETRY := true
BIN := .venv/bin
COMPILED := demand.forecasters.pooled.regression.state_space demand.prices.decoding fulfillment.transport planning.ordering.rollout demand.draws demand.zones planning.clearance.programme

.PHONY: setup repro test check mypy pytest test-lowest ui bench scoreboard scoreboard-small peers params lock

setup: .venv/installed

.venv/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.lock -e .
	printf '%s\n' $(COMPILED) | xargs -P 2 -I MODULE \
		$(BIN)/python -c "from priceplace.MODULE import compile_now; compile_now()"
	touch $@

repro: setup
	$(BIN)/dvc repro

# The tests start Python hundreds of times, so keep its bytecode even where a container says not to.
test check test-lowest: export PYTHONDONTWRITEBYTECODE :=

# The tests often wait for other processes, and mypy fills those gaps.
test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(MAKE) --no-print-directory -j 2 mypy pytest

# Without the tests that start other programs, need real data or play many weeks.
check: setup
	$(BIN)/ruff check .
	PRICEPLACE_TEST_DATA= $(BIN)/pytest -n 2 --dist worksteal $(QUICK)

mypy:
	$(BIN)/mypy

pytest:
	$(BIN)/pytest -n 2 --dist worksteal

test-lowest: setup
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct -e ".[dask,postgres,search]"
	grep -E '^(hypothesis|playwright|psutil|pytest|pytest-xdist|uv)==' requirements.lock | \
		$(BIN)/uv pip install --quiet --python .venv/lowest -r -
	.venv/lowest/bin/pytest -n 2

ui: setup
	MLFLOW_PORT=$(PORT) $(BIN)/priceplace ui

bench: setup
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint requirements.lock -e ".[peer]"
	for name in $(BENCH); do echo "== $$name"; $(BIN)/python -m benchmarks.$$name || exit; done

# PART=ordering runs one part, and leaves the manual as it is.
scoreboard: setup
	$(BIN)/dvc repro scoreboard/dvc.yaml$(if $(PART),:part@$(PART))

scoreboard-small: setup
	$(BIN)/python -m benchmarks.scoreboard --small $(PART)

# The peers are large, so they get an environment of their own, and their errors are kept in git.
peers: setup
	test -d .venv/peers || $(BIN)/uv venv --quiet --seed --python $(BIN)/python .venv/peers
	$(BIN)/uv pip install --quiet --python .venv/peers --constraint requirements.lock \
		-e . psutil -r scoreboard/requirements.txt
	.venv/peers/bin/python -m benchmarks.scoreboard.data
	.venv/peers/bin/python -m benchmarks.scoreboard.keep_peers

params: setup
	$(BIN)/priceplace params

lock: setup
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev --extra dask --extra postgres --extra search pyproject.toml -o requirements.lock
