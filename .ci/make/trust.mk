.PHONY: fuzz race

FUZZ_TIME ?= 2m
FUZZ ?= Fuzz

fuzz: test-tools ## each fuzz target for FUZZ_TIME; FUZZ=FuzzLock picks some
	@grep -rHoE --include='*_test.go' '^func Fuzz[A-Za-z0-9_]*' . | grep -E '$(FUZZ)' | sed 's|/[^/]*:func | |' | \
	while read -r package target; do \
		echo "$$package $$target"; \
		go test "$$package" -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZ_TIME) || exit; \
	done

# The reports go to files, since a test that expects vbuild to fail would swallow them.
race: test-tools ## every test, and the vbuild that it runs, under the race detector
	@reports=$$(mktemp -d) && trap 'rm -rf "$$reports"' EXIT; \
	CGO_ENABLED=1 GORACE="log_path=$$reports/race atexit_sleep_ms=0" go test -race -count=1 -timeout 120m $(TEST_FLAGS) ./...; \
	code=$$?; if cat "$$reports"/* 2>/dev/null; then exit 1; fi; exit $$code
