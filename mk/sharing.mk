# The programs of tests/sharing.

SHARERS_SOURCE := tests/sharing/programs
SHARERS := $(BUILD)/tests/sharers
SHARERS_INPUTS := $(wildcard $(SHARERS_SOURCE)/*.h) $(MODEL_HEADERS)
# Only when they are needed, since `make run` does without these packages.
THIRD_PARTY_CFLAGS = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags glib-2.0 sqlite3 2>/dev/null))
THIRD_PARTY_LIBS = $(shell pkg-config --libs glib-2.0 sqlite3) -lgfortran
COUNTING_LIBS := -L$(SHARERS) -Wl,-rpath,$(abspath $(SHARERS)) -lcounting

$(SHARERS)/%: $(SHARERS_SOURCE)/%.c $(SHARERS_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) $(FILE_CFLAGS) $< $(FILE_LIBS) $(MODEL_LIBS) -o $@

$(SHARERS)/%-instrumented: $(SHARERS_SOURCE)/%.c $(SHARERS_INPUTS) $(HOOKED_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) $(call hooks_for,$(CC)) $< $(FILE_LIBS) $(HOOK_LIBS) $(MODEL_LIBS) -o $@

# As a build from before the flags for a page for each global, and with a library whose name starts
# like that of one of ours.
$(SHARERS)/%-together: private APART_LIBS :=
$(SHARERS)/%-together: $(SHARERS_SOURCE)/%.c $(SHARERS_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) -fno-data-sections $< $(subst -lcounting,-lelfcounting,$(FILE_LIBS)) \
		$(MODEL_LIBS) -o $@

$(SHARERS)/cxx: $(SHARERS_SOURCE)/cxx.cpp $(SHARERS_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CXX) -std=gnu++17 -pthread $(USE_CPPFLAGS) $(CPPFLAGS) $(WARNINGS) $(CXXFLAGS) \
		-Wno-missing-field-initializers $< $(MODEL_LIBS) -o $@

$(SHARERS)/libsetting.so: $(SHARERS_SOURCE)/setting.c
$(SHARERS)/libcounting.so $(SHARERS)/libelfcounting.so: $(SHARERS_SOURCE)/counting.c
$(SHARERS)/lib%.so: $(SHARERS_SOURCE)/counting.h
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -shared -fPIC $(filter %.c,$^) -o $@

$(SHARERS)/units.o: $(SHARERS_SOURCE)/units.f90
	@mkdir -p $(@D)
	gfortran -O2 -g -fPIC -J$(@D) -c $< -o $@

COMMONS_BUILDS := $(addprefix $(SHARERS)/commons,-instrumented -together) $(SHARERS)/commons
$(COMMONS_BUILDS): $(patsubst %,$(SHARERS)/lib%.so,counting elfcounting setting)
$(COMMONS_BUILDS): private FILE_LIBS = $(COUNTING_LIBS) -ldl
$(SHARERS)/libraries: $(SHARERS)/units.o
$(SHARERS)/libraries: private FILE_CFLAGS = $(THIRD_PARTY_CFLAGS)
$(SHARERS)/libraries: private FILE_LIBS = $(SHARERS)/units.o $(THIRD_PARTY_LIBS)
$(SHARERS)/own_main: private USE_CPPFLAGS := -Iinclude -Iinclude/pagewarp/rootsim3

$(SHARERS)/library_only: $(SHARERS_SOURCE)/library_only.c $(MODEL_HEADERS) | $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) $< $(LDFLAGS) -L$(BUILD)/lib -Wl,-rpath,$(abspath $(BUILD)/lib) -lpagewarp -o $@

$(BUILD)/tests/sharing: SUITE_LIBS := -Wl,--push-state,--no-as-needed -lstdc++ -Wl,--pop-state

.PHONY: sharing-inputs
sharing-inputs: $(LIBRARY) $(addprefix $(SHARERS)/,cxx libraries own_main library_only \
	$(foreach model,commons neighbours remedies,$(model) $(model)-instrumented $(model)-together))
test-inputs: sharing-inputs

$(BUILD)/lint/$(SHARERS_SOURCE)/libraries.c.ok: LINT_FLAGS = $(THIRD_PARTY_CFLAGS)
$(BUILD)/lint/$(SHARERS_SOURCE)/cxx.cpp.ok: LINT_FLAGS := -Wno-missing-field-initializers
$(BUILD)/lint/$(SHARERS_SOURCE)/own_main.c.ok: LINT_FLAGS := -Iinclude/pagewarp/rootsim3
