# The constructions of perfect hash families, the planner, the search and the verifier.
noinst_LTLIBRARIES += libfamily.la
libfamily_la_SOURCES = \
	%D%/bounds.c %D%/bounds.h \
	%D%/constructions.c \
	%D%/conversion.c %D%/conversion.h \
	%D%/cyclotomy.h \
	%D%/direct/affine.c \
	%D%/direct/blocks.c \
	%D%/direct/catalogue.c \
	%D%/direct/catalogue.h \
	%D%/direct/catalogue.inc \
	%D%/direct/cosets.c \
	%D%/direct/covering.c \
	%D%/direct/cube.c \
	%D%/direct/cyclotomic.c \
	%D%/direct/cyclotomic.inc \
	%D%/direct/difference_matrix.c \
	%D%/direct/digits.c \
	%D%/direct/elliptic.c \
	%D%/direct/field_tower.c \
	%D%/direct/garcia_stichtenoth.c \
	%D%/direct/hermitian.c \
	%D%/direct/intervals.c \
	%D%/direct/latin_rectangles.c \
	%D%/direct/orthogonal_array.c \
	%D%/direct/paired_planes.c \
	%D%/direct/projected_array.c \
	%D%/direct/round_robin.c \
	%D%/direct/slopes.c \
	%D%/direct/supplement.inc \
	%D%/direct/three_squares.c \
	%D%/direct/trace.h \
	%D%/direct/wilson.c \
	%D%/hadamard.c %D%/hadamard.h \
	%D%/linear.c %D%/linear.h \
	%D%/plan.h \
	%D%/plan/choose.c \
	%D%/plan/combine.c \
	%D%/plan/forecast.c %D%/plan/forecast.h \
	%D%/plan/improve.c \
	%D%/plan/memory.c \
	%D%/plan/plan.c \
	%D%/plan/planner.h \
	%D%/plan/rules.c %D%/plan/rules.h \
	%D%/random.h \
	%D%/recursive/cloning.c \
	%D%/recursive/digit_cloning.c \
	%D%/recursive/kronecker.c \
	%D%/recursive/narrowing.c \
	%D%/recursive/product.c \
	%D%/recursive/shifting.c \
	%D%/recursive/widening.c \
	%D%/search/board.c %D%/search/board.h \
	%D%/search/cyclotomy_proof.c \
	%D%/search/found.c \
	%D%/search/grow.c \
	%D%/search/linear_cover.c \
	%D%/search/linear_generic.c \
	%D%/search/repair.c \
	%D%/search/replay.c %D%/search/replay.h \
	%D%/search/replay_arrays.inc \
	%D%/search/replay_linear.inc \
	%D%/search/row_by_row.c \
	%D%/search/search.h \
	%D%/search/shrink.c \
	%D%/search/symmetry.h \
	%D%/verify.h \
	%D%/verify/cells.c \
	%D%/verify/coalitions.c \
	%D%/verify/job.h \
	%D%/verify/perfect.c \
	%D%/verify/verify.c
