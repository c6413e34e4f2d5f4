/* The requests of the main job. Each table is in the file of its name. */
#ifndef KC_HANDLERS_H
#define KC_HANDLERS_H

#include "daemon/authority/authority.h"

extern const kc_handler kc_member_handlers[];
extern const kc_handler kc_status_handlers[];
extern const kc_handler kc_group_handlers[];
extern const kc_handler kc_invite_handlers[];
extern const kc_handler kc_enrol_handlers[];
extern const kc_handler kc_listing_handlers[];
extern const kc_handler kc_epoch_handlers[];

/* Every table, for kc_authority_options. */
extern const kc_handler *const kc_all_handlers[];

/* Writes what `group show` prints. */
void kc_report_group(kc_report *report, const kc_group *group);

/* Reports the epoch that the request made. `verb`, if not NULL, befell `count` members. */
void kc_report_change(kc_request *request, const char *verb, uint64_t count);

#endif
