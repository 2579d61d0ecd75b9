# What tests/limits needs beyond the test models.

$(BUILD)/tests/%.so: tests/limits/programs/%.c
	@mkdir -p $(@D)
	$(CC) $(OWN_CPPFLAGS) $(CPPFLAGS) $(OWN_CFLAGS) $(CFLAGS) -fPIC -shared $(LDFLAGS) $< -ldl -o $@

# Only where jemalloc is a shared library can failing.so stand in front of it.
$(BUILD)/tests/libpagewarp-shared-jemalloc.so: $(LIBRARY_OBJECTS)
	@mkdir -p $(@D)
	$(call link_library,-ljemalloc)

test-inputs: $(addprefix $(BUILD)/tests/,container.so failing.so strict_overcommit.so \
	libpagewarp-shared-jemalloc.so models/scale-instrumented)
