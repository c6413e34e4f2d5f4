# share
keycast_SOURCES += client/secret/commands.c
