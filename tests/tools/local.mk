# Programs that the system tests run.
test_tools = \
	%D%/family_catalogue \
	%D%/family_replays \
	%D%/hash_secrets \
	%D%/listener_flash \
	%D%/messages_api \
	%D%/peers_api \
	%D%/share_secrets
tests_tools_listener_flash_SOURCES = %D%/listener_flash.c tests/support/mock_flash.h
tests_tools_listener_flash_LDADD = liblistener.la $(common_libraries)
tests_tools_messages_api_LDADD = libclient.la $(common_libraries)
tests_tools_messages_api_LDFLAGS = $(AM_LDFLAGS) -Wl,--wrap=malloc
tests_tools_peers_api_LDADD = libclient.la $(common_libraries)

# The real daemon's objects, with two functions replaced.
if HAVE_POSTGRES
test_tools += %D%/keycastd_unfenced
tests_tools_keycastd_unfenced_LDADD = $(keycastd_OBJECTS) $(keycastd_LDADD)
tests_tools_keycastd_unfenced_DEPENDENCIES = keycastd$(EXEEXT)
tests_tools_keycastd_unfenced_LDFLAGS = $(AM_LDFLAGS) -Wl,--wrap=kc_lease_check \
	-Wl,--wrap=kc_postgres_run
endif

# These are loaded before the sanitizers' runtime, so they are built without them.
check_LTLIBRARIES = tests/tools/clocks.la tests/tools/faults.la
tests_tools_clocks_la_CFLAGS = -std=c11 $(WARNING_CFLAGS)
tests_tools_clocks_la_LDFLAGS = -module -avoid-version -rpath $(abs_builddir)
tests_tools_faults_la_CFLAGS = -std=c11 $(WARNING_CFLAGS)
tests_tools_faults_la_LDFLAGS = -module -avoid-version -rpath $(abs_builddir)
tests_tools_faults_la_LIBADD = -ldl
everything: $(check_LTLIBRARIES)
