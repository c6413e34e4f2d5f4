# Text as people save it.
libbase_la_SOURCES += \
	proto/public_key.c proto/public_key.h \
	proto/roster_file.c proto/roster_file.h \
	proto/roster_form.c proto/roster_form.h \
	proto/table.c proto/table.h \
	proto/text.c proto/text.h

unit_tests += tests/unit/roster_file tests/unit/text
