# daemon
keycast_SOURCES += client/operator/commands.c
