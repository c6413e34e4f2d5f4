# Text as people save it.
libbase_la_SOURCES += proto/text.c proto/text.h
