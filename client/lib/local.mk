# A member's home and its conversation with the server: the body of libkeycast.
noinst_LTLIBRARIES += libclient.la
libclient_la_SOURCES = \
	%D%/answer.c %D%/answer.h \
	%D%/api.c %D%/api.h \
	%D%/api_messages.c \
	%D%/api_peers.c \
	%D%/apply.c %D%/apply.h \
	%D%/archive_file.c %D%/archive_file.h \
	%D%/cause.c \
	%D%/crypt.c %D%/crypt.h \
	%D%/exchange.c %D%/exchange.h \
	%D%/former_keys.c %D%/former_keys.h \
	%D%/groups.c %D%/groups.h \
	%D%/home.c %D%/home.h \
	%D%/identities.c %D%/identities.h \
	%D%/join.c %D%/join.h \
	%D%/key.c %D%/key.h \
	%D%/keyring_store.c %D%/keyring_store.h \
	%D%/keyset_files.c %D%/keyset_files.h \
	%D%/link.c %D%/link.h \
	%D%/member_time.c %D%/member_time.h \
	%D%/message_keys.c %D%/message_keys.h \
	%D%/message_queries.c %D%/message_queries.h \
	%D%/messages.c %D%/messages.h \
	%D%/messages_crypt.c \
	%D%/pair.c %D%/pair.h \
	%D%/poll_schedule.c %D%/poll_schedule.h \
	%D%/reassembly.c %D%/reassembly.h \
	%D%/recovery.c %D%/recovery.h \
	%D%/redeem.c %D%/redeem.h \
	%D%/resolve.c %D%/resolve.h \
	%D%/roster.c %D%/roster.h \
	%D%/sent.c %D%/sent.h \
	%D%/sent_contents.c %D%/sent_contents.h \
	%D%/subgroups.c %D%/subgroups.h \
	%D%/subscription.c %D%/subscription.h \
	%D%/sync.c %D%/sync.h \
	%D%/watch.c %D%/watch.h
