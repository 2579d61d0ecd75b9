# The example of the library on its own, linked as its first lines say.

$(BUILD)/examples/undo: examples/undo.c include/pagewarp.h | $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) -Iinclude $(CPPFLAGS) $(OWN_CFLAGS) $(CFLAGS) $(LDFLAGS) $< -L$(BUILD)/lib \
		-Wl,-rpath,$(abspath $(BUILD)/lib) -lpagewarp -o $@

all: $(BUILD)/examples/undo
