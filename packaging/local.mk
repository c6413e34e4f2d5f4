# Service units, shell completion, the default configuration and the Debian package.
# The directories follow the prefix. To move one, set it on make's command line.
systemdunitdir = $(prefix)/lib/systemd/system
sysusersdir = $(prefix)/lib/sysusers.d
bashcompletiondir = $(datadir)/bash-completion/completions
zshcompletiondir = $(datadir)/zsh/site-functions

made_units = \
	packaging/systemd/keycastd.service \
	packaging/systemd/keycastd-keygen.service \
	packaging/systemd/keycast-watch@.service
filled_in = $(made_units) packaging/completion/_keycast

# The units wait for a readiness notice, which only a build with libsystemd sends.
if HAVE_SYSTEMD
systemdunit_DATA = $(made_units)
dist_systemdunit_DATA = packaging/systemd/keycastd.socket
dist_sysusers_DATA = packaging/systemd/keycast-member.conf packaging/systemd/keycast-server.conf
endif
zshcompletion_DATA = packaging/completion/_keycast

monitoringdir = $(docdir)/monitoring
dist_monitoring_DATA = \
	packaging/monitoring/alerts.yml \
	packaging/monitoring/alerts_test.yml \
	packaging/monitoring/dashboard.json

$(filled_in): %: %.in packaging/systemd/sandbox.conf Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && sed -e 's|@bindir[@]|$(bindir)|' \
		-e 's|@sysconfdir[@]|$(sysconfdir)|' -e 's|@docdir[@]|$(docdir)|' \
		-e 's|@bashcompletiondir[@]|$(bashcompletiondir)|' \
		-e '/^@SANDBOX[@]/r $(srcdir)/packaging/systemd/sandbox.conf' -e '/^@SANDBOX[@]/d' \
		$(srcdir)/$@.in > $@

installed_config = $(DESTDIR)$(sysconfdir)/keycast/keycastd.conf
installed_completion = $(DESTDIR)$(bashcompletiondir)

# A configuration that the operator has changed is neither replaced nor removed. Keep
# keycastd.conf as released, comments included: any change makes dpkg stop an upgrade with a question.
install-data-local:
	$(MKDIR_P) '$(DESTDIR)$(sysconfdir)/keycast' '$(installed_completion)'
	test -e '$(installed_config)' || \
		$(INSTALL_DATA) $(srcdir)/packaging/keycastd.conf '$(installed_config)'
	$(INSTALL_DATA) $(srcdir)/packaging/completion/keycast.bash '$(installed_completion)/keycast'
	ln -sf keycast '$(installed_completion)/keycast-lab'
	ln -sf keycast '$(installed_completion)/keycastd'

uninstall-local:
	! cmp -s $(srcdir)/packaging/keycastd.conf '$(installed_config)' || rm '$(installed_config)'
	for name in keycast keycast-lab keycastd; do rm -f '$(installed_completion)'/$$name; done

CLEANFILES += $(filled_in)
EXTRA_DIST += $(filled_in:=.in) \
	packaging/completion/keycast.bash \
	packaging/keycastd.conf \
	packaging/systemd/sandbox.conf \
	tests/packaging \
	tests/systemd \
	debian/changelog \
	debian/control \
	debian/copyright \
	debian/keycast.install \
	debian/keycast.prerm \
	debian/keycast-server.install \
	debian/keycast-server.postrm \
	debian/keycast-server.prerm \
	debian/libkeycast1.install \
	debian/libkeycast-dev.install \
	debian/not-installed \
	debian/python3-keycast.install \
	debian/rules \
	debian/source/format
