/* Gets a command's shares from its operands, its standard input or a terminal. */
#ifndef KC_CLIENT_SECRET_GATHER_H
#define KC_CLIENT_SECRET_GATHER_H

#include "client/cli/command.h"
#include "client/secret/input_shares.h"

/* Asks the terminal for one good share, or a `quorum`. A bad one is named at once and dropped. */
kc_status kc_gather_typed(kc_input_shares *all, bool quorum, kc_error *err);
/* Reads the operands, or else the standard input, and takes --split into account. */
kc_status kc_gather(const kc_args *args, kc_input_shares *all, kc_error *err);

/* Describes judged shares of more than one split, and evaluates to `status`. */
kc_status kc_gather_mixed(const kc_input_shares *all, kc_status status, kc_error *err);

#endif
