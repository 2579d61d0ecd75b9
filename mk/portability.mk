# Tests on other systems. They fetch packages and take minutes, so they are no part of `make test`.

RELEASE ?= bullseye
COMPILER ?= gcc
# Those that need no tool beyond the compiler.
PORTABLE_SUITES ?= allocator base bundled preload process tracker use
EMULATED_SUITES ?= bundled preload process

.PHONY: test-debian test-aarch64 check-portable
check-portable: all $(TEST_MODELS) $$(HOOKED_PROCESS_MODELS) \
		$(addprefix $(BUILD)/tests/,$(PORTABLE_SUITES))
	@$(call run_suites,$(addprefix $(BUILD)/tests/,$(PORTABLE_SUITES)))

test-debian:
	+tests/portability/on_debian.sh $(BUILD)/systems/$(RELEASE)-$(COMPILER) $(RELEASE) $(COMPILER) \
		$(PORTABLE_SUITES)

test-aarch64:
	+tests/portability/on_aarch64.sh $(BUILD)/systems/aarch64 $(EMULATED_SUITES)
