# The daemon's configuration and metrics, and delivery by multicast and MQTT.
# libservice holds all uses of libmosquitto and libsystemd, which libkeycast must not need.
noinst_LTLIBRARIES += libservice.la
libservice_la_LIBADD = $(MOSQUITTO_LIBS) $(SYSTEMD_LIBS)
libservice_la_SOURCES = \
	host/broker.c host/broker.h \
	host/mqtt.c host/mqtt.h host/mqtt_thread.h \
	host/multicast.c host/multicast.h \
	host/systemd.c host/systemd.h
if HAVE_MOSQUITTO
libservice_la_SOURCES += host/mqtt_thread.c
endif

keycastd_SOURCES += \
	daemon/arguments.c daemon/arguments.h \
	daemon/service.c daemon/service.h \
	daemon/sockets.c daemon/sockets.h \
	daemon/config/config.c daemon/config/config.h \
	daemon/config/entries.c daemon/config/entries.h \
	daemon/config/keys.c daemon/config/keys.h \
	daemon/delivery/delivery.c daemon/delivery/delivery.h \
	daemon/delivery/mqtt.c \
	daemon/delivery/multicast.c \
	daemon/delivery/outlet.c daemon/delivery/outlet.h \
	daemon/metrics/exposition.c daemon/metrics/exposition.h \
	daemon/metrics/http.c daemon/metrics/http.h

libmember_la_SOURCES += \
	client/lib/demand.c client/lib/demand.h \
	client/lib/tally.c client/lib/tally.h
keycast_SOURCES += client/member/sources.c client/member/sources.h

dist_man_MANS += man/keycastd.8 man/keycastd.conf.5
dist_doc_DATA += docs/delivery.md
