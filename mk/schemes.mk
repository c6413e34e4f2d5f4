# Broadcast to any subset, peer keys, subgroups and tracing.
libbase_la_SOURCES += \
	lib/trace/trace.c lib/trace/trace.h \
	proto/leak.c proto/leak.h \
	proto/scheme/fiat_naor.c proto/scheme/fiat_naor.h \
	proto/scheme/peer_roster.c proto/scheme/peer_roster.h \
	proto/scheme/peers.c proto/scheme/peers.h \
	proto/scheme/send.c proto/scheme/send.h \
	proto/scheme/subgroup.c proto/scheme/subgroup.h \
	proto/scheme/subgroup_make.c

libmember_la_SOURCES += \
	client/lib/api.h client/lib/api_peers.c \
	client/lib/pair.c client/lib/pair.h \
	client/lib/roster.c client/lib/roster.h \
	client/lib/sent.c client/lib/sent.h \
	client/lib/subgroups.c client/lib/subgroups.h

libauthority_la_SOURCES += \
	daemon/schemes/handlers.h \
	daemon/schemes/roster.c \
	daemon/schemes/schemes.c daemon/schemes/schemes.h \
	daemon/schemes/send.c \
	daemon/schemes/subset.c daemon/schemes/subset.h \
	daemon/schemes/trace.c

keycast_SOURCES += \
	client/member/peers.c client/member/peers.h \
	client/operator/schemes.c client/operator/schemes.h

dist_man_MANS += man/keycast-schemes.1
dist_doc_DATA += docs/schemes.md

unit_tests += tests/unit/schemes_peers tests/unit/schemes_send tests/unit/schemes_trace
EXTRA_DIST += tests/unit/small_group.h
test_tools += tests/tools/peers_api
tests_tools_peers_api_LDADD = libmember.la libbase.la
bench_scripts += tests/bench/schemes.py
