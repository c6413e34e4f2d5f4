#include "client/lab/hash_commands.h"

#include "client/lab/commands.h"

static const kc_command *const commands[] = {
    &kc_lab_convert,
    &kc_lab_compose,
    &kc_lab_cut,
    &kc_lab_hash_key,
    &kc_lab_hash_numbers,
    &kc_lab_hash_string,
    &kc_lab_mac_pad,
    &kc_lab_mac_sign,
    &kc_lab_mac_verify,
    &kc_lab_mac_status,
    &kc_lab_visual_split,
    &kc_lab_visual_stack,
    NULL,
};

const kc_command_set kc_lab_hash_commands = {"Hashing and visual sharing", commands};
