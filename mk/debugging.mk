# What `pagewarp run --gdb` loads, and what tests/debugging needs.

INSTALLED_DATA += scripts/pagewarp/pagewarp.gdb

# The tests look at its variables, whatever CFLAGS say.
$(BUILD)/tests/models/crashing: FILE_CFLAGS := -O0 -g
