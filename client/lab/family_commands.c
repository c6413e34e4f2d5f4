#include "client/lab/commands.h"

static const kc_command *const commands[] = {
    NULL,
};

const kc_command_set kc_lab_family_commands = {"Families and codes", commands};
