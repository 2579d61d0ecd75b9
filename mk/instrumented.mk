# The store hooks, and the builds of models and tests that use them.

HOOKS := $(BUILD)/lib/libpagewarp-hooks.a
INSTALLED_ARCHIVES += $(HOOKS)

# The hooks go into the program itself. Without builtins, their own copies stay calls.
$(BUILD)/obj/sim/hooks/%.o: FILE_CFLAGS := -fPIE -fno-builtin
$(HOOKS): $(call objects_in,sim/hooks)
	@mkdir -p $(@D)
	rm -f $@ && $(AR) rcs $@ $^

# The flags are those that users get.
hook_variable = $(shell sed -n 's/^$(1)=//p' mk/pkgconfig/pagewarp-instrumented.pc.in)
hooks_for = $(call hook_variable,$(if $(findstring clang,$(shell $(1) --version)),clang,gcc)_hooks)
HOOKED_LIBS = -L$(BUILD)/lib $(call hook_variable,hook_libs) $(MODEL_LIBS)
HOOKED_INPUTS := $(MODEL_HEADERS) $(HOOKS) mk/pkgconfig/pagewarp-instrumented.pc.in
HOOKED_CXX = $(CXX) -std=gnu++17 -pthread $(USE_CPPFLAGS) $(CPPFLAGS) $(WARNINGS) $(CXXFLAGS)

HOOKED_MODELS := $(patsubst %,$(BUILD)/models/%-instrumented,$(filter pcs phold zones queueing,$(MODEL_NAMES)))
MACRO_MODELS := $(patsubst %,$(BUILD)/models/%-macro,$(filter pcs,$(MODEL_NAMES)))
all: $(HOOKS) $(HOOKED_MODELS) $(MACRO_MODELS)

$(BUILD)/models/%-instrumented: $$(call sources_of_model,$$*) $(HOOKED_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) $(call hooks_for,$(CC)) $(filter %.c,$^) $(HOOKED_LIBS) -o $@

$(BUILD)/models/%-macro: $$(call sources_of_model,$$*) $(HOOKED_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) -DPAGEWARP_MARK_WRITES $(filter %.c,$^) $(HOOKED_LIBS) -o $@

# Each way of compiling tests/techniques/programs/stores.c must keep every hook.
STORES_FLAGS_O0 := -O0 -U_FORTIFY_SOURCE
STORES_FLAGS_O2 := -O2 -fno-pie -no-pie
STORES_FLAGS_O3 := -O3 -march=native -fno-plt -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2
HOOKED_TESTS := $(BUILD)/tests/hooked
HOOKED_SOURCES := tests/techniques/programs
LINK_LIBRARY := -L$(BUILD)/lib -lpagewarp
test-inputs: $(addprefix $(HOOKED_TESTS)/,stores-O0 stores-O2 stores-O3 history)

$(HOOKED_TESTS)/stores-%: $(HOOKED_SOURCES)/stores.c $(HOOKED_INPUTS) | $(LIBRARY) $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) $(STORES_FLAGS_$*) $(call hooks_for,$(CC)) $< $(LINK_LIBRARY) \
		$(filter-out -lpagewarp-sim,$(HOOKED_LIBS)) -o $@

$(HOOKED_TESTS)/history: $(HOOKED_SOURCES)/history.c $(HOOKED_INPUTS) | $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) $(call hooks_for,$(CC)) $< $(LINK_LIBRARY) \
		$(filter-out -lpagewarp-sim,$(HOOKED_LIBS)) -o $@

$(HOOKED_TESTS)/containers: $(HOOKED_SOURCES)/containers.cpp $(HOOKED_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(HOOKED_CXX) $(call hooks_for,$(CXX)) $< $(HOOKED_LIBS) -o $@

$(HOOKED_TESTS)/state: $(HOOKED_SOURCES)/state.cpp $(HOOKED_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(HOOKED_CXX) -DPAGEWARP_MARK_WRITES $< $(HOOKED_LIBS) -o $@
