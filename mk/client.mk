# client
keycast_SOURCES += client/member/commands.c
