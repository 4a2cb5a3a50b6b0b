# `make` builds. `make demo` and `make test` first install what is missing.
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
PROGRAM := build/aggoracle
TOOLS := build/tools
EMBEDDED := sqlite duckdb clickhouse

.PHONY: all configure setup demo test lint clean
.NOTPARALLEL:

all: configure
	cmake --build build --parallel $(JOBS) --target aggoracle_program

configure:
	@test -f build/build.ninja -o -f build/Makefile || cmake --preset release $(CMAKE_FLAGS)

setup:
	@scripts/install-packages scripts/packages.txt

$(TOOLS)/installed: scripts/tools.txt
	python3 -m venv $(TOOLS)
	$(TOOLS)/bin/pip install --quiet --requirement $<
	touch $@

demo: setup all
	@for engine in $(EMBEDDED); do \
	  $(PROGRAM) engines install $$engine || echo "The demo goes on without $$engine."; \
	done
	$(PROGRAM) check examples/timestamps.csv --agg 'avg(ts)' --agg 'var_pop(ts)'

test: setup configure $(TOOLS)/installed
	cmake --build build --parallel $(JOBS)
	$(PROGRAM) engines install $(EMBEDDED) postgres mariadb
	ctest --test-dir build --parallel $(JOBS) --output-on-failure
	$(TOOLS)/bin/pytest --quiet tests/cli

lint: setup configure $(TOOLS)/installed
	JOBS=$(JOBS) scripts/lint

clean:
	rm -rf build build-* dist
