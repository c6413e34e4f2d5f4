# libkeycast and the member commands. The commands link the library's objects directly, because
# they also use parts of it that are not exported.
libbase_la_SOURCES += proto/stream.c proto/stream.h

noinst_LTLIBRARIES += libmember.la
libmember_la_SOURCES = \
	client/lib/api.c \
	client/lib/apply.c client/lib/apply.h \
	client/lib/crypt.c client/lib/crypt.h \
	client/lib/groups.c client/lib/groups.h \
	client/lib/home.c client/lib/home.h \
	client/lib/join.c client/lib/join.h \
	client/lib/key.c client/lib/key.h \
	client/lib/link.c client/lib/link.h \
	client/lib/resolve.c client/lib/resolve.h \
	client/lib/session.c client/lib/session.h \
	client/lib/subscription.c client/lib/subscription.h \
	client/lib/watch.c client/lib/watch.h

include_HEADERS = client/keycast.h
lib_LTLIBRARIES = libkeycast.la
libkeycast_la_SOURCES =
libkeycast_la_LIBADD = libmember.la libbase.la
# nodelete: a thread that looks up a host name can outlive dlclose.
libkeycast_la_LDFLAGS = $(AM_LDFLAGS) -version-info 1:0:0 -Wl,-z,nodelete \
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

keycast_SOURCES += \
	client/cli/transfer.c client/cli/transfer.h \
	client/member/commands.c \
	client/member/crypt.c \
	client/member/hook.c client/member/hook.h \
	client/member/key.c \
	client/member/member.c client/member/member.h \
	client/member/membership.c \
	client/member/sync.c \
	client/member/watch.c

dist_man_MANS += man/keycast.1 man/libkeycast.3
dist_doc_DATA += docs/protocol.md
examplesdir = $(docdir)/examples
dist_examples_DATA = examples/follow.c

unit_tests += tests/unit/stream
