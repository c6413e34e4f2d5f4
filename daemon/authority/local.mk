# Groups, members, generations, epochs and deals.
noinst_LTLIBRARIES += libauthority.la
libauthority_la_SOURCES = \
	%D%/actor.c %D%/actor.h \
	%D%/authority.c %D%/authority.h \
	%D%/broadcast.c %D%/broadcast.h \
	%D%/candidate.c %D%/candidate.h \
	%D%/clock.c %D%/clock.h \
	%D%/deals.c %D%/deals.h \
	%D%/ephemeral.c %D%/ephemeral.h \
	%D%/former.c %D%/former.h \
	%D%/generation.c %D%/generation.h \
	%D%/generation_store.c \
	%D%/group.c %D%/group.h \
	%D%/group_recovery.c %D%/group_recovery.h \
	%D%/history.c %D%/history.h \
	%D%/hold.c %D%/hold.h \
	%D%/issue.c %D%/issue.h \
	%D%/logins.c %D%/logins.h \
	%D%/member_store.c \
	%D%/members.c %D%/members.h \
	%D%/operators.c %D%/operators.h \
	%D%/orders.c %D%/orders.h \
	%D%/preload.c %D%/preload.h \
	%D%/recovery.c %D%/recovery.h \
	%D%/rekey.c %D%/rekey.h \
	%D%/revoked_identities.c %D%/revoked_identities.h \
	%D%/schedule.c \
	%D%/server_keys.c %D%/server_keys.h \
	%D%/slots.c \
	%D%/subset.c %D%/subset.h \
	%D%/tickets.c %D%/tickets.h
