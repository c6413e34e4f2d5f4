# The unit tests. One named x is built from x.c.
unit_tests = \
	%D%/buffer \
	%D%/channel \
	%D%/cover_cells \
	%D%/cover_kept \
	%D%/cover_subsets \
	%D%/family_constructions \
	%D%/family_planner \
	%D%/family_stored \
	%D%/family_verify \
	%D%/file \
	%D%/fleet_tickets \
	%D%/hash_cut \
	%D%/hash_universal \
	%D%/hash_words \
	%D%/lanes \
	%D%/listener \
	%D%/locked \
	%D%/member_list \
	%D%/message \
	%D%/noise \
	%D%/packet \
	%D%/pooled_keys \
	%D%/quantity \
	%D%/report \
	%D%/schemes_peers \
	%D%/schemes_send \
	%D%/schemes_trace \
	%D%/share_field \
	%D%/share_split \
	%D%/stream \
	%D%/text \
	%D%/ticket \
	%D%/timeline \
	%D%/visual
EXTRA_DIST += %D%/family_brute.h %D%/small_group.h %D%/unit.h

tests_unit_fleet_tickets_SOURCES = %D%/fleet_tickets.c $(rig_sources)
tests_unit_fleet_tickets_LDADD = $(rig_libraries) $(CMOCKA_LIBS)

tests_unit_lanes_SOURCES = %D%/lanes.c $(rig_sources)
tests_unit_lanes_LDADD = $(rig_libraries) $(CMOCKA_LIBS)

tests_unit_listener_SOURCES = %D%/listener.c tests/support/mock_flash.h
tests_unit_listener_LDADD = liblistener.la $(LDADD)

tests_unit_pooled_keys_SOURCES = %D%/pooled_keys.c $(rig_sources) \
	tests/support/pool.c tests/support/pool.h
tests_unit_pooled_keys_LDADD = $(rig_libraries) $(CMOCKA_LIBS)
tests_unit_pooled_keys_LDFLAGS = $(AM_LDFLAGS) \
	-Wl,--wrap=kc_cover_cells,--wrap=kc_cover_goal_subsets,--wrap=kc_chain_advance
