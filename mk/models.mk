# The bundled models, built as a user would build them. Each is one file, or one folder of files.

# As pkg-config gives them; the linker's script says why.
APART_SCRIPT := mk/pkgconfig/pagewarp-apart.ld
APART_LIBS := -Wl,-z,now,-T,$(APART_SCRIPT)
INSTALLED_ARCHIVES += $(APART_SCRIPT)

USE_CPPFLAGS := -Iinclude -Iinclude/pagewarp/use -fdata-sections
MODEL_CFLAGS = -D_GNU_SOURCE $(USE_CPPFLAGS) $(CPPFLAGS) $(OWN_CFLAGS) $(CFLAGS)
MODEL_LIBS = $(LDFLAGS) $(APART_LIBS) -L$(BUILD)/lib -Wl,-rpath,$(abspath $(BUILD)/lib) -lpagewarp-sim -lm
MODEL_HEADERS := $(shell find include sim/models -name '*.h' -o -name '*.hpp' 2>/dev/null)

MODEL_NAMES := $(basename $(notdir $(wildcard sim/models/*.c) \
	$(patsubst %/,%,$(wildcard sim/models/*/))))
MODELS := $(addprefix $(BUILD)/models/,$(MODEL_NAMES))
sources_of_model = $(wildcard sim/models/$(1).c sim/models/$(1)/*.c)

.SECONDEXPANSION:
$(MODELS): $(BUILD)/models/%: $$(call sources_of_model,$$*) $(MODEL_HEADERS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) $(filter %.c,$^) $(MODEL_LIBS) -o $@

all: $(MODELS)
