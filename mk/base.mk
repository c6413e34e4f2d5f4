# Errors, buffers, files, reports and the command-line frame.
libbase_la_SOURCES += \
	lib/error.c lib/error.h \
	lib/utf8.c lib/utf8.h \
	proto/buffer.c proto/buffer.h \
	proto/quantity.c proto/quantity.h \
	proto/report.c proto/report.h \
	host/clock.c host/clock.h \
	host/file.c host/file.h

libcli_la_SOURCES += \
	client/cli/command.c client/cli/command.h \
	client/cli/stdio.c client/cli/stdio.h

keycast_SOURCES += client/main.c client/commands.h
keycast_lab_SOURCES += client/lab/main.c client/lab/commands.h

unit_tests += \
	tests/unit/buffer \
	tests/unit/channel \
	tests/unit/file \
	tests/unit/noise \
	tests/unit/packet \
	tests/unit/quantity \
	tests/unit/report \
	tests/unit/ticket
