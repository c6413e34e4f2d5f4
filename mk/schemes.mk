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

unit_tests += tests/unit/schemes_peers tests/unit/schemes_send tests/unit/schemes_trace
EXTRA_DIST += tests/unit/small_group.h
benchmarks += tests/bench/schemes
