# What the models of tests/preload need beyond the usual flags.

$(BUILD)/tests/models/failures: FILE_CFLAGS := -fstack-protector-strong
$(BUILD)/tests/models/failures $(BUILD)/tests/models/c_library: MODEL_LIBS += -ldl
$(BUILD)/tests/models/threaded: FILE_CFLAGS := -fopenmp
$(BUILD)/lint/tests/models/threaded.cpp.ok: LINT_FLAGS := -fopenmp
$(BUILD)/tests/models/outside_signals: FILE_CFLAGS := -frounding-math

HOSTS := $(addprefix $(BUILD)/tests/hosts/,plain own-jemalloc shared-jemalloc calls-jemalloc)
$(BUILD)/tests/hosts/own-jemalloc: HOST_FLAGS := -l:libjemalloc_pic.a -lm
$(BUILD)/tests/hosts/shared-jemalloc: HOST_FLAGS := -ljemalloc
$(BUILD)/tests/hosts/calls-jemalloc: HOST_FLAGS := -DCALLS_JEMALLOC -ljemalloc
$(HOSTS): tests/preload/programs/host.c tests/preload/programs/plugin.h | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) -I. $(MODEL_CFLAGS) $< $(HOST_FLAGS) $(MODEL_LIBS) -ldl \
		-Wl,--enable-new-dtags,-rpath,'$$ORIGIN/plugins' -o $@

$(BUILD)/tests/hosts/plugins/libplugin.so: tests/preload/programs/plugin.c \
		tests/preload/programs/plugin.h
	@mkdir -p $(@D)
	$(CC) $(OWN_CPPFLAGS) $(CPPFLAGS) $(OWN_CFLAGS) $(CFLAGS) -fPIC -shared $(LDFLAGS) $< -o $@

test-inputs: $(HOSTS) $(BUILD)/tests/hosts/plugins/libplugin.so
