# The store hooks, and the builds of models and tests that use them.

HOOKS := $(BUILD)/lib/libpagewarp-hooks.a
INSTALLED_ARCHIVES += $(HOOKS)

# The hooks go into the program itself. Without builtins, their own copies stay calls.
$(BUILD)/obj/sim/techniques/hooks/%.o: FILE_CFLAGS := -fPIE -fno-builtin
$(HOOKS): $(call objects_in,sim/techniques/hooks)
	@mkdir -p $(@D)
	rm -f $@ && $(AR) rcs $@ $^

# The flags are those that users get.
HOOK_PACKAGE := mk/pkgconfig/pagewarp-instrumented.pc.in
hook_variable = $(subst $${includedir},include,$(shell sed -n 's/^$(1)=//p' $(HOOK_PACKAGE)))
hooks_for = $(call hook_variable,$(if $(findstring clang,$(shell $(1) --version)),clang,gcc)_hooks)
HOOK_LIBS = -L$(BUILD)/lib $(call hook_variable,hook_libs)
HOOKED_INPUTS := $(MODEL_HEADERS) $(HOOKS) $(HOOK_PACKAGE)

HOOKED_MODELS := $(patsubst %,$(BUILD)/models/%-instrumented,\
	$(filter pcs phold zones queueing,$(MODEL_NAMES)))
MACRO_MODELS := $(patsubst %,$(BUILD)/models/%-macro,$(filter pcs,$(MODEL_NAMES)))
all: $(HOOKS) $(HOOKED_MODELS) $(MACRO_MODELS)

$(BUILD)/models/%-instrumented: $$(call sources_of_model,$$*) $(HOOKED_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) $(call hooks_for,$(CC)) $(filter %.c,$^) $(HOOK_LIBS) $(MODEL_LIBS) -o $@

$(BUILD)/models/%-macro: $$(call sources_of_model,$$*) $(HOOKED_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) -DPAGEWARP_MARK_WRITES $(filter %.c,$^) $(HOOK_LIBS) $(MODEL_LIBS) -o $@

# The programs of tests/techniques. Each way of compiling stores.c must keep every hook.
TRIALS := $(BUILD)/tests/trials
TRIAL_SOURCES := tests/techniques/programs
TRIAL_NAMES := stores-O0 stores-O2 stores-O3 stores-Os history background ledger \
	ledger-hooked containers state phasor
test-inputs: $(addprefix $(TRIALS)/,$(TRIAL_NAMES))

TRIAL_FLAGS = $(call hooks_for,$(CC))
TRIAL_LIBS = $(HOOK_LIBS) $(MODEL_LIBS)
$(TRIALS)/stores-O0: TRIAL_FLAGS += -O0 -U_FORTIFY_SOURCE
$(TRIALS)/stores-O2: TRIAL_FLAGS += -O2 -fno-pie -no-pie
$(TRIALS)/stores-O3: TRIAL_FLAGS += -O3 -march=native -fno-plt -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2
$(TRIALS)/stores-Os: TRIAL_FLAGS += -Os
$(TRIALS)/ledger $(TRIALS)/background: TRIAL_FLAGS :=
$(TRIALS)/containers: TRIAL_FLAGS = $(call hooks_for,$(CXX))
$(TRIALS)/state: TRIAL_FLAGS := -DPAGEWARP_MARK_WRITES
$(addprefix $(TRIALS)/,stores-% history background phasor): \
	TRIAL_LIBS = $(HOOK_LIBS) $(patsubst -lpagewarp-sim,-lpagewarp,$(MODEL_LIBS))

trial_source = $(wildcard $(TRIAL_SOURCES)/$(firstword $(subst -, ,$(1))).c*)
TRIAL_COMPILER.c = $(CC) $(MODEL_CFLAGS)
TRIAL_COMPILER.cpp = $(CXX) -std=gnu++17 -pthread $(USE_CPPFLAGS) $(CPPFLAGS) $(WARNINGS) $(CXXFLAGS)

$(addprefix $(TRIALS)/,$(TRIAL_NAMES)): $(TRIALS)/%: $$(call trial_source,$$*) $(HOOKED_INPUTS) \
		| $(LIBRARY) $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(TRIAL_COMPILER$(suffix $<)) $(TRIAL_FLAGS) $< $(TRIAL_LIBS) -o $@
