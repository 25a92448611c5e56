PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# The requirement files name every package, so nothing is resolved. That also keeps out lark-parser,
# which would overwrite lark. Python compiles the few modules that are used as it first imports them.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-compile

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
# A ROS installation that the shell has sourced must not mix with the wheels.
ifdef ROS_DISTRO
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH RMW_IMPLEMENTATION
endif
# With this set, each process would compile the modules anew, which doubles its start-up.
unexport PYTHONDONTWRITEBYTECODE
# The wheels set the library path only where this is unset, and another environment may have set it.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: demo quick test kernels lint setup lock clean
.NOTPARALLEL:

# The command builds coast_msgs itself, and compiles the kernels meanwhile.
demo: $(VENV)/project.stamp
	$(BIN)/coast demo

# The tests of a file share their nodes, so each file stays in one process.
PYTEST := $(BIN)/python -m pytest --numprocesses=2 --dist=loadfile
test: lint kernels
	$(PYTEST)

# What most changes can break: released names, the models, and whole plans of the example scenes.
QUICK := test/released/test_released_python.py test/released/test_released_launch.py test/core/model \
	test/core/geometry test/core/manipulation test/core/language test/core/files/test_format_1.py \
	test/core/backends/test_backend_contract.py test/core/domains/builtin/test_tabletop_goals.py \
	test/ros/conversions/test_conversions.py test/ros/test_plan_and_execute.py
quick: lint kernels
	$(PYTEST) --quiet --exitfirst $(QUICK)

kernels: $(VENV)/project.stamp
	@$(BIN)/python -m coast_ros.cli.kernels

lint: setup $(VENV)/test.stamp
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# Builds coast_msgs when its files have changed, and otherwise does nothing.
setup: $(VENV)/project.stamp
	@$(BIN)/python -m coast_ros.interfaces

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Python 3.11 or newer is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/%.stamp: requirements/%.txt $(VENV)/pyvenv.cfg
	@echo "installing the packages of $<, once"
	$(INSTALL) --requirement $<
	@touch $@

$(VENV)/project.stamp: setup.py $(VENV)/run.stamp
	$(INSTALL) --no-build-isolation --editable .
	@touch $@

# Pins what setup.py asks for. Needs uv; add UPGRADE=--upgrade to move to newer releases.
LOCK := uv pip compile setup.py --quiet --no-header --no-annotate --no-emit-package lark-parser $(UPGRADE) \
	--python-version 3.11 --python-platform x86_64-manylinux_2_34
lock:
	$(LOCK) --output-file requirements/run.txt
	$(LOCK) --extra panda --extra bench --extra cluster --extra parquet --extra test \
		--constraint requirements/run.txt --output-file requirements/test.txt

clean:
	rm -rf $(VENV) build dist out *.egg-info
