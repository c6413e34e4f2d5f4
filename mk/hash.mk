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
	lib/hash/cut.c lib/hash/cut.h \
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
	lib/visual/visual.c lib/visual/visual.h \
	proto/edge_text.c proto/edge_text.h \
	proto/hash_key.c proto/hash_key.h \
	proto/mac_format.c proto/mac_format.h \
	proto/sheet_label.c proto/sheet_label.h

keycast_lab_SOURCES += \
	client/lab/convert.c \
	client/lab/cut.c \
	client/lab/hash.c \
	client/lab/hash_array.c client/lab/hash_array.h \
	client/lab/hash_commands.c client/lab/hash_commands.h \
	client/lab/hash_forms.c client/lab/hash_forms.h \
	client/lab/mac.c \
	client/lab/pad_file.c client/lab/pad_file.h \
	client/lab/picture.c client/lab/picture.h \
	client/lab/same_file.h \
	client/lab/universal.c client/lab/universal.h \
	client/lab/visual_split.c \
	client/lab/visual_stack.c

unit_tests += tests/unit/hash_cut tests/unit/hash_universal tests/unit/hash_words \
	tests/unit/visual
benchmarks += tests/bench/hash
test_tools += tests/tools/hash_secrets
dist_man_MANS += man/keycast-lab-hash.1
dist_doc_DATA += docs/hashing.md docs/visual.md
