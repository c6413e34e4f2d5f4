# The handler of each request.
noinst_LTLIBRARIES += libhandlers.la
libhandlers_la_SOURCES = \
	%D%/approval.c \
	%D%/audit.c \
	%D%/backup.c \
	%D%/bundle.c \
	%D%/clock.c \
	%D%/cluster.c \
	%D%/confirm.c \
	%D%/deal_listing.c \
	%D%/dealing.c \
	%D%/epoch.c \
	%D%/fleet.h \
	%D%/group.c \
	%D%/group_show.c \
	%D%/handlers.h \
	%D%/history.c \
	%D%/invitation.c \
	%D%/invite.c \
	%D%/keys.c \
	%D%/machines.c \
	%D%/master_key.c \
	%D%/member.c \
	%D%/member_add.c \
	%D%/member_list.c \
	%D%/operators.c \
	%D%/recovery.c \
	%D%/revoke.c \
	%D%/roster.c \
	%D%/send.c \
	%D%/senders.c \
	%D%/share.c \
	%D%/status.c \
	%D%/table.c \
	%D%/tags.c \
	%D%/tickets.c \
	%D%/trace.c
