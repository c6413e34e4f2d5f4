#include "daemon/dispatch/dispatcher.h"

#include <stdlib.h>

#include "daemon/dispatch/admission.h"
#include "daemon/master_key/file.h"

static void group_added(void *context, kc_group *group)
{
    kc_lane_of(group)->group = group;
    kc_lane_add(context, kc_lane_of(group), NULL);
}

static void group_freeing(kc_group *group)
{
    kc_watchers_free(&kc_lane_of(group)->watchers);
    kc_ephemerals_free(&kc_lane_of(group)->ephemerals);
}

static kc_status start(kc_dispatcher *dispatcher, const kc_dispatcher_options *options,
                       kc_error *err)
{
    const kc_observer observer = {sizeof(kc_lane), group_added, kc_watchers_push, group_freeing,
                                  dispatcher};
    char path[PATH_MAX];
    KC_TRY(kc_master_key_path(path, options->master_key, options->state, err));
    KC_TRY(
        kc_authority_open(options->state, options->hooks, observer, &dispatcher->authority, err));
    KC_TRY(kc_lanes_start(dispatcher, err));
    dispatcher->node = options->node;
    if (dispatcher->node)
        return kc_node_start(dispatcher->node, &dispatcher->master_key, dispatcher->authority, path,
                             err);
    return kc_master_key_start(&dispatcher->master_key, dispatcher->authority, path, err);
}

kc_status kc_dispatcher_open(const kc_dispatcher_options *options, kc_dispatcher **dispatcher,
                             kc_error *err)
{
    kc_dispatcher *made = calloc(1, sizeof *made);
    if (!made)
        return kc_no_memory(err);
    made->handlers = options->handlers;
    const kc_status status = start(made, options, err);
    if (status != KC_OK)
        kc_dispatcher_close(made);
    *dispatcher = status == KC_OK ? made : NULL;
    return status;
}

void kc_dispatcher_stop(kc_dispatcher *dispatcher)
{
    if (dispatcher->lanes.stopping)
        return;
    if (dispatcher->node)
        kc_node_halt(dispatcher->node);
    kc_lanes_stop(dispatcher);
    for (kc_group *group = dispatcher->authority->groups; group; group = group->next)
        kc_admission_settle(group);
    kc_authority_flush(dispatcher->authority);
}

void kc_dispatcher_close(kc_dispatcher *dispatcher)
{
    if (!dispatcher)
        return;
    if (dispatcher->authority)
        kc_dispatcher_stop(dispatcher);
    if (dispatcher->node)
        kc_node_release(dispatcher->node);
    kc_master_key_close(&dispatcher->master_key);
    kc_authority_close(dispatcher->authority);
    free(dispatcher);
}
