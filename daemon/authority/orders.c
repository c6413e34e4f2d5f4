#include "daemon/authority/orders.h"

#include "daemon/authority/authority.h"
#include "daemon/authority/rekey.h"
#include "daemon/authority/tickets.h"

kc_status kc_order_give(kc_authority *authority, kc_revocation_order *order, kc_error *err)
{
    KC_TRY(kc_buf_check(&order->actor, err));
    KC_TRY(kc_buf_check(&order->names, err));
    KC_TRY(kc_buf_check(&order->identities, err));
    kc_keystore_begin(authority->keystore);
    kc_order_put(authority->keystore, order);
    /* Within the turn, so that whoever has the keystore next knows of it. */
    authority->orders++;
    return kc_keystore_end(authority->keystore, err);
}

static void add_once(kc_buf *serials, uint32_t serial)
{
    const uint32_t *known = (const void *)serials->data;
    for (size_t i = 0; i < serials->size / sizeof serial; i++)
        if (known[i] == serial)
            return;
    if (serial != KC_NOBODY)
        kc_put(serials, &serial, sizeof serial);
}

void kc_order_find(const kc_revocation_order *order, const kc_members *members, kc_buf *serials)
{
    char name[KC_NAME_SIZE];
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&order->names)); in.size > 0 && !in.failed;) {
        kc_get_string(&in, name, sizeof name);
        add_once(serials, kc_members_named(members, name));
    }
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&order->identities)); in.size >= KC_KEY_BYTES;)
        add_once(serials, kc_members_identified(members, kc_take(&in, KC_KEY_BYTES).data));
}

/* Cancels the machines' own tickets, rejects their applications, and strikes the order off. */
static void finish(kc_group *group, void *context)
{
    const kc_revocation_order *order = context;
    kc_audit_entry entry = {kc_buf_text(&order->actor), "cancel", group->record.name,
                            .detail = "everywhere"};
    char name[KC_NAME_SIZE], stored[KC_NAME_SIZE];
    kc_ticket_use use;
    kc_buf names = {0};
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&order->names)); in.size > 0 && !in.failed;) {
        kc_get_string(&in, name, sizeof name);
        if (kc_applicant_find(group, name, &use) || kc_name_has_open_ticket(group, name))
            kc_audit_name(&entry, &names, kc_members_spelling(&group->members, name, stored));
        kc_name_cancel_tickets(group, name);
    }
    if (entry.count > 0)
        kc_audit_put(group->keystore, &entry);
    kc_order_finish(group->keystore, group->record.number, order->number);
    kc_buf_free(&names);
}

static kc_status carry_out(kc_group *group, kc_revocation_order *order, kc_buf *found,
                           kc_error *err)
{
    kc_order_find(order, &group->members, found);
    KC_TRY(kc_buf_check(found, err));
    uint32_t *serials = (void *)found->data;
    kc_change change = {.audit = {kc_buf_text(&order->actor), "revoke", .detail = "everywhere"},
                        .removed = serials,
                        .also = finish,
                        .context = order};
    for (size_t i = 0; i < found->size / sizeof *serials; i++)
        if (kc_is_present(&group->members, serials[i]))
            serials[change.removed_count++] = serials[i];
    if (change.removed_count > 0)
        return kc_group_rekey(group, &change, err);
    kc_keystore_begin(group->keystore);
    finish(group, order);
    return kc_group_commit(group, err);
}

kc_status kc_orders_carry_out(kc_group *group, kc_error *err)
{
    /* A group that is new in memory has seen 0, and so looks for orders from before the start. */
    const uint64_t given = group->authority->orders + 1;
    kc_status status = KC_OK;
    while (status == KC_OK && group->orders_seen != given) {
        kc_revocation_order order = {0};
        kc_buf serials = {0};
        kc_keystore_begin(group->keystore);
        const bool found = kc_order_get(group->keystore, group->record.number, &order);
        status = kc_keystore_end(group->keystore, err);
        if (status == KC_OK && found)
            status = carry_out(group, &order, &serials, err);
        else if (status == KC_OK)
            group->orders_seen = given;
        kc_buf_free(&serials);
        kc_order_free(&order);
    }
    return status;
}
