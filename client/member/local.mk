# The member's commands.
noinst_LTLIBRARIES += libmembercommands.la
libmembercommands_la_SOURCES = \
	%D%/commands.c \
	%D%/crypt.c \
	%D%/follower.c %D%/follower.h \
	%D%/hook.c %D%/hook.h \
	%D%/key.c \
	%D%/line_input.c %D%/line_input.h \
	%D%/lines.c %D%/lines.h \
	%D%/lines_decrypt.c \
	%D%/lines_encrypt.c \
	%D%/member.c %D%/member.h \
	%D%/membership.c \
	%D%/peers.c %D%/peers.h \
	%D%/refetch.c %D%/refetch.h \
	%D%/sources.c %D%/sources.h \
	%D%/sync.c \
	%D%/watch.c
