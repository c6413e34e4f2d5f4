# This file declares the products. Each file in mk/ adds the sources and tests of one topic.
ACLOCAL_AMFLAGS = -I m4

AM_CPPFLAGS = -D_GNU_SOURCE -include config.h -I$(top_srcdir) $(SODIUM_CFLAGS) $(EVENT_CFLAGS) \
	$(SQLITE_CFLAGS) $(INIH_CFLAGS) $(PNG_CFLAGS) $(MOSQUITTO_CFLAGS) $(SYSTEMD_CFLAGS) \
	$(CMOCKA_CFLAGS)
AM_CFLAGS = -std=c11 -pthread -ffunction-sections -fdata-sections $(WARNING_CFLAGS) \
	$(HARDENING_CFLAGS)
AM_LDFLAGS = $(HARDENING_LDFLAGS)
AM_DEFAULT_SOURCE_EXT = .c

# libbase is most of lib/, proto/ and host/. libcli is what the two commands share.
noinst_LTLIBRARIES = libbase.la libcli.la
libbase_la_SOURCES =
libbase_la_LIBADD = $(SODIUM_LIBS) -lm
libcli_la_SOURCES =
libauthority_la_SOURCES =

bin_PROGRAMS = keycast keycast-lab
keycast_SOURCES =
keycast_LDADD = libmember.la libservice.la libcli.la libtable.la libbase.la
keycast_lab_SOURCES =
keycast_lab_LDADD = libcli.la libbase.la $(PNG_LIBS)

dist_man_MANS =
dist_doc_DATA = LICENSE
EXTRA_DIST =
CLEANFILES =

# A test or benchmark named tests/x/y is built from tests/x/y.c.
LDADD = libcli.la libtable.la libbase.la $(CMOCKA_LIBS)
unit_tests =
test_tools =
benchmarks =
bench_tools =
bench_scripts =

include mk/base.mk
include mk/text.mk
include mk/family.mk
include mk/cover.mk
include mk/hash.mk
include mk/share.mk
include mk/proto.mk
include mk/daemon.mk
include mk/custody.mk
include mk/client.mk
include mk/schemes.mk
include mk/packaging.mk
include mk/delivery.mk
include mk/tests.mk
include mk/fuzz.mk
