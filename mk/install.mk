# make install, uninstall and dist.
#
# Whatever lies in include/, man/ and mk/pkgconfig/ is installed. Other rule files add to these:
#   INSTALLED_ARCHIVES += $(BUILD)/lib/libname.a    built if need be, and put in LIBDIR
#   INSTALLED_DATA += folder/file                   put in DATADIR/pagewarp/folder/

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
# Lets a model find the engine in any prefix. The loader needs no help with /usr.
RPATH ?= $(if $(filter /usr /usr/,$(PREFIX)),,-Wl,-rpath,$${libdir})

INSTALLED_LIBRARIES += $(LIBRARY) $(SIM_LIBRARY)
INSTALLED_DATA += $(wildcard scripts/pagewarp/*.py scripts/pagewarp/*.css)
INSTALLED_HEADERS = $(patsubst include/%,%,$(shell find include -type f))
INSTALLED_PACKAGES = $(basename $(notdir $(wildcard mk/pkgconfig/*.pc.in)))
INSTALLED_PAGES = $(notdir $(wildcard man/*.[1-8]))

# One word for the shell. A tilde that the caller's shell left alone still means home.
absolute = "$$(realpath -ms $(patsubst '~/%,~/'%,'$(subst ','\'',$(1))'))"
staged = '$(DESTDIR)'$(call absolute,$(1))
man_page = $(call staged,$(MANDIR)/man$(subst .,,$(suffix $(1)))/$(1))
library_names = $(foreach name,$(notdir $(1)),$(name).$(VERSION) $(name).$(SOVERSION) $(name))
for_pkgconfig = $$(echo $(call absolute,$(1)) | sed 's/[ "'\''\#]/\\&/g')

define newline


endef
each = $(foreach item,$(2),$(call $(1),$(item))$(newline))

# Prints the command as it must be in folder $(1), with its package in $(2) and the libraries in
# $(3). The paths are relative, so that the tree can be moved.
launcher = sed -e 's|^VERSION = .*|VERSION = "$(VERSION)"|' \
	-e "s|^PACKAGE_DIR = .*|PACKAGE_DIR = \"$$(realpath -m --relative-to=$(1) $(2))\"|" \
	-e "s|^LIBRARY_DIR = .*|LIBRARY_DIR = \"$$(realpath -m --relative-to=$(1) $(3))\"|" \
	scripts/launcher.py

$(BUILD)/bin/pagewarp: scripts/launcher.py include/pagewarp.h
	@mkdir -p $(@D)
	$(call launcher,$(@D),scripts,$(BUILD)/lib) >$@ && chmod 755 $@

all: $(BUILD)/bin/pagewarp

define install_library
install -Dm755 $(1).$(VERSION) -t $(call staged,$(LIBDIR))
ln -sf $(notdir $(1)).$(VERSION) $(call staged,$(LIBDIR)/$(notdir $(1)).$(SOVERSION))
ln -sf $(notdir $(1)).$(VERSION) $(call staged,$(LIBDIR)/$(notdir $(1)))
endef
install_archive = install -Dm644 $(1) -t $(call staged,$(LIBDIR))
install_header = install -Dm644 include/$(1) $(call staged,$(INCLUDEDIR)/$(1))
install_data = install -Dm644 $(1) $(call staged,$(DATADIR)/pagewarp/$(1))
install_page = sed 's/@VERSION@/$(VERSION)/' man/$(1) | install -Dm644 /dev/stdin $(call man_page,$(1))
install_package = { printf '%s=%s\n' prefix "$(call for_pkgconfig,$(PREFIX))" \
		libdir "$(call for_pkgconfig,$(LIBDIR))" \
		includedir "$(call for_pkgconfig,$(INCLUDEDIR))" \
		datadir "$(call for_pkgconfig,$(DATADIR))"; \
	printf '\nVersion: $(VERSION)\n'; sed 's|@RPATH@|$(RPATH)|' mk/pkgconfig/$(1).in; } | \
	install -Dm644 /dev/stdin $(call staged,$(LIBDIR)/pkgconfig/$(1))

.PHONY: install uninstall dist
.SILENT: install uninstall

install: $$(INSTALLED_LIBRARIES) $$(INSTALLED_ARCHIVES) $(RESTORER)
	$(call each,install_library,$(INSTALLED_LIBRARIES))
	$(call each,install_archive,$(INSTALLED_ARCHIVES))
	$(call each,install_header,$(INSTALLED_HEADERS))
	$(call each,install_data,$(INSTALLED_DATA))
	$(call each,install_page,$(INSTALLED_PAGES))
	$(call each,install_package,$(INSTALLED_PACKAGES))
	$(call launcher,$(call staged,$(BINDIR)),$(call staged,$(DATADIR)/pagewarp/scripts),$(call \
		staged,$(LIBDIR))) | install -Dm755 /dev/stdin $(call staged,$(BINDIR)/pagewarp)
	install -Dm755 $(RESTORER) -t $(call staged,$(BINDIR))
	echo Installed Pagewarp $(VERSION) in $(call staged,$(PREFIX)). To build models against it:
	echo "  export PKG_CONFIG_PATH="$(call absolute,$(LIBDIR)/pkgconfig)

remove_from_libdir = rm -f $(call staged,$(LIBDIR)/$(1))
remove_header = rm -f $(call staged,$(INCLUDEDIR)/$(1))
remove_data = rm -f $(call staged,$(DATADIR)/pagewarp/$(1))
remove_page = rm -f $(call man_page,$(1))

uninstall:
	$(call each,remove_from_libdir,$(call library_names,$(INSTALLED_LIBRARIES)) \
		$(notdir $(INSTALLED_ARCHIVES)) $(addprefix pkgconfig/,$(INSTALLED_PACKAGES)))
	$(call each,remove_header,$(INSTALLED_HEADERS))
	$(call each,remove_data,$(INSTALLED_DATA))
	$(call each,remove_page,$(INSTALLED_PAGES))
	rm -f $(call staged,$(BINDIR)/pagewarp) $(call staged,$(BINDIR)/$(notdir $(RESTORER)))
	for folder in $(call staged,$(INCLUDEDIR)/pagewarp) $(call staged,$(DATADIR)/pagewarp); do \
		test ! -d "$$folder" || find "$$folder" -type d -empty -delete; \
	done

# What git tracks or, in an unpacked tarball, all that was not built.
TARBALL ?= pagewarp-$(VERSION).tar.gz
list_sources = $(if $(wildcard .git),git ls-files,find . \( -path ./build -o -path './$(BUILD)' \
	-o -name 'pagewarp-*.tar.gz' -o -name __pycache__ \) -prune -o -type f -printf '%P\n')

dist:
	sources=$$($(list_sources)) && echo "$$sources" | LC_ALL=C sort | tar -czf '$(TARBALL)' \
		--owner=0 --group=0 --transform='s|^|pagewarp-$(VERSION)/|S' --files-from=-
