# `make` builds. `make demo` and `make test` first install what is missing.
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
FUZZ_SECONDS ?= 30
FUZZ_SEED ?= 1
FUZZ_TARGETS ?= $$($(FUZZER) --list)
PROGRAM := build/aggoracle
TOOLS := build/tools
PYTHON_TESTS := build/tests/python-env/bin
WHEEL_TOOLS := build/wheel-tools
FUZZER := build-sanitize/fuzz/aggoracle_fuzz
# The layers that need no engine. Their tests also run under the sanitizers, and on Arm.
CORE := exact oracle library table sql
CORE_TESTS := --output-on-failure --tests-regex "^($$(echo $(CORE) | tr ' ' '|'))$$"
EMBEDDED := sqlite duckdb clickhouse
# The engines and versions that `make test` leaves out.
OTHER_ENGINES := clickhouse-server daft datafusion monetdb pandas polars questdb spark turso \
  clickhouse@26.11 duckdb@1.3.1 mysql postgres@11 postgres@18 sqlite@3.55

# Lets ccache serve the wheel, the Debian root and another checkout from what was compiled here,
# provided that they are given the options of build/.
export CCACHE_BASEDIR := $(CURDIR)
SAME_OPTIONS = $$(sed -nE 's/^(AGGORACLE_WERROR|CMAKE_CXX_COMPILER):[A-Z]+=/-D\1=/p' build/CMakeCache.txt | xargs)

.PHONY: all configure setup demo test test-engines test-browser test-packages test-sanitize \
  test-aarch64 test-debian-root install-engines wheel fuzzer fuzz bench hunt lint clean
.NOTPARALLEL:

all: configure
	cmake --build build --parallel $(JOBS) --target aggoracle_program

configure:
	@test -f build/build.ninja -o -f build/Makefile || cmake --preset release $(CMAKE_FLAGS)

setup:
	@scripts/install-packages scripts/packages.txt

$(TOOLS)/installed: scripts/tools.txt
	python3 -m venv $(TOOLS)
	$(TOOLS)/bin/pip install --quiet --no-compile --requirement $<
	touch $@

demo: setup all
	@for engine in $(EMBEDDED); do \
	  $(PROGRAM) engines install $$engine || echo "The demo goes on without $$engine."; \
	done
	$(PROGRAM) check examples/timestamps.csv --agg 'avg(ts)' --agg 'var_pop(ts)'

test: setup configure $(TOOLS)/installed
	@scripts/install-packages scripts/packages-tests.txt
	cmake --build build --parallel $(JOBS)
	$(PROGRAM) engines install $(EMBEDDED) postgres mariadb
	ctest --test-dir build --parallel $(JOBS) --output-on-failure
	$(TOOLS)/bin/pytest --quiet --numprocesses $(JOBS) tests/cli

install-engines: setup all
	@scripts/install-packages scripts/packages-engines.txt
	printf '%s\n' $(EMBEDDED) postgres mariadb $(OTHER_ENGINES) | \
	  xargs --max-args 1 --max-procs $(JOBS) $(PROGRAM) engines install

test-engines: install-engines $(TOOLS)/installed
	cmake --build build --parallel $(JOBS) --target test_engine test_input
	printf '%s\n' $(OTHER_ENGINES) | xargs --max-procs $(JOBS) -I {} \
	  env AGGORACLE_TEST_ENGINES={} build/tests/test_engine --gtest_brief=1 --gtest_filter='Engines/*'
	printf '%s\n' mysql spark | xargs --max-procs $(JOBS) -I {} \
	  env AGGORACLE_TEST_ENGINES={} build/tests/test_input --gtest_brief=1 --gtest_filter='Engines/Pushdown*'
	$(TOOLS)/bin/pytest --quiet --numprocesses $(JOBS) tests/cli/all_engines.py

test-browser: setup all $(TOOLS)/installed
	@scripts/install-packages tests/browser/packages.txt
	$(PROGRAM) engines install $(EMBEDDED)
	$(TOOLS)/bin/pytest --quiet tests/browser

build/%-env/installed: %/requirements.txt
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --no-compile --requirement $<
	touch $@

$(WHEEL_TOOLS)/installed: scripts/wheel-tools.txt
	python3 -m venv $(WHEEL_TOOLS)
	$(WHEEL_TOOLS)/bin/pip install --quiet --no-compile --requirement $<
	touch $@

wheel: setup configure $(WHEEL_TOOLS)/installed
	rm -rf build/wheel dist/*.whl
	CMAKE_ARGS="$(SAME_OPTIONS) $(CMAKE_FLAGS)" SKBUILD_BUILD_DIR=build-wheel \
	  $(WHEEL_TOOLS)/bin/pip wheel --quiet --wheel-dir build/wheel .
	PATH="$(CURDIR)/$(WHEEL_TOOLS)/bin:$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl

test-packages: all wheel build/tests/python-env/installed
	@scripts/install-packages tests/packages/packages.txt
	cmake --build build --parallel $(JOBS) --target aggoracle_library
	$(PYTHON_TESTS)/pip install --quiet --force-reinstall dist/*.whl
	$(PYTHON_TESTS)/pytest --quiet tests/python tests/packages $(wildcard tests/released)

fuzzer: setup
	@scripts/install-packages fuzz/packages.txt
	@test -f build-sanitize/build.ninja || cmake --preset sanitize
	cmake --build build-sanitize --parallel $(JOBS) --target aggoracle_fuzz

# Each fuzz target also runs its seeds, so that none of them rots. The one test left out is a fuzzer
# itself, which `make test` runs, and which is slow under the sanitizers.
test-sanitize: fuzzer
	cmake --build build-sanitize --parallel $(JOBS) --target $(CORE:%=test_%)
	GTEST_FILTER=-Query.SurvivesAnyMixOfItsOwnTokens \
	  ctest --test-dir build-sanitize --parallel $(JOBS) $(CORE_TESTS)
	for target in $(FUZZ_TARGETS); do \
	  $(FUZZER) --target=$$target --corpus=build-sanitize/seeds -runs=0 -verbosity=0 || exit; \
	done

fuzz: fuzzer
	for target in $(FUZZ_TARGETS); do \
	  $(FUZZER) --target=$$target --corpus=build-sanitize/corpus -seed=$(FUZZ_SEED) \
	    -max_total_time=$(FUZZ_SECONDS) -verbosity=0 || exit; \
	done

build-aarch64/sysroot/fetched: scripts/packages.txt scripts/fetch-sysroot
	scripts/fetch-sysroot arm64 $(@D)
	touch $@

test-aarch64: setup all $(TOOLS)/installed build-aarch64/sysroot/fetched
	@scripts/install-packages scripts/packages-aarch64.txt
	@test -f build-aarch64/build.ninja || cmake --preset aarch64
	cmake --build build --parallel $(JOBS) --target print_moments
	cmake --build build-aarch64 --parallel $(JOBS) --target aggoracle_program print_moments $(CORE:%=test_%)
	ctest --test-dir build-aarch64 --parallel $(JOBS) $(CORE_TESTS)
	AGGORACLE_PROGRAM=tests/aarch64/aggoracle $(TOOLS)/bin/pytest --quiet --numprocesses $(JOBS) \
	  tests/cli/test_judge.py
	$(TOOLS)/bin/pytest --quiet tests/aarch64

# The wheel goes first, while the root has no compiler, no npm and none of our libraries.
test-debian-root: wheel
	@scripts/install-packages scripts/packages-debian-root.txt
	rm -rf build-debian-root
	scripts/in-debian-root build-debian-root true
	{ git ls-files; ls dist/*.whl; } | tar --create --files-from - | tar --extract --directory build-debian-root/work
	scripts/in-debian-root build-debian-root tests/packages/wheel-alone
	scripts/in-debian-root build-debian-root "export JOBS=$(JOBS) CMAKE_FLAGS='$(SAME_OPTIONS)'; make demo; make test"

bench: setup all build/bench-env/installed
	@scripts/install-packages bench/packages.txt
	cmake --build build --parallel $(JOBS) --target aggoracle_bench aggoracle_bench_queries
	build/bench-env/bin/python bench/run.py build $(PARTS)

hunt: setup all
	scripts/long-hunt $(PROGRAM) build/hunt

lint: setup configure $(TOOLS)/installed
	JOBS=$(JOBS) scripts/lint

clean:
	rm -rf build build-* dist
