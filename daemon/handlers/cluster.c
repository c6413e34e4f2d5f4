/* cluster status and step-down. */
#include "daemon/dispatch/addresses.h"
#include "daemon/handlers/handlers.h"

static kc_status find_node(const kc_request *request, kc_node **node, kc_error *err)
{
    *node = request->dispatcher->node;
    if (!*node)
        return kc_fail(err, KC_FAILED,
                       "this server runs alone; see --postgres in keycastd(8) to give it standbys");
    return KC_OK;
}

static void report_addresses(kc_report *report, const char *key, const kc_address_list *list)
{
    kc_buf text = {0};
    for (uint32_t i = 0; i < list->count; i++)
        kc_put_format(&text, "%s%s", i ? " " : "", list->items[i]);
    kc_report_string(report, key, kc_buf_text(&text));
    report->out->failed |= text.failed;
    kc_buf_free(&text);
}

static void report_node(kc_report *report, const kc_cluster_view *view, const kc_node_record *node)
{
    kc_report_object(report, NULL);
    kc_report_string(report, "name", node->name);
    kc_report_string(report, "role", kc_node_role(view, node));
    kc_report_number(report, "position", node->position);
    kc_report_number(report, "lag", kc_node_lag(view, node));
    kc_report_real(report, "seen_seconds_ago", (double)node->silence / 1000);
    kc_report_string(report, "version", node->version);
    report_addresses(report, "addresses", &node->addresses);
    kc_report_end(report);
}

kc_status kc_handle_cluster_status(kc_request *request, kc_error *err)
{
    kc_report *report = &request->report;
    kc_cluster_view view;
    kc_address_list advertised;
    kc_node *node = NULL;
    KC_TRY(find_node(request, &node, err));
    kc_node_refresh(node);
    kc_node_view(node, &view);
    kc_addresses_get(request->dispatcher, &advertised);
    kc_report_object(report, NULL);
    kc_report_string(report, "node", view.name);
    kc_report_string(report, "role", view.active ? "active" : "standby");
    kc_report_string(report, "active", view.term.holder[0] ? view.term.holder : NULL);
    kc_report_number(report, "term", view.term.number);
    kc_report_duration(report, "lease", view.lease);
    kc_report_bool(report, "database", view.connected);
    kc_report_string(report, "trouble", view.trouble.status ? view.trouble.message : NULL);
    kc_report_number(report, "position", view.position);
    kc_report_number(report, "own_position", view.own_position);
    kc_report_number(report, "snapshot_position", view.snapshot_position);
    kc_report_number(report, "log_bytes", view.log_bytes);
    report_addresses(report, "advertised", &advertised);
    kc_report_list(report, "nodes");
    for (uint32_t i = 0; i < view.nodes.count; i++)
        report_node(report, &view, &view.nodes.items[i]);
    kc_report_end(report);
    kc_report_end(report);
    KC_TRY(kc_request_flush(request, err));
    if (!view.connected)
        return kc_fail(err, KC_UNAVAILABLE,
                       "this node cannot reach the database, so that is what it last knew");
    return KC_OK;
}

kc_status kc_handle_cluster_step_down(kc_request *request, kc_error *err)
{
    kc_node *node = NULL;
    KC_TRY(find_node(request, &node, err));
    return kc_node_step_down(node, err);
}

/* The second half of a step-down, which the node answers as a standby. */
kc_status kc_handle_cluster_successor(kc_request *request, kc_error *err)
{
    kc_cluster_view view;
    kc_node *node = NULL;
    KC_TRY(find_node(request, &node, err));
    KC_TRY(kc_node_await_successor(node, err));
    kc_node_view(node, &view);
    if (strcmp(view.term.holder, view.name) == 0)
        return kc_fail(
            err, KC_FAILED,
            "no standby took over, so this node is active again; see 'keycast cluster status'");
    kc_report_object(&request->report, NULL);
    kc_report_string(&request->report, "active", view.term.holder);
    kc_report_number(&request->report, "term", view.term.number);
    kc_report_end(&request->report);
    return KC_OK;
}
