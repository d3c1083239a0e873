PYTHON ?= python3
VENV ?= .venv
NOTEBOOKS ?= $(wildcard notebooks/*.ipynb)

BIN := $(abspath $(VENV))/bin
READY := $(VENV)/.ready
INSTALL := $(if $(shell command -v uv),uv pip install --python "$(BIN)/python","$(BIN)/python" -m pip install)
export PATH := $(BIN):$(PATH)

.PHONY: book test lab outputs calibrate pins clean

book: $(READY)  ## Run every notebook and write _build/html
	"$(BIN)/jupyter-book" build . -W --keep-going --all

test: $(READY)  ## Lint, check types, run the tests, and check every stored output
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/pytest" -q
	"$(BIN)/pytest" -q --nbval --nbval-current-env $(NOTEBOOKS)

lab: $(READY)  ## Open the chapters in JupyterLab
	"$(BIN)/jupyter" lab notebooks

outputs: $(READY)  ## Re-run NOTEBOOKS and store their outputs
	"$(BIN)/jupyter" nbconvert --to notebook --execute --inplace --coalesce-streams \
		--ExecutePreprocessor.record_timing=False $(NOTEBOOKS)

calibrate: $(READY)  ## Rerun the calibration study into data/calibration.csv
	"$(BIN)/python" -m benchmarks.calibration

pins:  ## Derive requirements.txt from pyproject.toml (needs uv)
	uv pip compile pyproject.toml --extra book --extra dev --extra cluster --universal --python-version 3.11 \
		--fork-strategy fewest --no-header --no-annotate --quiet -o requirements.txt

clean:
	rm -rf _build dist

$(READY): pyproject.toml requirements.txt
	$(PYTHON) -m venv "$(VENV)"
	$(INSTALL) --quiet -r requirements.txt
	$(INSTALL) --quiet --no-deps -e .
	touch "$@"
