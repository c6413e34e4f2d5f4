/* An operator's command as a request to the daemon. */
#ifndef KC_CLIENT_OPERATOR_CALL_H
#define KC_CLIENT_OPERATOR_CALL_H

#include "client/cli/command.h"
#include "proto/operation.h"

/* Starts a request, with the field "json" if that flag is set and "group" unless it is NULL. */
kc_buf kc_call_begin(const kc_args *args, const char *command, const char *group);

/*
 * All send the request and free it, also when `status` says that making it failed. The daemon's
 * notices go to stderr. `kc_call` writes its output to --output or stdout, and `to` to `path`;
 * `into` appends it.
 */
kc_status kc_call(const kc_args *args, kc_buf *request, kc_status status, bool binary,
                  kc_error *err);
kc_status kc_call_to(const kc_args *args, kc_buf *request, kc_status status, const char *path,
                     bool binary, kc_error *err);
kc_status kc_call_into(const kc_args *args, kc_buf *request, kc_status status, kc_buf *output,
                       kc_error *err);
/* Begins a request that needs no further field, and sends it as kc_call does. */
kc_status kc_call_plain(const kc_args *args, const char *command, const char *group, kc_error *err);

#endif
