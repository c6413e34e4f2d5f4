# Formats and the key schedule.
libbase_la_SOURCES += \
	host/address.c host/address.h \
	lib/cover/wear.c \
	proto/bundle.c proto/bundle.h \
	proto/chain.c proto/chain.h \
	proto/channel.c proto/channel.h \
	proto/derive.c proto/derive.h \
	proto/envelope.c proto/envelope.h \
	proto/keyring.c proto/keyring.h \
	proto/keyset.c proto/keyset.h \
	proto/layout.c proto/layout.h \
	proto/message.c proto/message.h \
	proto/name.c proto/name.h \
	proto/noise.c proto/noise.h \
	proto/operation.c proto/operation.h \
	proto/packet.c proto/packet.h \
	proto/receive.c proto/receive.h \
	proto/source.c proto/source.h \
	proto/ticket.c proto/ticket.h \
	proto/scheme/cells.c proto/scheme/cells.h \
	proto/scheme/scheme.c proto/scheme/scheme.h \
	proto/keyring_file.c proto/scheme/and.c proto/scheme/or.c proto/scheme/subset_difference.c
