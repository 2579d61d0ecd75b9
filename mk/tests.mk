# Each folder of tests/ with test_*.c files is one Criterion program; `make check-NAME` runs it.
# tests/models/ holds the models that they run.

SUITES := $(sort $(patsubst tests/%/,%,$(dir $(wildcard tests/*/test_*.c))))
SUITE_PROGRAMS := $(addprefix $(BUILD)/tests/,$(SUITES))
TEST_MODELS := $(patsubst %,$(BUILD)/%,$(basename $(wildcard tests/models/*.c tests/models/*.cpp)))
TEST_MODEL_HEADERS := $(MODEL_HEADERS) $(wildcard tests/models/*.h)
SUPPORT_OBJECTS := $(call objects_in,tests/support)

# Everything but what replaces the C library or brings a main.
INTERNALS := $(BUILD)/obj/internals.a
$(INTERNALS): $(call objects_in,allocator partition base $(ENGINE_DIRS))
	rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/obj/tests/%.o: FILE_CFLAGS := -fvisibility=default -fno-builtin -DPAGEWARP_INVARIANTS \
	-DBUILD_DIR='"$(abspath $(BUILD))"' -DSOURCE_DIR='"$(CURDIR)"'

$(BUILD)/tests/tracker $(BUILD)/tests/history: SUITE_LIBS = -rdynamic -L$(BUILD)/lib -Wl,-rpath,$(abspath $(BUILD)/lib) -lpagewarp
$(BUILD)/tests/tracker $(BUILD)/tests/history: | $(LIBRARY)

$(SUITE_PROGRAMS): $(BUILD)/tests/%: $$(call objects_in,tests/$$*) $(SUPPORT_OBJECTS) $(INTERNALS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -pthread $(LDFLAGS) $^ $(SUITE_LIBS) -lcriterion -lhwloc -ldl -lm -o $@

$(BUILD)/tests/models/%: tests/models/%.c $(TEST_MODEL_HEADERS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) $(FILE_CFLAGS) $< $(MODEL_LIBS) -o $@

$(BUILD)/tests/models/%: tests/models/%.cpp $(TEST_MODEL_HEADERS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CXX) -std=gnu++17 -pthread $(USE_CPPFLAGS) $(CPPFLAGS) $(WARNINGS) $(CXXFLAGS) \
		$(FILE_CFLAGS) $< $(MODEL_LIBS) -o $@

.PHONY: test-programs test-inputs check
test-inputs: all $(TEST_MODELS)
test-programs: test-inputs $(SUITE_PROGRAMS)

# One suite at a time, since Criterion already uses every core.
run_suites = failed=; for suite in $(1); do \
		echo "== $$suite$(2)"; start=$$(date +%s); $$suite || failed="$$failed $$suite"; \
		echo "   $$(($$(date +%s) - start)) s"; \
	done; test -z "$$failed" || { echo "failed$(2):$$failed"; exit 1; }

check: test-programs
	@$(call run_suites,$(SUITE_PROGRAMS))

check-%: test-inputs $(BUILD)/tests/%
	$(BUILD)/tests/$* $(CRITERION_FLAGS)
