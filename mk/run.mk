# The entry points for a fresh machine. Each installs the packages it lacks, and only then builds.

# Every core, unless the caller gave -j.
IN_PARALLEL = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

.PHONY: setup run test
setup:
	@scripts/setup.sh all

run:
	@scripts/setup.sh build
	@echo "Building into $(BUILD)/"
	@$(MAKE) $(IN_PARALLEL) --silent all
	@scripts/demo.sh $(BUILD)

test: setup
	@echo "Building into $(BUILD)/"
	@$(MAKE) $(IN_PARALLEL) --silent test-programs invariants-build
	@$(MAKE) --no-print-directory check
	@$(MAKE) --no-print-directory --silent libcxx-tests invariants
	@$(MAKE) $(IN_PARALLEL) --silent sanitize
