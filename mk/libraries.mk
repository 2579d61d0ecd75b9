# The two shared libraries.

objects_in = $(patsubst %.c,$(BUILD)/obj/%.o,$(sort $(wildcard $(addsuffix /*.c,$(1)))))

LIBRARY_DIRS := preload tracker tracker/modes tracker/pages tracker/hooked \
	tracker/copier tracker/commons allocator partition base
ENGINE_DIRS := $(shell find sim/engine -type d) sim/history sim/sharing sim/techniques/interval \
	sim/techniques/copier
SIM_DIRS := $(ENGINE_DIRS) $(addprefix sim/interfaces/,use rootsim3 process toolkit) image \
	base base/process
LIBRARY_OBJECTS := $(call objects_in,$(LIBRARY_DIRS)) \
	$(addprefix $(BUILD)/obj/base/process/,mappings.o threads.o)
SIM_OBJECTS := $(filter-out %/takeover.o,$(call objects_in,$(SIM_DIRS)))
LIBRARY := $(BUILD)/lib/libpagewarp.so
SIM_LIBRARY := $(BUILD)/lib/libpagewarp-sim.so
RESTORER := $(BUILD)/bin/pagewarp-resume
# libelf, hwloc and zstd are loaded when they are needed; see base/private_library.h.
SIM_LIBS := -ldl -lrt -lm

# -fexceptions: a C++ model's exceptions pass through both libraries.
SHARED_CFLAGS := -fPIC -fvisibility=hidden -fno-plt -fexceptions
# Or a prefetch for writing only shares the line, and the write fetches it again.
SHARED_CFLAGS += $(if $(filter x86_64-%,$(shell $(CC) -dumpmachine)),-mprfchw)
SHARED_LDFLAGS := -shared -pthread -Wl,-z,now -Wl,-z,nodelete

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(OWN_CPPFLAGS) $(CPPFLAGS) $(OWN_CFLAGS) $(SHARED_CFLAGS) $(CFLAGS) $(FILE_CFLAGS) \
		-MMD -MP -c $< -o $@

# These define the very functions that fortified headers and builtins would replace.
$(BUILD)/obj/preload/%.o: FILE_CFLAGS := -U_FORTIFY_SOURCE -fno-builtin
# Their functions must end in a jump, whatever CFLAGS say; see preload/forward.h.
$(BUILD)/obj/preload/irrevocable.o $(BUILD)/obj/preload/loader.o: FILE_CFLAGS += -O2 \
	-foptimize-sibling-calls -fno-sanitize=all -fno-stack-protector

# jemalloc and libsigsegv are linked in and hidden. A program that saw jemalloc's functions would
# call them on memory from our malloc. Where the system has no archive, the shared library must do.
find_archive = $(firstword $(wildcard $(patsubst -L%,%/$(1),$(filter -L%,$(LDFLAGS))) \
	$(filter /%,$(shell $(CC) -print-file-name=$(1)))))
JEMALLOC_ARCHIVE ?= $(call find_archive,libjemalloc_pic.a)
# Not every system compiles this one so that it can go into a shared library.
SIGSEGV_ARCHIVE ?= $(foreach archive,$(call find_archive,libsigsegv.a),$(shell $(CC) -shared \
	-Wl,--exclude-libs,ALL,-z,text,-u,sigsegv_install_handler $(archive) -o $(BUILD)/probe.$$$$ 2>/dev/null && \
	echo $(archive); rm -f $(BUILD)/probe.$$$$))
OWN_JEMALLOC := $(if $(JEMALLOC_ARCHIVE),$(BUILD)/obj/libjemalloc-without-malloc.a)

# Its code gets a section of its own, by which tracker/commons/modules.c tells it from ours.
$(OWN_JEMALLOC): $(JEMALLOC_ARCHIVE) mk/libraries.mk
	@mkdir -p $(@D)
	$(shell $(CC) -print-prog-name=objcopy) $(addprefix --localize-symbol=,aligned_alloc calloc free \
		malloc malloc_usable_size memalign posix_memalign pvalloc realloc valloc) \
		--redefine-sym=mmap=pool_map_for_jemalloc \
		$$(readelf -SW $< | sed -n 's/.*] \(\.text[^ ]*\).*/--rename-section=\1=jemalloc_code/p' | \
		sort -u) $< $@

link_library = $(CC) $(CFLAGS) $(SHARED_LDFLAGS) -Wl,-soname,libpagewarp.so.$(SOVERSION) \
	-Wl,--exclude-libs,ALL $(LDFLAGS) $(LIBRARY_OBJECTS) $(or $(SIGSEGV_ARCHIVE),-lsigsegv) $(1) \
	-ldl -lm -o $@

$(LIBRARY).$(VERSION): $(LIBRARY_OBJECTS) $(OWN_JEMALLOC)
	@mkdir -p $(@D)
	$(call link_library,$(or $(OWN_JEMALLOC),-ljemalloc))

$(SIM_LIBRARY).$(VERSION): $(SIM_OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(SHARED_LDFLAGS) -Wl,-soname,libpagewarp-sim.so.$(SOVERSION) $(LDFLAGS) $^ \
		$(SIM_LIBS) -o $@

$(BUILD)/lib/%.so: $(BUILD)/lib/%.so.$(VERSION)
	ln -sf $(<F) $@.$(SOVERSION)
	ln -sf $(<F) $@

all: $(LIBRARY) $(SIM_LIBRARY)
