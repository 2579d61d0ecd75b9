# Models with the ROOT-Sim 3 interface: phold and zones from their usual source, and the tests' own.

ROOTSIM3_CFLAGS = -Iinclude/pagewarp/rootsim3 $(MODEL_CFLAGS)
ROOTSIM3_MODELS := $(BUILD)/models/phold-rootsim3 $(BUILD)/models/zones-rootsim3
all: $(ROOTSIM3_MODELS)

$(ROOTSIM3_MODELS): $(BUILD)/models/%-rootsim3: sim/models/%.c sim/interfaces/toolkit/exponential.c \
		sim/interfaces/toolkit/exponential.h sim/engine/random.h $(MODEL_HEADERS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) -DMODEL_FOR_ROOTSIM3 -I. $(ROOTSIM3_CFLAGS) $(filter %.c,$^) $(MODEL_LIBS) -o $@

$(BUILD)/tests/models/rootsim3_%: USE_CPPFLAGS := -Iinclude -Iinclude/pagewarp/rootsim3
