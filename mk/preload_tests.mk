# What the models of tests/preload need beyond the usual flags.

$(BUILD)/tests/models/failures: FILE_CFLAGS := -fstack-protector-strong
$(BUILD)/tests/models/failures $(BUILD)/tests/models/c_library: MODEL_LIBS += -ldl
$(BUILD)/tests/models/threaded: FILE_CFLAGS := -fopenmp
$(BUILD)/lint/tests/models/threaded.cpp.ok: LINT_FLAGS := -fopenmp
$(BUILD)/tests/models/outside_signals: FILE_CFLAGS := -frounding-math
