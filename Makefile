# SPDX-License-Identifier: GPL-2.0-only

MAKEFLAGS += --no-print-directory

BUILD := $(CURDIR)/build
# The guest sees only /usr, so the tests use the distribution's Python.
PYTHON := /usr/bin/python3 -B

ifeq ($(origin KERNELS),undefined)
KERNELS := $(if $(KDIR),custom,$(if $(filter aarch64,$(shell uname -m)),arm64,6.1 6.12))
# Those of KERNELS that get only the tests which depend on the kernel
BRIEF ?= 6.1
endif
DEMO_KERNEL := $(lastword $(KERNELS))

# The groups of scripts/packages.txt that booting these kernels takes
guest_packages = modules tools emulator guest $(if $(filter-out custom,$(1)),fetch) \
	$(if $(filter arm64,$(1)),guest-arm64) $(if $(filter-out arm64,$(1)),guest-amd64)

# Scripts read these from the environment, where no file name needs quoting.
export BRIEF KDIR KERNELS LOG PYTEST_ARGS

.PHONY: modules tools emulator unit-tests kernels test demo shell bench lint clean help
.PHONY: fuzz test-hardware
.PHONY: test-debug test-debug-short coverage soak
.PHONY: test-compat test-cross test-kernels
.PHONY: install uninstall deb test-packaging test-install

modules:
	+@scripts/build-modules.sh "$${KDIR:-/lib/modules/$$(uname -r)/build}"

tools:
	@scripts/install-packages.sh tools
	+@$(MAKE) -s -C tools O="$(BUILD)/tools"

export DESTDIR EXTCAP_DIR PREFIX SYSTEM_LIB

install:
	@scripts/install-packages.sh tools manual $(if $(DESTDIR),,modules dkms)
	+@scripts/install.sh

uninstall:
	@scripts/uninstall.sh

deb:
	@scripts/install-packages.sh tools manual deb avahi
	@scripts/build-deb.sh

emulator:
	@scripts/install-packages.sh emulator
	@mkdir -p "$(BUILD)/emulator"
	@$(MAKE) -s -C tests/emulator O="$(BUILD)/emulator"
	@$(MAKE) -s -C tests/guest O="$(BUILD)/guest"

build/%: tests/%.c
	@mkdir -p $(@D)
	$(CC) -O2 -Wall -Wextra -o $@ $<

unit-tests:
	@mkdir -p "$(BUILD)/unit"
	@$(MAKE) -s -C tests/unit O="$(BUILD)/unit"

kernels: $(KERNELS:%=kernel-%)

kernel-%:
	+@scripts/prepare-kernel.sh "$*"

test:
	@scripts/install-packages.sh $(call guest_packages,$(KERNELS)) test
	+@$(PYTHON) tests/run.py

test-kernels:
	@scripts/install-packages.sh $(call guest_packages,newest arm64) test
	+@$(MAKE) emulator tools kernels KERNELS="newest arm64"
	@KERNELS="newest arm64" BRIEF="newest arm64" $(PYTHON) tests/run.py tests/system

test-compat:
	@scripts/install-packages.sh modules tools fetch test
	@$(PYTHON) -m pytest tests/compat

test-cross:
	@scripts/install-packages.sh modules fetch sanitizer cross
	+@tests/compat/cross.sh $(CROSS)

test-debug:
	@scripts/install-packages.sh sanitizer
	@rm -rf "$(BUILD)/coverage"
	+@$(MAKE) test KERNELS=debug

# Where memory is most likely to be leaked, or used after it is freed
SHORT_DEBUG_TESTS := tests/system/faults/test_allocation.py \
	tests/system/faults/test_faults.py::test_the_link_outlives \
	tests/system/faults/test_load.py::test_the_adapter_or_the_module_goes_at_any_moment

test-debug-short:
	@scripts/install-packages.sh $(call guest_packages,debug) test sanitizer
	+@$(MAKE) emulator tools kernels KERNELS=debug
	@KERNELS=debug $(PYTHON) tests/run.py $(SHORT_DEBUG_TESTS)

coverage:
	@$(PYTHON) tests/driver_coverage.py

SOAK_TESTS := tests/system/faults/test_faults.py tests/system/faults/test_load.py

soak:
	+@$(MAKE) test-debug PYTEST_ARGS=
	+@$(MAKE) coverage
	+@SOAK=1 $(MAKE) test KERNELS=6.12 PYTEST_ARGS="$(SOAK_TESTS) -k 'not flood'"
	+@SOAK=1 PARALLEL_CPUS=1 $(MAKE) test KERNELS="6.12 6.12-rt" \
		PYTEST_ARGS="$(SOAK_TESTS) -k flood"

demo shell:
	@scripts/install-packages.sh $(call guest_packages,$(DEMO_KERNEL))
	+@PYTHONPATH=tests/system $(PYTHON) tests/$@.py $(DEMO_KERNEL)

bench:
	@scripts/install-packages.sh $(call guest_packages,$(DEMO_KERNEL)) bench
	@$(MAKE) -s build/bench/can-load build/bench/hub-load build/bench/sampler
	+@PYTHONPATH=tests/system $(PYTHON) tests/bench/run.py $(DEMO_KERNEL) $(BENCH)

fuzz:
	@scripts/install-packages.sh tools fuzz
	+@tests/fuzz/run.sh

test-packaging:
	@scripts/install-packages.sh modules tools manual deb fetch packaging
	@PYTHONPATH=tests/system:tests/install $(PYTHON) tests/run.py tests/install/host

test-install: emulator
	@scripts/install-packages.sh tools manual deb fetch guest guest-amd64 root
	@PYTHONPATH=tests/system:tests/install $(PYTHON) tests/run.py tests/install/root

test-hardware:
	@$(PYTHON) tests/hardware/run.py

lint:
	@scripts/install-packages.sh modules fetch lint
	+@scripts/lint.sh $(CHECKS)

clean:
	rm -rf "$(BUILD)"

help:
	@echo 'make                   build the modules for the running kernel'
	@echo 'make modules KDIR=DIR  build them for another, in build/modules/RELEASE/'
	@echo 'make tools             build the user-space programs'
	@echo 'make install           install the modules with DKMS, the tools and the rules'
	@echo 'make uninstall         remove them; both take DESTDIR, and install takes PREFIX'
	@echo 'make deb               build two Debian packages in build/deb/'
	@echo 'make demo              send frames between two emulated adapters in QEMU'
	@echo 'make demo LOG=FILE     replay a candump log between them, and compare'
	@echo 'make shell             open a shell in that guest'
	@echo 'make test              run the unit tests and the system tests'
	@echo 'make test-kernels      run those that depend on the kernel, on newest and arm64'
	@echo 'make test-debug        run all of them on a sanitizer kernel, which is built once'
	@echo 'make coverage          show which lines of drivers/ that run reached'
	@echo 'make soak              both, then the fault tests with their long rounds'
	@echo 'make test-debug-short  run the part of test-debug that CI has time for'
	@echo 'make test-compat       build for the newest kernel, and for stand-ins for 5.15'
	@echo 'make test-cross        build for arm64, arm and powerpc, and with clang'
	@echo 'make bench             measure speed and latency in that guest'
	@echo 'make fuzz              fuzz each parser for FUZZ_SECONDS=60; FUZZ="pulse" picks some'
	@echo 'make test-packaging    test DKMS builds and the packages, installing neither'
	@echo 'make test-install      install in a clean Debian root, boot it, and uninstall'
	@echo 'make test-hardware A=can0 B=can1'
	@echo '                       test two real adapters on one bus; this transmits'
	@echo 'make lint              run the static checks; CHECKS="sparse flake8" picks some'
	@echo 'make clean             remove build/'
	@echo
	@echo 'KERNELS="6.1 6.12"     Debian kernels to boot; there are also 6.12-rt, newest and arm64'
	@echo 'BRIEF="6.1"            those of them that get only the tests which depend on the kernel'
	@echo 'KDIR=DIR               boot or lint with this built kernel tree instead'
	@echo 'ROOTS="trixie"         the Debian roots for test-install; there is also bookworm'
	@echo 'PYTEST_ARGS="-k fd"    arguments for the system tests'
	@echo
	@echo 'Where there is apt, the targets that need more than a compiler install what they lack.'
