/* Secrets dealt to a group's members. Everything here runs in the group's lane. */
#ifndef KC_DAEMON_DEALS_H
#define KC_DAEMON_DEALS_H

#include "daemon/authority/group.h"
#include "keystore/deals.h"
#include "proto/share/dealer.h"

/* Both fail if the group has no such secret. An operator's request names it in "name". */
kc_status kc_deal_find(const kc_group *group, const char *name, kc_deal_record *deal,
                       kc_error *err);
kc_status kc_deal_requested(const kc_request *request, kc_deal_record *deal, kc_error *err);
/* Fails if the secret was forgotten. */
kc_status kc_deal_dealer(const kc_group *group, const kc_deal_record *deal, kc_dealer **dealer,
                         kc_error *err);

/* Where the shares of a deal are. */
typedef struct {
    uint32_t given, collected; /* to and by present members */
    uint32_t revoked;          /* went to members that are now out */
} kc_tally;

/* `by_serial`, if not NULL, is zeroed and has room for every member that the group ever had. */
kc_status kc_deal_tally(const kc_group *group, const kc_deal_record *deal, kc_tally *tally,
                        kc_holding *by_serial, kc_error *err);
void kc_report_deal(kc_report *report, const kc_group *group, const kc_deal_record *deal,
                    kc_tally tally);

kc_status kc_serve_deal(kc_request *request, kc_error *err);
kc_status kc_serve_redeal(kc_request *request, kc_error *err);
kc_status kc_serve_forget(kc_request *request, kc_error *err);
kc_status kc_serve_delete(kc_request *request, kc_error *err);
kc_status kc_serve_deal_list(kc_request *request, kc_error *err);
kc_status kc_serve_holders(kc_request *request, kc_error *err);
kc_status kc_serve_export(kc_request *request, kc_error *err);
kc_status kc_serve_share(kc_request *request, kc_error *err);

#endif
