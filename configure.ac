AC_PREREQ([2.69])
AC_INIT([Keycast], [1.1.0], [], [keycast])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_SYS_LARGEFILE
AC_CHECK_SIZEOF([time_t], [], [[#include <time.h>]])
AS_IF([test "$ac_cv_sizeof_time_t" = 4], [AC_SUBST([TIME_CPPFLAGS], [-D_TIME_BITS=64])])
LT_INIT([disable-static])

PKG_CHECK_MODULES([SODIUM], [libsodium >= 1.0.18])
PKG_CHECK_MODULES([EVENT], [libevent >= 2.1.12 libevent_pthreads])
PKG_CHECK_MODULES([SQLITE], [sqlite3 >= 3.37])
PKG_CHECK_MODULES([INIH], [inih])
PKG_CHECK_MODULES([UTF8PROC], [libutf8proc])
AC_CHECK_LIB([csv], [csv_parse], [AC_SUBST([CSV_LIBS], [-lcsv])],
  [AC_MSG_ERROR([libcsv is needed to read member lists (Debian: libcsv-dev)])])
KC_OPTIONAL([PNG], [png], [libpng], [visual sharing])
KC_OPTIONAL([MOSQUITTO], [mqtt], [libmosquitto >= 2.0.10], [delivery by MQTT])
KC_OPTIONAL([SYSTEMD], [systemd], [libsystemd], [readiness notices and socket activation])
KC_OPTIONAL([QRENCODE], [qrencode], [libqrencode], [QR codes on printed shares])
KC_OPTIONAL([POSTGRES], [postgres], [libpq >= 10], [standby servers])
AS_IF([test "$with_postgres" = yes], [AC_CHECK_LIB([sqlite3], [sqlite3session_create], [:],
  [AC_MSG_ERROR([standby servers need SQLite's session extension; add --without-postgres])],
  [$SQLITE_LIBS])
  AC_DEFINE([SQLITE_ENABLE_SESSION], [1], [Define to have sqlite3.h declare that extension.])])
KC_OPTIONAL([CMOCKA], [cmocka], [cmocka], [the unit tests])
KC_OPTIONAL([ISAL], [isal], [libisal], [the ISA-L row of the benchmark])
AC_CHECK_HEADERS([valgrind/memcheck.h])
AC_CHECK_FUNCS([posix_spawn_file_actions_addclosefrom_np])

AC_ARG_VAR([PYTHON], [the Python 3 that runs the system tests and benchmarks])
AC_PATH_PROG([PYTHON], [python3], [python3], [/usr/bin$PATH_SEPARATOR$PATH])

KC_TRY_FLAGS([WARNING_CFLAGS], [-Wall -Wextra -Wshadow -Wconversion -Wformat=2 -Wvla -Wundef
  -Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings -Wpointer-arith -Wimplicit-fallthrough])
AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [WARNING_CFLAGS="$WARNING_CFLAGS -Werror"])

AC_ARG_ENABLE([sanitizers], [AS_HELP_STRING([--enable-sanitizers], [build with ASan and UBSan])])
AS_IF([test "$enable_sanitizers" = yes],
  [HARDENING_CFLAGS="-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer"],
  [KC_TRY_FLAGS([HARDENING_CFLAGS],
    [-D_FORTIFY_SOURCE=2 -fstack-protector-strong -fstack-clash-protection -fcf-protection])])
KC_TRY_FLAGS([HARDENING_LDFLAGS], [-Wl,-z,relro -Wl,-z,now -Wl,-z,noexecstack -Wl,--as-needed
  -Wl,--gc-sections])
AC_SUBST([WARNING_CFLAGS])
AC_SUBST([HARDENING_CFLAGS])
AC_SUBST([HARDENING_LDFLAGS])
AC_SUBST([SANITIZERS], [${enable_sanitizers:-no}])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
