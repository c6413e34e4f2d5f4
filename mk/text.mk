# Text as people save it.
libbase_la_SOURCES += \
	proto/public_key.c proto/public_key.h \
	proto/text.c proto/text.h

# Rosters and name lists stand apart, so that libkeycast does not need libcsv.
noinst_LTLIBRARIES += libtable.la
libtable_la_LIBADD = $(CSV_LIBS)
libtable_la_SOURCES = \
	proto/roster_file.c proto/roster_file.h \
	proto/roster_form.c proto/roster_form.h \
	proto/table.c proto/table.h

unit_tests += tests/unit/roster_file tests/unit/text
