# `make lint` checks every file that changed since it last passed; `make lint FILES="a.c dir"`
# checks only those. `make format` takes FILES too.

FILES ?= $(filter-out build $(BUILD) pagewarp-%,$(wildcard *)) .ci
files_named = $(shell find $(FILES) -type f \( $(foreach name,$(1),-name '$(name)' -o) -false \))
files_run_by = $(shell grep -rlIE '^\#!.*[/ ]$(1)$$' $(FILES) --exclude='*.md' --exclude='*.c')

C_FILES = $(call files_named,*.c *.h *.cpp *.hpp)
SHELL_FILES = $(sort $(call files_named,*.sh) $(call files_run_by,(ba)?sh))
PYTHON_FILES = $(sort $(call files_named,*.py) $(call files_run_by,python3))
MAN_FILES = $(filter man/%,$(call files_named,*.[1-8]))
# Runs the command on the files, unless there are none.
on_files = $(if $(strip $(2)),$(1) $(2))

# Two model interfaces have a <ROOT-Sim.h>, so a file's path says which one it means. A file that
# needs more gets it from its own rules: $(BUILD)/lint/PATH.ok: LINT_FLAGS := ...
interface_of = $(if $(findstring rootsim3,$(1)),rootsim3,use)
LINT_CPPFLAGS = $(LINT_FLAGS) $(OWN_CPPFLAGS) -Iinclude/pagewarp/$(call interface_of,$<) \
	-Iinclude/pagewarp/ross -DBUILD_DIR='"build"' -DSOURCE_DIR='"."'
$(BUILD)/lint/preload/%.ok: LINT_FLAGS := -U_FORTIFY_SOURCE -fno-builtin
$(BUILD)/lint/tests/%.ok: LINT_FLAGS := -fno-builtin

# The analyzer's default budget for one function is ten times this, and finds little more.
TIDY_FLAGS := -fno-caret-diagnostics -Xclang -analyzer-config -Xclang max-nodes=20000

# Some of gcc's warnings come from its optimizer, so checking the syntax is not enough.
define lint_source
	@mkdir -p $(@D)
	@echo "lint $<"
	@$(1) $(LINT_CPPFLAGS) $(2) -Werror -O2 -MMD -MP -MT $@ -MF $@.d -S $< -o $@.s && rm $@.s
	@clang-tidy --quiet $< -- $(LINT_CPPFLAGS) $(2) $(TIDY_FLAGS)
	@touch $@
endef

$(BUILD)/lint/%.c.ok: %.c .clang-tidy tests/.clang-tidy
	$(call lint_source,gcc,$(OWN_CFLAGS))

$(BUILD)/lint/%.cpp.ok: %.cpp .clang-tidy tests/.clang-tidy
	$(call lint_source,g++,-std=gnu++17 $(WARNINGS))

.PHONY: lint lint-format lint-shell lint-python lint-man lint-includes lint-system-calls format
# What includes the headers of ROSS, which Debian does not package, is only checked for format.
lint: setup
	@$(MAKE) $(IN_PARALLEL) --silent --keep-going --output-sync \
		lint-format lint-shell lint-python lint-man lint-includes lint-system-calls \
		$(patsubst %,$(BUILD)/lint/%.ok,$(filter-out $(NEEDS_ROSS),$(filter %.c %.cpp,$(C_FILES))))

lint-format:
	@$(call on_files,clang-format --dry-run --Werror,$(C_FILES))

lint-shell:
	@$(call on_files,shellcheck,$(SHELL_FILES))

lint-python:
	@$(call on_files,flake8,$(PYTHON_FILES))
	@$(call on_files,MYPYPATH=scripts mypy --strict --scripts-are-modules \
		--cache-dir=$(BUILD)/lint/mypy,$(filter-out tests/%,$(PYTHON_FILES)))

# A circle is a matter of the whole tree, whatever FILES says.
lint-includes:
	@scripts/lint_includes.py

# Only base/ talks to the kernel. Handlers and ordinary files stay with the C library, since the
# preload must hear of them.
SYSTEM_CALLS := syscall|m(un|re)?map|mprotect|madvise|mincore|ioctl|prctl|sysinfo|getr(limit|usage)
SYSTEM_CALLS := $(SYSTEM_CALLS)|sched_[a-z]+|timer_(create|settime|delete)|clock_gettime|(u|nano)sleep
lint-system-calls:
	@! grep -rnE --include='*.[ch]' --exclude-dir=models '(^|[^_[:alnum:]])($(SYSTEM_CALLS))\(' \
		allocator image partition preload tracker sim | sed 's|$$|  <- use base/system_*.h|' | grep .

# groff warns but does not fail.
lint-man:
	@$(call on_files,! groff -t -man -Tutf8 -ww -z,$(MAN_FILES)) $(if $(MAN_FILES),2>&1 | grep .)

format:
	@$(call on_files,clang-format -i,$(C_FILES))
