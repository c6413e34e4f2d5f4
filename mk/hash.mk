# hash
keycast_lab_SOURCES += client/lab/hash_commands.c
