# The documentation and the examples. The pages keep their folders, so that links hold.
nobase_dist_doc_DATA = LICENSE NEWS.md README.md SECURITY.md \
	%D%/getting-started.md \
	%D%/guides/applications.md \
	%D%/guides/cluster.md \
	%D%/guides/containers.md \
	%D%/guides/custody.md \
	%D%/guides/delivery.md \
	%D%/guides/firmware.md \
	%D%/guides/fleets.md \
	%D%/guides/operations.md \
	%D%/guides/operators.md \
	%D%/guides/recipes.md \
	%D%/guides/recovery.md \
	%D%/guides/sharing.md \
	%D%/guides/upgrading.md \
	%D%/index.md \
	%D%/internals/architecture.md \
	%D%/internals/channels.md \
	%D%/internals/formats.md \
	%D%/internals/keystore.md \
	%D%/internals/protocol.md \
	%D%/reference/benchmarks.md \
	%D%/reference/broadcast-size.svg \
	%D%/reference/clocks.md \
	%D%/reference/codes.md \
	%D%/reference/families.md \
	%D%/reference/glossary.md \
	%D%/reference/hashing.md \
	%D%/reference/limits.md \
	%D%/reference/messages.md \
	%D%/reference/python.md \
	%D%/reference/schemes.md \
	%D%/reference/security.md \
	%D%/reference/visual.md \
	%D%/revocation.svg
EXTRA_DIST += CONTRIBUTING.md

examplesdir = $(docdir)/examples
dist_examples_DATA = examples/follow.c examples/mqtt_bus.py
