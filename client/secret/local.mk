# The commands for secret sharing.
noinst_LTLIBRARIES += libsecretcommands.la
libsecretcommands_la_LIBADD = $(QRENCODE_LIBS)
libsecretcommands_la_SOURCES = \
	%D%/ceremony.c %D%/ceremony.h \
	%D%/ceremony_proof.c \
	%D%/check.c \
	%D%/chunks.c %D%/chunks.h \
	%D%/collect.c \
	%D%/combine.c \
	%D%/commands.c \
	%D%/deal.c \
	%D%/foreign.c %D%/foreign.h \
	%D%/gather.c %D%/gather.h \
	%D%/gfshare.c \
	%D%/input_shares.c %D%/input_shares.h \
	%D%/open.c \
	%D%/paper.c %D%/paper.h \
	%D%/quorum.c %D%/quorum.h \
	%D%/recovery_create.c \
	%D%/recovery_key.c %D%/recovery_key.h \
	%D%/recovery_take_over.c \
	%D%/reshare.c \
	%D%/seal.c \
	%D%/secret.c %D%/secret.h \
	%D%/sink.c %D%/sink.h \
	%D%/split.c %D%/split.h \
	%D%/typed_page.c %D%/typed_page.h \
	%D%/unseal.c \
	%D%/vault.c
