# Covers: the keys that a broadcast wraps under.
libbase_la_SOURCES += \
	lib/cover/cells.c \
	lib/cover/cover.c lib/cover/cover.h \
	lib/cover/greedy.c \
	lib/cover/prune.c \
	lib/cover/request.h \
	lib/cover/search.h \
	lib/cover/subsets.c

unit_tests += tests/unit/cover_cells tests/unit/cover_subsets
