#include "host/service/multicast_membership.h"

#include <errno.h>
#include <linux/rtnetlink.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "host/clock.h"

enum {
    SETTLE_MS = 200, /* changes come in runs */
    RETRY_MS = 1000,
    UNAIDED_MS = 5000, /* without netlink */
    NOTICES_PER_TURN = 256,
};

/* Without a named interface the routing table chooses one, so routes matter too. */
static int open_changes(const kc_multicast *group)
{
    const uint32_t routes =
        group->address.any.sa_family == AF_INET6 ? RTMGRP_IPV6_ROUTE : RTMGRP_IPV4_ROUTE;
    const struct sockaddr_nl wanted = {
        .nl_family = AF_NETLINK, .nl_groups = RTMGRP_LINK | (group->interface[0] ? 0 : routes)};
    const int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
    if (fd < 0 || bind(fd, (const struct sockaddr *)&wanted, sizeof wanted) == 0)
        return fd;
    close(fd);
    return -1;
}

static uint32_t index_of(const kc_multicast *group)
{
    return group->interface[0] ? if_nametoindex(group->interface) : 0;
}

static void plan_check(kc_multicast_membership *membership)
{
    if (membership->fd < 0)
        membership->due = kc_ticks() + RETRY_MS;
    else
        membership->due = membership->changes < 0 ? kc_ticks() + UNAIDED_MS : UINT64_MAX;
}

/* The old socket goes first: closing it would end a new membership on the same interface index. */
static kc_status join_again(kc_multicast_membership *membership, kc_error *err)
{
    if (membership->fd >= 0)
        close(membership->fd);
    membership->index = index_of(&membership->group);
    membership->doubtful = false;
    const kc_status status = kc_multicast_listener(&membership->group, &membership->fd, err);
    plan_check(membership);
    return status;
}

kc_status kc_multicast_join(kc_multicast_membership *membership, const kc_multicast *group,
                            kc_error *err)
{
    *membership =
        (kc_multicast_membership){.group = *group, .fd = -1, .changes = open_changes(group)};
    return join_again(membership, err);
}

void kc_multicast_leave(kc_multicast_membership *membership)
{
    if (membership->fd >= 0)
        close(membership->fd);
    if (membership->changes >= 0)
        close(membership->changes);
    *membership = (kc_multicast_membership)KC_NO_MULTICAST_MEMBERSHIP;
}

/* The kernel sends each notice in a datagram of its own, and only its start matters here. */
static void take_notices(kc_multicast_membership *membership)
{
    for (uint32_t i = 0; membership->changes >= 0 && i < NOTICES_PER_TURN; i++) {
        struct {
            struct nlmsghdr header;
            struct ifinfomsg link;
        } notice = {0};
        const bool lost = recv(membership->changes, &notice, sizeof notice, 0) < 0;
        if (lost && errno != ENOBUFS)
            return;
        /* An interface may come back with the index that it had. */
        membership->doubtful |= lost || (notice.header.nlmsg_type == RTM_DELLINK &&
                                         (uint32_t)notice.link.ifi_index == membership->index);
        if (membership->due > kc_ticks() + SETTLE_MS)
            membership->due = kc_ticks() + SETTLE_MS;
    }
}

kc_status kc_multicast_keep(kc_multicast_membership *membership, kc_error *err)
{
    take_notices(membership);
    if (kc_ticks() < membership->due)
        return KC_OK;
    if (membership->fd < 0 || membership->doubtful || membership->changes < 0 ||
        membership->index == 0 || membership->index != index_of(&membership->group))
        return join_again(membership, err);
    plan_check(membership);
    return KC_OK;
}
