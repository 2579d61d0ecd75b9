# Pagewarp. `make run` shows the main job; `make test` and `make lint` are what CI runs.
# The rules live in mk/, one file for each job.

VERSION := $(shell sed -n 's/^\#define PAGEWARP_VERSION "\(.*\)"/\1/p' include/pagewarp.h)
SOVERSION := 0
BUILD ?= build

CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wshadow -Wformat=2 -Wundef $(WERROR)
OWN_CPPFLAGS := -D_GNU_SOURCE -I. -Iinclude
OWN_CFLAGS := -std=gnu11 -pthread $(WARNINGS) -Wstrict-prototypes

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all clean

include mk/libraries.mk mk/models.mk mk/tests.mk
include $(filter-out mk/libraries.mk mk/models.mk mk/tests.mk,$(sort $(wildcard mk/*.mk)))

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD) -path $(BUILD)/systems -prune -o -name '*.d' -print 2>/dev/null)
