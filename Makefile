# Each target sets up what it needs in .venv. They take Python 3.11 or later and a C compiler.
PYTHON ?= python3
VENV := $(CURDIR)/.venv
MEALPY := $(CURDIR)/.venv-mealpy
SOURCES := pyproject.toml CMakeLists.txt $(shell find cmake python src -name __pycache__ -prune -o -type f -print)

# Without isolation the build folder is reused, so that installing again compiles only what changed.
INSTALL := SKBUILD_BUILD_DIR=build/make .venv/bin/python -m pip install --quiet --no-build-isolation
TOOLS := PATH="$(VENV)/bin:$$PATH" PIP_DISABLE_PIP_VERSION_CHECK=1
WITH_MEALPY = $(if $(wildcard .venv-mealpy/installed),CEHHO_MEALPY_PYTHON="$(MEALPY)/bin/python")

.PHONY: run test lint bench mealpy clean
.SECONDARY:

run: .venv/installed
	.venv/bin/cehho run jinsha $(ARGS)

test: .venv/installed .venv/extra-test
	$(TOOLS) $(WITH_MEALPY) python -m pytest $(ARGS)

lint: .venv/extra-test .venv/extra-lint
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/cython-lint $$(find src -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')
	.venv/bin/mypy

bench: .venv/installed .venv/extra-bench
	-$(MAKE) mealpy
	$(TOOLS) CEHHO_MEALPY_PYTHON="$$(test -f .venv-mealpy/installed && echo "$(MEALPY)/bin/python")" \
		python -m pytest bench $(ARGS)

# mealpy pins an old NumPy, so it gets an environment of its own. Its test skips without one.
mealpy: .venv-mealpy/installed

clean:
	rm -rf .venv .venv-mealpy build

.venv/tools:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("cehho needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv .venv
	$(TOOLS) python -m pip install --quiet scikit-build-core cython cmake ninja setuptools wheel
	touch $@

.venv/installed: $(SOURCES) | .venv/tools
	$(TOOLS) $(INSTALL) .
	touch $@

.venv/extra-%: pyproject.toml | .venv/installed
	$(TOOLS) $(INSTALL) '.[$*]'
	touch $@

.venv-mealpy/installed: .venv/installed
	$(PYTHON) -m venv .venv-mealpy
	rm -rf build/wheel
	$(TOOLS) SKBUILD_BUILD_DIR=build/make python -m pip wheel --quiet --no-build-isolation --no-deps -w build/wheel .
	$(TOOLS) .venv-mealpy/bin/python -m pip install --quiet mealpy build/wheel/*.whl
	$(TOOLS) .venv-mealpy/bin/python -m pip install --quiet --force-reinstall --no-deps build/wheel/*.whl
	touch $@
