# Universal hashing, message authentication and visual sharing.
libbase_la_SOURCES += \
	lib/field/gf64.c lib/field/gf64.h \
	lib/field/mersenne.h \
	lib/field/wide.h \
	lib/hash/abelian.c lib/hash/abelian.h \
	lib/hash/any_symbols.c \
	lib/hash/batch.h \
	lib/hash/biased.c lib/hash/biased.h \
	lib/hash/construction.h \
	lib/hash/delta.c \
	lib/hash/lfsr_hash.c lib/hash/lfsr_hash.h \
	lib/hash/mac.c lib/hash/mac.h \
	lib/hash/measure.c lib/hash/measure.h \
	lib/hash/optimal.c \
	lib/hash/polynomial.c lib/hash/polynomial.h \
	lib/hash/ratio.h \
	lib/hash/ring128.c lib/hash/ring128.h \
	lib/hash/universal.c lib/hash/universal.h \
	lib/hash/universal_bounds.c \
	lib/hash/woelfel.c lib/hash/woelfel.h \
	proto/mac_format.c proto/mac_format.h

keycast_lab_SOURCES += \
	client/lab/convert.c \
	client/lab/hash_array.c client/lab/hash_array.h \
	client/lab/hash_commands.c client/lab/hash_commands.h \
	client/lab/hash_forms.c client/lab/hash_forms.h \
	client/lab/mac.c \
	client/lab/pad_file.c client/lab/pad_file.h \
	client/lab/universal.c client/lab/universal.h
