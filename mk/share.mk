# Secret sharing.
libbase_la_SOURCES += \
	lib/share/bare.c lib/share/bare.h \
	lib/share/expand.c lib/share/expand.h \
	lib/share/field.c lib/share/field.h \
	lib/share/kernels.h lib/share/portable.c lib/share/x86.c \
	lib/share/shamir.c lib/share/shamir.h \
	proto/share/base32.c proto/share/base32.h \
	proto/share/chunk.c proto/share/chunk.h \
	proto/share/combiner.c proto/share/combiner.h \
	proto/share/dealer.c proto/share/dealer.h \
	proto/share/line.c proto/share/line.h \
	proto/share/parcel.c proto/share/parcel.h \
	proto/share/share.c proto/share/share.h \
	proto/share/vault.c proto/share/vault.h

keycast_SOURCES += \
	client/secret/check.c \
	client/secret/collect.c \
	client/secret/combine.c \
	client/secret/commands.c \
	client/secret/deal.c \
	client/secret/foreign.c client/secret/foreign.h \
	client/secret/gather.c client/secret/gather.h \
	client/secret/gfshare.c \
	client/secret/given.c client/secret/given.h \
	client/secret/seal.c \
	client/secret/secret.c client/secret/secret.h \
	client/secret/sink.c client/secret/sink.h \
	client/secret/split.c \
	client/secret/unseal.c \
	client/secret/vault.c

libauthority_la_SOURCES += \
	keystore/deals.c keystore/deals.h \
	daemon/secrets/dealing.c \
	daemon/secrets/deals.c daemon/secrets/deals.h \
	daemon/secrets/delivery.c \
	daemon/secrets/seal.c daemon/secrets/seal.h \
	daemon/secrets/secrets.c daemon/secrets/secrets.h

unit_tests += tests/unit/share_field tests/unit/share_split
test_tools += tests/tools/share_secrets
benchmarks += tests/bench/share
tests_bench_share_LDADD = libbase.la $(ISAL_LIBS)
bench_scripts += tests/bench/share.py
dist_man_MANS += man/keycast-secret.1
dist_doc_DATA += docs/sharing.md
