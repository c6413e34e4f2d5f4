# The schema and all SQL.
noinst_LTLIBRARIES += libkeystore.la
libkeystore_la_SOURCES = \
	%D%/aead.c %D%/aead.h \
	%D%/audit.c %D%/audit.h \
	%D%/checksum.c \
	%D%/cipher.h \
	%D%/deals.c %D%/deals.h \
	%D%/ephemeral_members.c %D%/ephemeral_members.h \
	%D%/epochs.c %D%/epochs.h \
	%D%/fleet_tickets.c %D%/fleet_tickets.h \
	%D%/former_members.c %D%/former_members.h \
	%D%/groups.c %D%/groups.h \
	%D%/keystore.c %D%/keystore.h \
	%D%/manifest.c %D%/manifest.h \
	%D%/mark.c %D%/mark.h \
	%D%/master.c %D%/master.h \
	%D%/members.c %D%/members.h \
	%D%/merge.c %D%/merge.h \
	%D%/operators.c %D%/operators.h \
	%D%/replace.c %D%/replace.h \
	%D%/revocation_orders.c %D%/revocation_orders.h \
	%D%/revoked_identities.c %D%/revoked_identities.h \
	%D%/schema.c \
	%D%/secrets.c %D%/secrets.h \
	%D%/snapshot.c %D%/snapshot.h \
	%D%/sql.c %D%/sql.h \
	%D%/tags.c %D%/tags.h \
	%D%/ticket_uses.c %D%/ticket_uses.h \
	%D%/tickets.c %D%/tickets.h \
	%D%/transaction.c \
	%D%/verify.c %D%/verify.h
