#include "lib/hash/cut.h"

#include <inttypes.h>
#include <stdlib.h>

#include "lib/field/gf.h"
#include "lib/hash/ratio.h"
#include "lib/hash/woelfel.h"

uint64_t kc_graph_weight(const kc_graph *graph)
{
    uint64_t weight = 0;
    for (size_t i = 0; i < graph->count; i++)
        weight += graph->edges[i].weight;
    return weight;
}

uint64_t kc_cut_weight(const kc_graph *graph, const uint32_t *part_of)
{
    uint64_t weight = 0;
    for (size_t i = 0; i < graph->count; i++) {
        const kc_edge edge = graph->edges[i];
        weight += edge.weight * (part_of[edge.from] != part_of[edge.to]);
    }
    return weight;
}

uint64_t kc_cut_guarantee(const kc_graph *graph, uint32_t parts)
{
    const uint64_t n = graph->vertices, size = n / parts;
    const uint64_t pairs = n * (n - 1);
    const uint64_t together = parts * size * (size - 1) + n % parts * 2 * size;
    return kc_wide_divide_up(kc_wide_product(kc_graph_weight(graph), pairs - together),
                             (kc_wide){pairs, 0});
}

uint64_t kc_cut_family_steps(const kc_graph *graph, uint32_t parts)
{
    const uint64_t size = graph->vertices / parts;
    const uint64_t field = size > parts ? size : parts;
    if (!kc_woelfel_exists(graph->vertices, parts) || field > KC_GF_ORDER_MAX)
        return UINT64_MAX;
    return 2 * field * (graph->vertices + graph->count);
}

static void assign(const kc_woelfel *family, uint32_t row, uint32_t vertices, uint32_t *part_of)
{
    for (uint32_t vertex = 0; vertex < vertices; vertex++)
        part_of[vertex] = kc_woelfel_symbol(family, row, vertex);
}

kc_status kc_cut_by_family(const kc_graph *graph, uint32_t parts, uint32_t *part_of, kc_error *err)
{
    if (kc_cut_family_steps(graph, parts) == UINT64_MAX)
        return kc_fail(err, KC_USAGE,
                       "the family needs the vertices (%" PRIu32 ") and the parts (%" PRIu32
                       ") to be powers of one prime, with at most %d parts of at most that size",
                       graph->vertices, parts, KC_GF_ORDER_MAX);
    kc_woelfel *family = NULL;
    KC_TRY(kc_woelfel_create(graph->vertices, parts, &family, err));
    const uint32_t rows = kc_woelfel_rows(graph->vertices, parts);
    uint32_t best = 0;
    uint64_t heaviest = 0;
    for (uint32_t row = 0; row < rows; row += kc_woelfel_copies(family, row)) {
        assign(family, row, graph->vertices, part_of);
        const uint64_t weight = kc_cut_weight(graph, part_of);
        if (weight > heaviest) {
            heaviest = weight;
            best = row;
        }
    }
    assign(family, best, graph->vertices, part_of);
    kc_woelfel_free(family);
    return KC_OK;
}

typedef struct {
    uint64_t room;
    uint64_t to_vertex; /* the weight between the part and the vertex that is being placed */
    uint64_t to_rest;   /* and between the part and the vertices after that one */
} part;

typedef struct {
    uint64_t vertices;
    uint64_t to_vertex; /* the weight between them and the vertex that is being placed */
    uint64_t within;
} rest;

/*
 * The average weight left uncut if the vertex joins this part, less what is the same for all parts,
 * and scaled by r (r - 1) for r vertices still to place. It is signed, in two's complement.
 */
static kc_wide loss(const part *p, const rest *r)
{
    const uint64_t scale = r->vertices > 1 ? r->vertices - 1 : 1;
    const kc_wide gain = kc_wide_add(kc_wide_product(scale, p->to_rest),
                                     kc_wide_product(2 * (p->room - 1), r->within));
    return kc_wide_subtract(kc_wide_add(kc_wide_product(scale * r->vertices, p->to_vertex),
                                        kc_wide_product(scale * (p->room - 1), r->to_vertex)),
                            gain);
}

static uint32_t place(part *parts, uint32_t count, const rest *r)
{
    uint32_t best = 0;
    kc_wide least = {0, UINT64_C(1) << 60};
    for (uint32_t i = 0; i < count; i++) {
        const kc_wide value = parts[i].room ? loss(&parts[i], r) : least;
        if (kc_wide_less(value, least)) {
            least = value;
            best = i;
        }
        parts[i].to_vertex = 0;
    }
    parts[best].room--;
    parts[best].to_rest += r->to_vertex;
    return best;
}

static int by_later_end(const void *left, const void *right)
{
    const uint32_t a = ((const kc_edge *)left)->to, b = ((const kc_edge *)right)->to;
    return (a > b) - (a < b);
}

/* `edges` is room for the graph's edges, and `onward` holds a zero for each vertex. */
static void place_all(const kc_graph *graph, part *parts, uint32_t count, kc_edge *edges,
                      uint64_t *onward, uint32_t *part_of)
{
    for (size_t i = 0; i < graph->count; i++) {
        const kc_edge edge = graph->edges[i];
        edges[i] = edge.from < edge.to ? edge : (kc_edge){edge.to, edge.from, edge.weight};
        onward[edges[i].from] += edge.weight;
    }
    qsort(edges, graph->count, sizeof *edges, by_later_end);
    for (uint32_t i = 0; i < count; i++)
        parts[i].room = graph->vertices / count + (i < graph->vertices % count);
    rest r = {.within = kc_graph_weight(graph)};
    size_t next = 0;
    for (uint32_t vertex = 0; vertex < graph->vertices; vertex++) {
        for (; next < graph->count && edges[next].to == vertex; next++) {
            parts[part_of[edges[next].from]].to_vertex += edges[next].weight;
            parts[part_of[edges[next].from]].to_rest -= edges[next].weight;
        }
        r = (rest){graph->vertices - vertex - 1, onward[vertex], r.within - onward[vertex]};
        part_of[vertex] = place(parts, count, &r);
    }
}

kc_status kc_cut_by_averages(const kc_graph *graph, uint32_t parts, uint32_t *part_of,
                             kc_error *err)
{
    part *states = calloc(parts, sizeof *states);
    kc_edge *edges = calloc(graph->count + 1, sizeof *edges);
    uint64_t *onward = calloc(graph->vertices, sizeof *onward);
    const bool ready = states && edges && onward;
    if (ready)
        place_all(graph, states, parts, edges, onward, part_of);
    free(states);
    free(edges);
    free(onward);
    return ready ? KC_OK : kc_no_memory(err);
}
