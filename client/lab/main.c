#include "client/lab/commands.h"

int main(int argc, char **argv)
{
    static const kc_command_set *const sets[] = {&kc_lab_family_commands, &kc_lab_hash_commands,
                                                 NULL};
    return kc_program_run(&(const kc_program){"keycast-lab", NULL, sets}, argc, argv);
}
