# The operator's commands.
noinst_LTLIBRARIES += liboperatorcommands.la
liboperatorcommands_la_SOURCES = \
	%D%/audit.c \
	%D%/backup.c \
	%D%/call.c %D%/call.h \
	%D%/commands.c \
	%D%/epochs.c \
	%D%/fields.c %D%/fields.h \
	%D%/group.c \
	%D%/master_key.c \
	%D%/members.c \
	%D%/operator.h \
	%D%/operators.c \
	%D%/plan.c \
	%D%/remote.c %D%/remote.h \
	%D%/send.c \
	%D%/send_contents.c %D%/send_contents.h \
	%D%/server.c \
	%D%/tickets.c \
	%D%/trace.c
