# The keycast command and libkeycast. The command links the library's objects directly, because it
# also uses parts that are not exported.
command_libraries = libsecretcommands.la liboperatorcommands.la libmembercommands.la libcli.la

bin_PROGRAMS += keycast
keycast_SOURCES = %D%/main.c
keycast_LDADD = $(command_libraries) libclient.la libservice.la $(common_libraries) \
	$(MOSQUITTO_LIBS) $(SYSTEMD_LIBS)

include_HEADERS = client/keycast.h
lib_LTLIBRARIES = libkeycast.la
libkeycast_la_SOURCES =
libkeycast_la_LIBADD = libclient.la libhost.la libmember.la libscheme.la libproto.la libtext.la \
	libcover.la libfamilycore.la libfield.la libbase.la $(SODIUM_LIBS) -lm
# nodelete: a thread that looks up a host name can outlive dlclose.
libkeycast_la_LDFLAGS = $(AM_LDFLAGS) -version-info 2:0:1 -Wl,-z,nodelete \
	-Wl,--version-script=$(srcdir)/client/lib/libkeycast.map
EXTRA_libkeycast_la_DEPENDENCIES = client/lib/libkeycast.map

pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = libkeycast.pc
libkeycast.pc: client/lib/libkeycast.pc.in Makefile
	$(AM_V_GEN)sed -e 's|@prefix[@]|$(prefix)|' -e 's|@libdir[@]|$(libdir)|' \
		-e 's|@includedir[@]|$(includedir)|' -e 's|@VERSION[@]|$(VERSION)|' \
		$(srcdir)/client/lib/libkeycast.pc.in > $@
CLEANFILES += libkeycast.pc
EXTRA_DIST += client/lib/libkeycast.map client/lib/libkeycast.pc.in
