PYTHON ?= python3
BIN := .venv/bin
LAYOUT ?= passing-loop

.PHONY: demo test lint bench soak panel flash

demo: .venv/.run
	@mkdir -p build
	@$(BIN)/lineside sim $(LAYOUT) --minutes 10 --report build/demo.html

test: .venv/.dev
	$(BIN)/pytest -q -n auto

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright

bench: .venv/.dev
	$(BIN)/python -m bench

soak: .venv/.dev
	$(BIN)/python -m bench.soak

panel: .venv/.run
	$(BIN)/lineside sim $(LAYOUT) --panel

flash: .venv/.run
	$(BIN)/lineside flash "$(LAYOUT)" "$(or $(BOARD),$(error Name the board, as in make flash BOARD=supervisor))" $(if $(PORT),--port "$(PORT)")

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q --disable-pip-version-check -e .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q --disable-pip-version-check -e ".[dev]"
	@touch $@ .venv/.run
