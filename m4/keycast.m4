# KC_TRY_FLAGS(VARIABLE, FLAGS): append each flag that compiles and links without a warning.
AC_DEFUN([KC_TRY_FLAGS], [
for kc_flag in m4_normalize([$2]); do
  kc_saved=$CFLAGS
  CFLAGS="$CFLAGS -Werror $kc_flag"
  AC_MSG_CHECKING([whether $CC accepts $kc_flag])
  AC_LINK_IFELSE([AC_LANG_SOURCE([[#include <string.h>
int main(void) { return 0; }]])],
    [AC_MSG_RESULT([yes]); $1="$$1 $kc_flag"], [AC_MSG_RESULT([no])])
  CFLAGS=$kc_saved
done])

# KC_OPTIONAL(PREFIX, NAME, MODULE, PURPOSE): a library used if found, or as --with-NAME says.
AC_DEFUN([KC_OPTIONAL], [
AC_ARG_WITH([$2], [AS_HELP_STRING([--without-$2], [build without $4])], [], [with_$2=check])
AS_IF([test "$with_$2" != no], [
  PKG_CHECK_MODULES([$1], [$3],
    [with_$2=yes; AC_DEFINE([HAVE_$1], [1], [Define to build with $4.])],
    [AS_IF([test "$with_$2" = yes], [AC_MSG_ERROR([$3 is needed for $4])]); with_$2=no])])
AM_CONDITIONAL([HAVE_$1], [test "$with_$2" = yes])])
