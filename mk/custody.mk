# Backups, the master key and the audit log.
libbase_la_SOURCES += proto/backup.c proto/backup.h

libauthority_la_SOURCES += \
	daemon/authority/rotation.c daemon/authority/rotation.h \
	daemon/custody/audit.c \
	daemon/custody/backup.c \
	daemon/custody/confirm.c \
	daemon/custody/custody.c daemon/custody/custody.h \
	daemon/custody/hold.c daemon/custody/hold.h \
	daemon/custody/restore.c daemon/custody/restore.h \
	daemon/custody/restore_keys.c \
	daemon/custody/rotate.c

keycast_SOURCES += \
	client/operator/audit.c \
	client/operator/backup.c \
	client/operator/custody.h \
	client/operator/master_key.c

dist_man_MANS += man/keycast-custody.1
dist_doc_DATA += docs/custody.md

# It is loaded before the sanitizers' runtime, so it is built without them.
check_LTLIBRARIES = tests/tools/faults.la
tests_tools_faults_la_CFLAGS = -std=c11 $(WARNING_CFLAGS)
tests_tools_faults_la_LDFLAGS = -module -avoid-version -rpath $(abs_builddir)
tests_tools_faults_la_LIBADD = -ldl
everything: $(check_LTLIBRARIES)
