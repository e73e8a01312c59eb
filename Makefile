PYTHON ?= python3
BIN := .venv/bin

SEED ?= 1
COUNT ?= 60

.PHONY: serve demo test test-slow test-lowest lint reference mutate bench bench-optimizer bench-harden bench-searches bench-odds bench-replay bench-report bench-backtest clean

serve: .venv/.product
	mkdir -p workbooks
	$(BIN)/yardcheck serve workbooks

demo: .venv/.product
	$(BIN)/yardcheck validate salt-quay --out out/demo

test: .venv/.dev
	$(BIN)/python -m pytest -n 2 -m 'not slow'

test-slow: .venv/.dev
	$(BIN)/python -m pytest -n 2 -m slow

test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python tests/support/lowest.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet --disable-pip-version-check -c .venv-lowest/constraints.txt -e '.[test]'
	.venv-lowest/bin/python -m pytest -n 2

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

reference: .venv/.dev
	$(BIN)/python tests/support/reference.py

mutate: .venv/.mutation
	$(BIN)/python benchmarks/mutation.py --seed $(SEED) --count $(COUNT) $(IN)

bench: bench-optimizer bench-harden bench-searches bench-odds bench-replay bench-report bench-backtest

bench-optimizer: .venv/.product
	$(BIN)/python benchmarks/methods.py

bench-harden: .venv/.product
	$(BIN)/python benchmarks/hardening.py

bench-searches: .venv/.product
	$(BIN)/python benchmarks/searches.py

bench-odds: .venv/.product
	$(BIN)/python benchmarks/odds.py

bench-replay: .venv/.dev
	$(BIN)/python benchmarks/replay_speed.py

bench-report: .venv/.product
	$(BIN)/python benchmarks/report_speed.py

bench-backtest: .venv/.product
	$(BIN)/python benchmarks/backtest_speed.py

clean:
	rm -rf .venv .venv-lowest out build *.egg-info

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "yardcheck needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@ .venv/.product

.venv/.mutation: .venv/.dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[mutation]'
	touch $@
