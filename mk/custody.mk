# Backups, the master key and the audit log.
libauthority_la_SOURCES += daemon/custody/custody.c daemon/custody/custody.h
