# The keystore, the authority, keycastd and the operator's commands.
# libauthority has no sockets, so tests can drive it directly.
noinst_LTLIBRARIES += libauthority.la
libauthority_la_LIBADD = $(SQLITE_LIBS)
libauthority_la_SOURCES += \
	keystore/audit.c keystore/audit.h \
	keystore/checksum.c \
	keystore/epochs.c keystore/epochs.h \
	keystore/groups.c keystore/groups.h \
	keystore/keystore.c keystore/keystore.h \
	keystore/master.c keystore/master.h keystore/cipher.h \
	keystore/members.c keystore/members.h \
	keystore/replace.c keystore/replace.h \
	keystore/schema.c \
	keystore/snapshot.c keystore/snapshot.h \
	keystore/secrets.c keystore/secrets.h \
	keystore/sql.c keystore/sql.h \
	keystore/tickets.c keystore/tickets.h \
	keystore/transaction.c \
	daemon/log.c daemon/log.h \
	daemon/authority/admission.c daemon/authority/admission.h \
	daemon/authority/authority.c daemon/authority/authority.h \
	daemon/authority/broadcast.c daemon/authority/broadcast.h \
	daemon/authority/dispatch.c \
	daemon/authority/generation.c daemon/authority/generation.h \
	daemon/authority/generation_store.c \
	daemon/authority/group.c daemon/authority/group.h \
	daemon/authority/issue.c daemon/authority/issue.h \
	daemon/authority/lanes.c daemon/authority/lanes.h \
	daemon/authority/master_key.c daemon/authority/master_key.h \
	daemon/authority/members.c daemon/authority/members.h \
	daemon/authority/rekey.c daemon/authority/rekey.h \
	daemon/authority/request.c daemon/authority/request.h \
	daemon/authority/rows.c daemon/authority/rows.h \
	daemon/authority/schedule.c \
	daemon/authority/session.c daemon/authority/session.h \
	daemon/authority/watchers.c daemon/authority/watchers.h \
	daemon/handlers/enrol.c \
	daemon/handlers/epoch.c \
	daemon/handlers/group.c \
	daemon/handlers/handlers.c daemon/handlers/handlers.h \
	daemon/handlers/invite.c \
	daemon/handlers/listing.c \
	daemon/handlers/member.c \
	daemon/handlers/status.c

bin_PROGRAMS += keycastd
keycastd_LDADD = libauthority.la libservice.la libtable.la libbase.la $(EVENT_LIBS) $(INIH_LIBS)
keycastd_SOURCES = \
	daemon/main.c \
	daemon/net/connection.c daemon/net/connection.h \
	daemon/net/framing.c daemon/net/framing.h \
	daemon/net/listen.c daemon/net/listen.h \
	daemon/net/places.c daemon/net/places.h \
	daemon/net/server.c daemon/net/server.h \
	daemon/net/turns.c daemon/net/turns.h

keycast_SOURCES += \
	client/operator/call.c client/operator/call.h \
	client/operator/commands.c \
	client/operator/epochs.c \
	client/operator/fields.c client/operator/fields.h \
	client/operator/group.c \
	client/operator/members.c \
	client/operator/operator.h \
	client/operator/plan.c

dist_man_MANS += man/keycast-operator.1
dist_doc_DATA += README.md docs/architecture.md docs/limits.md docs/security.md

rig_sources = tests/support/rig.c tests/support/rig.h

unit_tests += tests/unit/pooled_keys
tests_unit_pooled_keys_SOURCES = tests/unit/pooled_keys.c $(rig_sources) \
	tests/support/pool.c tests/support/pool.h
tests_unit_pooled_keys_LDADD = libauthority.la $(LDADD)
tests_unit_pooled_keys_LDFLAGS = $(AM_LDFLAGS) \
	-Wl,--wrap=kc_cover_cells,--wrap=kc_cover_subsets,--wrap=kc_chain_advance

benchmarks += tests/bench/member
tests_bench_member_SOURCES = tests/bench/member.c $(rig_sources)
tests_bench_member_LDADD = libauthority.la libtable.la libbase.la
bench_tools += tests/bench/crowd
bench_scripts += tests/bench/revocation.py tests/bench/connected.py
