#include "client/commands.h"

static const kc_command *const commands[] = {
    NULL,
};

const kc_command_set kc_secret_commands = {"Secrets", commands};
