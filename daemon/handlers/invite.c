/* invite. Tokens come from one random seed, so a long list of tickets is never held in memory. */
#include <inttypes.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/dispatch/addresses.h"
#include "daemon/dispatch/named_members.h"
#include "daemon/handlers/fleet.h"
#include "lib/base/size.h"
#include "lib/text/cell.h"
#include "proto/error_code.h"

enum {
    ROWS_PER_TURN = 1024,
    FLEET_ROWS_MAX = 10000, /* they are stored in one transaction */
    FLEET_TAGS_MIB = 32,    /* and each has its own copy of the tags, in each group */
    CANCELLED_NAMED = 20,
};

typedef struct {
    kc_invitation invitation;
    uint64_t cancelled; /* earlier tickets of the same names */
    kc_buf absent;      /* with --if-absent, the rows that get a ticket */
    kc_buf notices;     /* strings, about the first of them */
} work;

static void release(void *context)
{
    kc_buf_free(&((work *)context)->notices);
    kc_buf_free(&((work *)context)->absent);
    free(context);
}

/* `place` tells the rows apart. */
static void make_token(const kc_request *request, size_t place, uint8_t token[KC_TOKEN_BYTES])
{
    uint8_t key[KC_KEY_BYTES];
    kc_derive_numbered(key, request->scratch, KC_LABEL_TICKET, place);
    memcpy(token, key, KC_TOKEN_BYTES);
    sodium_memzero(key, sizeof key);
}

static kc_status check_name(const kc_group *group, const char *name, kc_members *seen,
                            kc_error *err)
{
    if (kc_name_is_present(&group->members, name))
        return kc_fail_as(err, KC_FAILED, KC_CODE_MEMBER_EXISTS,
                          "'%s' is a member of group '%s' already; revoke it first, or choose "
                          "another name",
                          name, group->record.name);
    if (kc_members_named(seen, name) != KC_NOBODY)
        return kc_fail(err, KC_FAILED, "'%s' is named twice; remove one", name);
    return kc_members_add(seen, name, (const uint8_t[KC_KEY_BYTES]){0}, err);
}

static kc_status check_rows(const kc_request *request, kc_reader rows, kc_error *err)
{
    const kc_invitation *invitation = &((const work *)request->work)->invitation;
    const kc_fleet_ticket *terms = &invitation->terms;
    kc_members seen = {0};
    kc_status status = KC_OK;
    if (terms->uses != 1)
        return kc_fail(err, KC_USAGE, "a ticket with a name has one use; leave out the name");
    for (kc_row row; rows.size > 0 && status == KC_OK;) {
        status = kc_row_read(&rows, &row, err);
        if (status == KC_OK && check_name(request->group, row.name, &seen, err) != KC_OK)
            status = kc_request_row_error(request, &row, err);
    }
    if (status == KC_OK && terms->fleet && seen.count > FLEET_ROWS_MAX)
        status = kc_fail(err, KC_FAILED,
                         "these options take %d names at a time; split the list, or use --uses",
                         FLEET_ROWS_MAX);
    if (status == KC_OK &&
        (uint64_t)seen.count * invitation->owner_count * terms->tags_size > FLEET_TAGS_MIB << 20)
        status = kc_fail(err, KC_FAILED,
                         "these tickets would hold more than %d MiB of tags; split the list, or "
                         "use --uses",
                         FLEET_TAGS_MIB);
    if (status == KC_OK)
        status = kc_group_check_room(request->group, seen.count, err);
    kc_members_free(&seen);
    return status;
}

/* Only the request's own group can tell whether a plain ticket is spent. */
static void cancel_earlier(const kc_request *request, uint64_t owner, const char *name)
{
    const kc_group *group = request->group;
    work *self = request->work;
    kc_fleet_ticket earlier;
    kc_buf notice = {0};
    if (!kc_any_ticket_by_name(group->keystore, owner, name, &earlier))
        return;
    if (!kc_ticket_has_expired(group, &earlier.record) &&
        (owner != group->record.number || kc_ticket_is_unspent(group, &earlier.record)) &&
        self->cancelled++ < CANCELLED_NAMED) {
        kc_put_format(&notice, "cancelled the earlier ticket ");
        kc_put_hex(&notice, (kc_bytes){earlier.hash, KC_TICKET_ID_BYTES});
        kc_put_format(&notice, " of '%s'", name);
        kc_put_string(&self->notices, kc_buf_text(&notice));
        kc_buf_free(&notice);
    }
    /* A plain ticket replaces another once its whole batch is stored. */
    if (earlier.fleet || self->invitation.terms.fleet)
        kc_ticket_delete(group->keystore, owner, name);
}

static void tell_of_cancelled(kc_request *request)
{
    const work *self = request->work;
    char line[2 * KC_NAME_SIZE];
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&self->notices)); in.size > 0 && !in.failed;) {
        kc_get_string(&in, line, sizeof line);
        kc_request_notice(request, "%s", line);
    }
    if (self->cancelled > CANCELLED_NAMED)
        kc_request_notice(request, "cancelled %" PRIu64 " earlier tickets in all", self->cancelled);
}

/* Stores the invitation's terms under the token of `place`. */
static void put_ticket(const kc_request *request, uint64_t batch, size_t place)
{
    kc_invitation *invitation = &((work *)request->work)->invitation;
    kc_fleet_ticket *terms = &invitation->terms;
    kc_keystore *keystore = request->group->keystore;
    uint8_t token[KC_TOKEN_BYTES];
    make_token(request, place, token);
    if (terms->fleet)
        kc_ticket_hash(terms->hash, token);
    else
        kc_ticket_put(keystore, invitation->owners[0], batch, token, &terms->record);
    for (uint32_t i = 0; terms->fleet && i < invitation->owner_count; i++)
        kc_fleet_ticket_put(keystore, invitation->owners[i], terms);
    sodium_memzero(token, sizeof token);
}

static void audit(const kc_request *request, kc_audit_entry entry)
{
    const kc_invitation *invitation = &((const work *)request->work)->invitation;
    kc_buf detail = {0};
    if (invitation->terms.fleet && entry.count <= 1) {
        kc_put_format(&detail, "ticket ");
        kc_put_hex(&detail, (kc_bytes){invitation->terms.hash, KC_TICKET_ID_BYTES});
    }
    kc_invitation_describe(invitation, &detail);
    entry.detail = kc_buf_text(&detail);
    for (uint32_t i = 0; i < invitation->owner_count; i++) {
        entry.group = i ? invitation->line.also[i - 1].name : request->group->record.name;
        kc_audit_put(request->group->keystore, &entry);
    }
    kc_buf_free(&detail);
}

/* Without rows it stores one ticket that has no name. */
static kc_status store(kc_request *request, kc_reader rows, kc_error *err)
{
    const kc_group *group = request->group;
    kc_invitation *invitation = &((work *)request->work)->invitation;
    kc_fleet_ticket *terms = &invitation->terms;
    kc_audit_entry entry = {request->session->actor, .action = "invite"};
    kc_buf names = {0};
    randombytes_buf(request->scratch, sizeof request->scratch);
    kc_keystore_begin(group->keystore);
    const uint64_t batch = kc_tickets_start(group->keystore, group->record.number);
    if (rows.size == 0)
        put_ticket(request, batch, 0);
    for (kc_row row; rows.size > 0 && kc_row_read(&rows, &row, err) == KC_OK;) {
        kc_members_spelling(&group->members, row.name, terms->record.name);
        for (uint32_t i = 0; i < invitation->owner_count; i++)
            cancel_earlier(request, invitation->owners[i], terms->record.name);
        put_ticket(request, batch, rows.size);
        kc_audit_name(&entry, &names, row.name);
        if (!terms->fleet && entry.count % ROWS_PER_TURN == 0)
            kc_keystore_yield(group->keystore);
    }
    kc_tickets_finish(group->keystore, group->record.number, batch);
    audit(request, entry);
    kc_buf_free(&names);
    KC_TRY(kc_keystore_end(group->keystore, err));
    tell_of_cancelled(request);
    return KC_OK;
}

/* `token` is NULL in the line for members that were added by their keys. */
static void print_line(kc_request *request, const char *name, const uint8_t *token, bool many)
{
    kc_ticket *line = &((work *)request->work)->invitation.line;
    uint8_t hash[KC_KEY_BYTES];
    kc_address_list addresses;
    kc_buf text = {0};
    if (token)
        memcpy(line->token, token, sizeof line->token);
    kc_ticket_write(line, &text);
    kc_addresses_get(request->dispatcher, &addresses);
    kc_ticket_write_addresses(&addresses, line->origin.address, &text);
    if (request->report.json) {
        kc_report_object(&request->report, NULL);
        kc_report_string(&request->report, "name", name);
        kc_report_string(&request->report, "ticket", kc_buf_text(&text));
        kc_ticket_hash(hash, line->token);
        if (token)
            kc_report_hex(&request->report, "id", (kc_bytes){hash, KC_TICKET_ID_BYTES});
        kc_report_end(&request->report);
    } else {
        if (many)
            kc_put_csv_cell(&request->output, name);
        kc_put_format(&request->output, "%s%s\n", many ? "," : "", kc_buf_text(&text));
    }
    request->output.failed |= text.failed;
    sodium_memzero(line->token, sizeof line->token);
    kc_buf_free(&text);
}

static void print_ticket(kc_request *request, const char *name, size_t place, bool many)
{
    uint8_t token[KC_TOKEN_BYTES];
    make_token(request, place, token);
    print_line(request, name, token, many);
    sodium_memzero(token, sizeof token);
}

static kc_status invite_anyone(kc_request *request, kc_error *err)
{
    const kc_fleet_ticket *terms = &((const work *)request->work)->invitation.terms;
    kc_buf id = {0};
    if (terms->record.flags & KC_TICKET_ALLOWS_REVOKED)
        return kc_fail(err, KC_USAGE, "--allow-revoked needs a ticket with a name");
    KC_TRY(store(request, (kc_reader){0}, err));
    print_ticket(request, NULL, 0, false);
    kc_put_hex(&id, (kc_bytes){terms->hash, KC_TICKET_ID_BYTES});
    if (!request->report.json)
        kc_request_notice(request,
                          "whoever has this line can %s; 'keycast ticket cancel %s' ends that",
                          terms->record.flags & KC_TICKET_NEEDS_APPROVAL ? "ask to join" : "join",
                          kc_buf_text(&id));
    kc_buf_free(&id);
    return KC_OK;
}

/* A name whose ticket can still be used is left out too, since a new one would cancel that. */
static kc_status keep_absent(kc_request *request, kc_reader rows, kc_error *err)
{
    const kc_group *group = request->group;
    kc_buf *absent = &((work *)request->work)->absent;
    uint64_t count = 0, skipped = 0;
    kc_keystore_begin(group->keystore);
    for (kc_row row; rows.size > 0 && !kc_keystore_failed(group->keystore);) {
        if (kc_row_read(&rows, &row, err) != KC_OK)
            kc_keystore_abort(group->keystore, err);
        else if (kc_name_is_present(&group->members, row.name) ||
                 kc_name_has_open_ticket(group, row.name))
            skipped++;
        else
            kc_row_write(absent, row.line, row.name, NULL);
        if (++count % ROWS_PER_TURN == 0)
            kc_keystore_yield(group->keystore);
    }
    KC_TRY(kc_keystore_end(group->keystore, err));
    if (skipped > 0)
        kc_request_notice(request, "left out %" PRIu64 ", which had joined or had a ticket",
                          skipped);
    return kc_buf_check(absent, err);
}

static kc_status rows_to_invite(kc_request *request, kc_reader *rows, kc_error *err)
{
    KC_TRY(kc_request_rows(request, rows, err));
    if (!kc_request_flag(request, "if-absent"))
        return KC_OK;
    if (request->cursor == 0)
        KC_TRY(keep_absent(request, *rows, err));
    *rows = kc_reader_of(kc_buf_bytes(&((work *)request->work)->absent));
    return KC_OK;
}

static kc_status report_no_ticket(kc_report *report, bool many)
{
    if (!report->json)
        return KC_OK;
    (many ? kc_report_list : kc_report_object)(report, NULL);
    if (!many)
        kc_report_string(report, "ticket", NULL);
    kc_report_end(report);
    return KC_OK;
}

/* The cursor is how many bytes of rows have been printed. */
static kc_status invite_named(kc_request *request, kc_error *err)
{
    kc_bytes list;
    const bool many = kc_field(&request->operation, "list", &list);
    kc_reader rows;
    kc_row row;
    KC_TRY(rows_to_invite(request, &rows, err));
    const size_t total = rows.size;
    if (total == 0)
        return report_no_ticket(&request->report, many);
    if (request->cursor == 0) {
        KC_TRY(check_rows(request, rows, err));
        KC_TRY(store(request, rows, err));
        if (many && request->report.json)
            kc_report_list(&request->report, NULL);
    }
    kc_take(&rows, kc_size(request->cursor));
    for (uint32_t count = 0; count < ROWS_PER_TURN && rows.size > 0; count++) {
        KC_TRY(kc_row_read(&rows, &row, err));
        print_ticket(request, row.name, rows.size, many);
    }
    request->cursor = total - rows.size;
    if (rows.size > 0)
        request->fate = KC_FATE_PAUSED;
    else
        kc_report_end(&request->report);
    return KC_OK;
}

kc_status kc_handle_invite(kc_request *request, kc_error *err)
{
    const kc_operation *operation = &request->operation;
    kc_bytes value;
    if (!request->work) {
        KC_TRY(kc_request_keep(request, sizeof(work), release, err));
        KC_TRY(kc_invitation_read(request, &((work *)request->work)->invitation, err));
    }
    if (kc_number_field(operation, "added", 0)) {
        print_line(request, NULL, NULL, false);
        return KC_OK;
    }
    const bool named = kc_field(operation, "rows", &value) || kc_field(operation, "list", &value);
    return !named && kc_field(operation, "uses", &value) ? invite_anyone(request, err)
                                                         : invite_named(request, err);
}
