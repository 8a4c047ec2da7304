# `make demo` and `make test` work on a fresh machine: .ci/setup installs what is missing.

# Where the tests' own tools go. internal/testenv has the same default.
ifeq ($(shell uname -s),Darwin)
VBUILD_DEV_DIR ?= $(HOME)/Library/Caches/vbuild-dev
else
VBUILD_DEV_DIR ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/vbuild-dev
endif
export VBUILD_DEV_DIR

VBUILD := "$(CURDIR)/bin/vbuild"
VENV := $(VBUILD_DEV_DIR)/venv
HOST_PYTHON = $(shell find . -name '*.py' -not -path './examples/*' -not -path './.*')
TEST_FLAGS ?=
BENCH_FLAGS ?=

# Targets install packages, and two package managers can't run at once.
.NOTPARALLEL:
.PHONY: build demo test test-tools lint bench clean help

build: ## bin/vbuild, one static binary
	@.ci/setup build
	CGO_ENABLED=0 go build -trimpath -o bin/vbuild ./cmd/vbuild

demo: build ## build the example's fleet, and boot its first SKU in QEMU
	@.ci/setup demo
	cd examples/gateway && $(VBUILD) //skus/...
	cd examples/gateway && set -- vbuild-out/skus/*/ && $(VBUILD) run "//skus:$$(basename "$$1")"

test: test-tools lint ## the linters and every test; TEST_FLAGS go to `go test`
	go test -count=1 -timeout 30m $(TEST_FLAGS) ./...

test-tools: ## install all that the tests and linters need
	@.ci/setup test

lint: ## go vet, golangci-lint, ruff and mypy
	@.ci/setup lint
	go vet ./...
	"$(VBUILD_DEV_DIR)/bin/golangci-lint" run --allow-parallel-runners
	"$(VENV)/bin/ruff" check
	$(if $(HOST_PYTHON),"$(VENV)/bin/mypy")

bench: build ## vbuild against Ninja, ccache and Bazel; BENCH_FLAGS go to internal/bench
	@.ci/setup bench
	go run ./internal/bench $(BENCH_FLAGS)

clean: ## remove what was built in this tree; caches and installed tools stay
	rm -rf bin dist .mypy_cache .ruff_cache examples/*/vbuild-out examples/*/vbuild-ninja

help: ## this list
	@sed -n 's/^\([a-z-]*\):.*## /\1:/p' $(MAKEFILE_LIST) | awk -F: '{ printf "%-12s %s\n", $$1, substr($$0, length($$1) + 2) }'

include $(wildcard .ci/make/*.mk)
