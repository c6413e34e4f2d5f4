# Finite fields, perfect hash families and the codes made from them.
libbase_la_SOURCES += \
	lib/field/gf.c lib/field/gf.h \
	lib/family/array.c \
	lib/family/bounds.c lib/family/bounds.h \
	lib/family/code.c lib/family/code.h \
	lib/family/construction.h \
	lib/family/constructions.c \
	lib/family/count.c lib/family/count.h \
	lib/family/descriptor.c \
	lib/family/direct/affine.c \
	lib/family/direct/blocks.c \
	lib/family/direct/catalogue.c \
	lib/family/direct/catalogue.inc \
	lib/family/direct/cube.c \
	lib/family/direct/difference_matrix.c \
	lib/family/direct/digits.c \
	lib/family/direct/elliptic.c \
	lib/family/direct/field_tower.c \
	lib/family/direct/garcia_stichtenoth.c \
	lib/family/direct/hermitian.c \
	lib/family/direct/identity.c \
	lib/family/direct/intervals.c \
	lib/family/direct/latin_rectangles.c \
	lib/family/direct/orthogonal_array.c \
	lib/family/direct/projected_array.c \
	lib/family/direct/reed_solomon.c \
	lib/family/direct/round_robin.c \
	lib/family/direct/slopes.c \
	lib/family/direct/three_squares.c \
	lib/family/direct/trace.h \
	lib/family/family.c lib/family/family.h \
	lib/family/given.c lib/family/given.h \
	lib/family/linear.c lib/family/linear.h \
	lib/family/plan.h \
	lib/family/plan/choose.c \
	lib/family/plan/combine.c \
	lib/family/plan/improve.c \
	lib/family/plan/memory.c \
	lib/family/plan/plan.c \
	lib/family/plan/planner.h \
	lib/family/random.h \
	lib/family/recursive/kronecker.c \
	lib/family/recursive/product.c \
	lib/family/recursive/widening.c \
	lib/family/search/board.c lib/family/search/board.h \
	lib/family/search/found.c \
	lib/family/search/row_by_row.c \
	lib/family/search/grow.c \
	lib/family/search/linear_cover.c \
	lib/family/search/linear_generic.c \
	lib/family/search/repair.c \
	lib/family/search/search.h \
	lib/family/search/shrink.c \
	lib/family/search/symmetry.h \
	lib/family/verify.h \
	lib/family/verify/cells.c \
	lib/family/verify/coalitions.c \
	lib/family/verify/job.h \
	lib/family/verify/perfect.c \
	lib/family/verify/verify.c \
	proto/array_text.c proto/array_text.h

keycast_lab_SOURCES += \
	client/lab/family_bounds.c \
	client/lab/family_build.c \
	client/lab/family_check.c \
	client/lab/family_code.c \
	client/lab/family_commands.c client/lab/family_commands.h \
	client/lab/family_given.c \
	client/lab/family_plan.c \
	client/lab/family_verify.c

test_tools += tests/tools/family_catalogue
unit_tests += tests/unit/family_constructions tests/unit/family_stored tests/unit/family_verify
benchmarks += tests/bench/verify
EXTRA_DIST += tests/unit/family_brute.h
bench_scripts += tests/bench/families.py
dist_man_MANS += man/keycast-lab.1
dist_doc_DATA += docs/families.md
