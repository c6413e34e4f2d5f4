/* keycast audit. Every entry is checked as it is read, whether or not it is shown. */
#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/authority/authority.h"
#include "daemon/dispatch/access.h"
#include "daemon/handlers/handlers.h"
#include "keystore/verify.h"
#include "lib/text/spelling.h"

enum {
    BYTES_AT_ONCE = 1 << 18,
    ENTRY_COST = 256, /* in bytes, for pacing */
    FAULTS_NAMED = 20,
};

typedef struct {
    kc_request *request;
    bool listing;
    kc_audit_link last;
    kc_audit_link expected; /* a head that the operator noted earlier; number 0 if none */
    bool met;               /* the log has it */
    uint64_t entries, faults, abridged;
    uint64_t bytes; /* read since the last pause */
} reading;

static bool same_text(kc_bytes wanted, const char *text, size_t size)
{
    char first[KC_NORMAL_NAME_SIZE], second[KC_NORMAL_NAME_SIZE];
    if (wanted.size >= sizeof first || size >= sizeof second)
        return wanted.size == size && memcmp(wanted.data, text, size) == 0;
    *(char *)mempcpy(first, wanted.data, wanted.size) = '\0';
    *(char *)mempcpy(second, text, size) = '\0';
    return kc_name_equal(first, second);
}

static bool passes(const kc_operation *operation, const char *field, const char *text, size_t size)
{
    kc_bytes wanted;
    return !kc_field(operation, field, &wanted) || same_text(wanted, text, size);
}

/* Returns the length of the first name, and moves on to the next. */
static size_t skip_name(const char **names)
{
    const size_t size = strcspn(*names, "\n");
    *names += size + ((*names)[size] != '\0');
    return size;
}

static bool has_name(const kc_audit_entry *entry, kc_bytes wanted)
{
    for (const char *rest = entry->names; *rest;) {
        const char *name = rest;
        if (same_text(wanted, name, skip_name(&rest)))
            return true;
    }
    return false;
}

static bool is_wanted(reading *work, const kc_audit_record *record)
{
    const kc_operation *operation = &work->request->operation;
    const kc_audit_entry *entry = &record->entry;
    kc_bytes name;
    if (record->link.number <= kc_number_field(operation, "after", 0) ||
        record->time < kc_number_field(operation, "since", 0) ||
        record->time >= kc_number_field(operation, "until", UINT64_MAX) ||
        !kc_request_covers(work->request, entry->group) ||
        !passes(operation, "group", entry->group, strlen(entry->group)) ||
        !passes(operation, "action", entry->action, strlen(entry->action)) ||
        !passes(operation, "actor", entry->actor, kc_audit_actor_size(entry->actor)))
        return false;
    if (!kc_field(operation, "name", &name) || has_name(entry, name))
        return true;
    work->abridged += entry->count > KC_AUDIT_NAMES && *entry->names;
    return false;
}

/* As text, blanks part the names, so one that has a blank is quoted. */
static void report_names(kc_report *report, const char *names)
{
    char text[KC_NAME_SIZE + 2];
    kc_report_list(report, "names");
    while (*names) {
        const char *name = names;
        const size_t size = skip_name(&names);
        const char *quote = !report->json && memchr(name, ' ', size) ? "\"" : "";
        snprintf(text, sizeof text, "%s%.*s%s", quote, (int)size, name, quote);
        kc_report_string(report, NULL, text);
    }
    kc_report_end(report);
}

/* As text the reason shares the column of the detail, since scripts count the columns. */
static void report_detail(kc_report *report, const char *detail, const char *reason)
{
    kc_buf text = {0};
    kc_put_format(&text, "%s", detail);
    if (reason && !report->json)
        kc_put_format(&text, "%sreason: %s", *detail ? "; " : "", reason);
    kc_report_string(report, "detail", text.size > 0 ? kc_buf_text(&text) : NULL);
    if (report->json)
        kc_report_string(report, "reason", reason);
    report->out->failed |= text.failed;
    kc_buf_free(&text);
}

static void report_entry(kc_report *report, const kc_audit_record *record)
{
    const kc_audit_entry *entry = &record->entry;
    const size_t size = kc_audit_actor_size(entry->actor);
    char actor[KC_NAME_SIZE];
    snprintf(actor, sizeof actor, "%.*s", (int)size, entry->actor);
    kc_report_object(report, NULL);
    kc_report_number(report, "number", record->link.number);
    kc_report_time(report, "time", record->time);
    kc_report_string(report, "actor", actor);
    kc_report_string(report, "action", entry->action);
    kc_report_string(report, "group", *entry->group ? entry->group : NULL);
    if (entry->epoch)
        kc_report_number(report, "epoch", entry->epoch);
    else
        kc_report_string(report, "epoch", NULL);
    kc_report_number(report, "count", entry->count);
    report_detail(report, entry->detail, entry->actor[size] ? entry->actor + size + 1 : NULL);
    report_names(report, entry->names);
    if (report->json) {
        kc_report_hex(report, "hash", (kc_bytes){record->link.hash, KC_KEY_BYTES});
        kc_report_bool(report, "intact", record->intact);
    }
    kc_report_end(report);
}

static bool same_link(const kc_audit_link *a, const kc_audit_link *b)
{
    return a->number == b->number && crypto_verify_32(a->hash, b->hash) == 0;
}

static void note_fault(reading *work, const kc_audit_record *record)
{
    const uint64_t number = record->link.number;
    if (work->faults++ >= FAULTS_NAMED)
        return;
    if (number == work->last.number + 1)
        kc_request_notice(work->request,
                          "entry %" PRIu64 " was changed or moved, or the one before it was",
                          number);
    else
        kc_request_notice(work->request, "entries %" PRIu64 " to %" PRIu64 " are missing",
                          work->last.number + 1, number - 1);
}

static bool take(void *context, const kc_audit_record *record)
{
    reading *work = context;
    work->entries++;
    work->met |= same_link(&record->link, &work->expected);
    if (!record->intact)
        note_fault(work, record);
    if (work->listing && is_wanted(work, record))
        report_entry(&work->request->report, record);
    work->last = record->link;
    work->bytes += ENTRY_COST + strlen(record->entry.names);
    return work->bytes < BYTES_AT_ONCE;
}

static kc_status start(kc_request *request, kc_error *err)
{
    kc_bytes head;
    KC_TRY(kc_request_keep(request, sizeof(reading), free, err));
    reading *work = request->work;
    work->request = request;
    work->listing = !kc_request_flag(request, "check");
    work->met = !kc_field(&request->operation, "head", &head);
    kc_reader in = kc_reader_of(head);
    work->expected.number = kc_get_u64(&in);
    kc_get(&in, work->expected.hash, KC_KEY_BYTES);
    if (work->listing) {
        kc_report_list(&request->report, NULL);
        return KC_OK;
    }
    KC_TRY(kc_request_require_all_groups(request, "--check", err));
    return kc_keystore_verify(request->authority->keystore, err);
}

static void check_end(reading *work, const kc_audit_link *head)
{
    const bool whole = same_link(&work->last, head);
    work->faults += (whole ? 0U : 1U) + (work->met ? 0U : 1U);
    if (!whole)
        kc_request_notice(work->request,
                          "the log ends with entry %" PRIu64 ", and that is not the entry %" PRIu64
                          " which was written last",
                          work->last.number, head->number);
    if (!work->met)
        kc_request_notice(work->request,
                          "entry %" PRIu64 " is not the one that --head names: the keystore was "
                          "restored or rolled back since, or is another server's",
                          work->expected.number);
}

static void report_verdict(kc_report *report, const reading *work)
{
    kc_buf head = {0};
    kc_put_format(&head, "%" PRIu64 ":", work->last.number);
    kc_put_hex(&head, (kc_bytes){work->last.hash, KC_KEY_BYTES});
    kc_report_object(report, NULL);
    kc_report_bool(report, "intact", work->faults == 0);
    kc_report_number(report, "entries", work->entries);
    kc_report_number(report, "faults", work->faults);
    kc_report_string(report, "head", kc_buf_text(&head));
    report->out->failed |= head.failed;
    kc_buf_free(&head);
}

static kc_status conclude(reading *work, const kc_audit_link *head, kc_error *err)
{
    kc_request *request = work->request;
    check_end(work, head);
    if (!work->listing)
        report_verdict(&request->report, work);
    kc_report_end(&request->report);
    KC_TRY(kc_request_flush(request, err));
    if (work->abridged > 0)
        kc_request_notice(request,
                          "%" PRIu64 " more entries may concern that name: each lists only its "
                          "first %d",
                          work->abridged, KC_AUDIT_NAMES);
    if (work->faults == 0)
        return KC_OK;
    return kc_fail(err, KC_FAILED,
                   "the audit log in %s is not as it was written; compare it with a backup, and "
                   "check who can write that file",
                   kc_keystore_path(request->authority->keystore));
}

kc_status kc_handle_audit(kc_request *request, kc_error *err)
{
    kc_keystore *keystore = request->authority->keystore;
    if (!request->work)
        KC_TRY(start(request, err));
    reading *work = request->work;
    work->bytes = 0;
    kc_keystore_begin(keystore);
    const bool ended = kc_audit_read(keystore, work->last, take, work);
    const kc_audit_link head = kc_audit_head(keystore);
    KC_TRY(kc_keystore_end(keystore, err));
    if (ended)
        return conclude(work, &head, err);
    request->fate = KC_FATE_PAUSED;
    return KC_OK;
}
