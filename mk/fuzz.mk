# The libFuzzer targets. They need clang, and tests/fuzz/run configures a build for them.
EXTRA_PROGRAMS += tests/fuzz/fuzz
tests_fuzz_fuzz_SOURCES = $(rig_sources) \
	tests/fuzz/array.c \
	tests/fuzz/broadcast.c \
	tests/fuzz/call.c \
	tests/fuzz/channel.c \
	tests/fuzz/daemon.c \
	tests/fuzz/family.c \
	tests/fuzz/home.c \
	tests/fuzz/keyring.c \
	tests/fuzz/lab.c \
	tests/fuzz/main.c tests/fuzz/fuzz.h \
	tests/fuzz/peers.c \
	tests/fuzz/requests.c \
	tests/fuzz/roster.c \
	tests/fuzz/scratch.c tests/fuzz/scratch.h \
	tests/fuzz/share.c \
	tests/fuzz/text.c \
	tests/fuzz/world.c tests/fuzz/world.h

# The libraries, and the parts of the programs that parse. Going round libtool makes the build quick.
fuzzed_objects = \
	$(patsubst %.lo,%.o,$(libbase_la_OBJECTS) $(libcli_la_OBJECTS) $(libauthority_la_OBJECTS) \
		$(libmember_la_OBJECTS) $(libtable_la_OBJECTS)) \
	$(filter-out %/main.o,$(keycast_lab_OBJECTS)) \
	$(filter daemon/config/% daemon/net/framing.o,$(keycastd_OBJECTS)) host/broker.o host/multicast.o \
	$(patsubst %,client/operator/%.o,audit call fields) \
	$(patsubst %,client/secret/%.o,check combine foreign gather gfshare given secret sink split vault)
-include $(foreach o,$(fuzzed_objects),$(dir $o)$(DEPDIR)/$(notdir $(o:.o=.Po)))

tests_fuzz_fuzz_DEPENDENCIES = $(fuzzed_objects)
tests_fuzz_fuzz_LDADD = $(fuzzed_objects) $(SODIUM_LIBS) $(CSV_LIBS) $(SQLITE_LIBS) $(INIH_LIBS) \
	$(PNG_LIBS) -lz -lm
tests_fuzz_fuzz_LDFLAGS = $(AM_LDFLAGS) -fsanitize=fuzzer -Wl,--wrap=kc_chain_advance
EXTRA_DIST += tests/fuzz/run
