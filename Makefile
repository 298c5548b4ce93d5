# `make run` and `make test` install what they need into .venv.
PYTHON ?= python3
SCENARIO ?= wall_following
BIN := .venv/bin

# With ROS sourced, use its rclpy. Otherwise install ROS from wheels.
ifdef ROS_DISTRO
VENV_FLAGS := --system-site-packages
else
ROS := ros,
endif
SIM := sim,

# The pins fit Python 3.11 and 3.12. On another, pip takes the newest versions that fit.
PINS = $(if $(filter 3.11.% 3.12.%,$(shell $(BIN)/python --version)),--constraint constraints.txt)
# The environment sees the system's packages, which on Humble are built for NumPy 1.
NUMPY := $(if $(filter humble,$(ROS_DISTRO)),'numpy<2')

# The tests start the chip worker in a Python as old as NxSDK's, if there is one.
OLD_PYTHON ?= $(firstword $(wildcard $(or $(PYENV_ROOT),$(HOME)/.pyenv)/versions/3.8.*/bin/python) \
	$(shell command -v python3.8))

.PHONY: install dev run test train foxglove lint docs workspace bench gazebo

install: .venv/has-sim

# What `make lint`, `make workspace` and `make test` need, in one run of pip.
dev: .venv/has-dev,workspace,test
	touch .venv/has-dev .venv/has-workspace .venv/has-test

run: .venv/has-sim
	$(BIN)/instar run $(SCENARIO) $(ARGS)

# Three workers keep two cores busy, since the tests of real processes mostly wait.
test: .venv/has-test $(if $(OLD_PYTHON),.venv/chip/ready)
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

# What `instar train` and `instar reproduce` need.
train: .venv/has-train

# What --foxglove needs.
foxglove: .venv/has-foxglove

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(if $(PINS),--python-version 3.10)
	$(BIN)/lint-imports

# Writes the reference pages anew, and builds the manual into site/.
docs: .venv/has-docs
	$(BIN)/python -m docs.generate
	$(BIN)/mkdocs build --strict

# Run by .venv's Python, colcon gives the node executables that Python.
workspace: .venv/has-workspace
	cd ros2_ws && ../$(BIN)/python -m colcon build

# A robot needs no PyBullet, which it would have to compile.
.venv/has-workspace: SIM :=

bench: .venv/has-bench $(if $(OLD_PYTHON),.venv/chip/ready)
	$(BIN)/python -m benchmarks $(ARGS)

# Drives a TurtleBot3 in the Gazebo that is on the PATH, and scores it.
gazebo: .venv/has-sim
	$(BIN)/python -m benchmarks.gazebo $(if $(MAP),--map "$(MAP)") $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV_FLAGS) .venv

.venv/chip/ready: | $(BIN)/python
	$(or $(OLD_PYTHON),$(error Set OLD_PYTHON to a Python 3.8)) -m venv .venv/chip
	.venv/chip/bin/pip install --quiet --disable-pip-version-check nengo-loihi==1.1.0
	touch $@

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check \
		$(PINS) $(NUMPY) --editable '.[$(SIM)$(ROS)$*]'
	touch $@
