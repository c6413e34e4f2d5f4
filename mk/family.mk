# family
keycast_lab_SOURCES += client/lab/family_commands.c
