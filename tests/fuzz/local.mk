# The libFuzzer targets. They need clang, and tests/fuzz/run configures a build for them.
EXTRA_PROGRAMS += tests/fuzz/fuzz
tests_fuzz_fuzz_SOURCES = $(rig_sources) \
	tests/fuzz/array.c \
	tests/fuzz/broadcast.c \
	tests/fuzz/call.c \
	tests/fuzz/channel.c \
	tests/fuzz/cluster.c \
	tests/fuzz/daemon.c \
	tests/fuzz/database.c \
	tests/fuzz/family.c \
	tests/fuzz/home.c \
	tests/fuzz/keyring.c \
	tests/fuzz/lab.c \
	tests/fuzz/listener.c \
	tests/fuzz/main.c tests/fuzz/fuzz.h \
	tests/fuzz/message.c \
	tests/fuzz/operators.c \
	tests/fuzz/peers.c \
	tests/fuzz/recovery.c \
	tests/fuzz/requests.c \
	tests/fuzz/member_list.c \
	tests/fuzz/safeguards.c \
	tests/fuzz/scratch.c tests/fuzz/scratch.h \
	tests/fuzz/share.c \
	tests/fuzz/text.c \
	tests/fuzz/world.c tests/fuzz/world.h

tests_fuzz_fuzz_CPPFLAGS = $(AM_CPPFLAGS) $(POSTGRES_CFLAGS)
tests_fuzz_fuzz_LDADD = liblistener.la liblab.la $(command_libraries) libclient.la \
	$(keycastd_LDADD) $(PNG_LIBS) -lz
tests_fuzz_fuzz_LDFLAGS = $(AM_LDFLAGS) -fsanitize=fuzzer -Wl,--wrap=kc_chain_advance \
	-Wl,--wrap=kc_postgres_run
EXTRA_DIST += tests/fuzz/run
