/* Tabu search: take a fault at random, and make the cheapest change of one entry that mends it. */
#include "lib/family/random.h"
#include "lib/family/search/board.h"

/* A changed entry stays for up to this many steps. */
#define TENURE_MAX 3
/* One step in this many is random. */
#define NOISE_PERIOD 200

typedef struct {
    uint32_t first, row, symbol;
    int32_t cost;
    uint32_t ties;
} move;

/* The element of the group that takes this member of an orbit back to the first. */
static uint32_t inverse(kc_symmetry symmetry, uint32_t member)
{
    return (symmetry.rows - member / symmetry.symbols) % symmetry.rows * symmetry.symbols +
           (symmetry.symbols - member % symmetry.symbols) % symmetry.symbols;
}

/* The image of the fault in which the column at `place` is the first of its orbit. */
static kc_fault turned(const kc_board *board, kc_fault fault, uint32_t place)
{
    const kc_symmetry symmetry = board->symmetry;
    const uint32_t size = kc_orbit_size(symmetry),
                   by = inverse(symmetry, fault.columns[place] % size);
    for (uint32_t i = 0; by != 0 && i < board->strength; i++) {
        const uint32_t member = fault.columns[i] % size;
        const uint32_t rows = (member / symmetry.symbols + by / symmetry.symbols) % symmetry.rows;
        fault.columns[i] = (uint16_t)(fault.columns[i] - member + rows * symmetry.symbols +
                                      (member + by) % symmetry.symbols);
    }
    return fault;
}

static void consider(move *best, move next, kc_effort *effort)
{
    if (best->ties == 0 || next.cost < best->cost) {
        *best = next;
    } else if (next.cost == best->cost) {
        next.ties = ++best->ties;
        if (kc_random_below(&effort->random, next.ties) == 0)
            *best = next;
    }
}

static void consider_column(kc_board *board, const kc_fault *fault, uint32_t place, move *best,
                            kc_effort *effort)
{
    const uint32_t first = fault->columns[place];
    bool priced = false;
    for (uint32_t row = 0; row < board->rows; row++) {
        const uint64_t others = kc_board_others(board, fault, place, row);
        if (others == 0 || board->frozen[first * board->rows + row] > board->step)
            continue;
        if (!priced)
            kc_board_price(board, first, effort);
        priced = true;
        const int32_t *cost = board->cost + row * board->symbols;
        const int32_t now = cost[board->entries[first * board->rows + row]];
        for (uint32_t symbol = 0; symbol < board->symbols; symbol++)
            if (!(others >> symbol & 1))
                consider(best, (move){first, row, symbol, cost[symbol] - now, 1}, effort);
        effort->work -= 2 * board->symbols;
    }
    effort->work -= 30 + board->rows * board->strength;
}

static move any_move(const kc_board *board, const kc_fault *fault, kc_effort *effort)
{
    const uint32_t column = fault->columns[kc_random_below(&effort->random, board->strength)];
    move any = {.first = column - column % kc_orbit_size(board->symmetry)};
    any.row = kc_random_below(&effort->random, board->rows);
    any.symbol = kc_random_below(&effort->random, board->symbols);
    return any;
}

static void step(kc_board *board, kc_effort *effort)
{
    const kc_fault fault = board->faults[kc_random_below(&effort->random, board->fault_count)];
    move best = {0};
    const uint32_t offset = kc_random_below(&effort->random, board->strength);
    for (uint32_t i = 0; i < board->strength && !(best.ties > 0 && best.cost < 0); i++) {
        const uint32_t place = (offset + i) % board->strength;
        const kc_fault image = turned(board, fault, place);
        consider_column(board, &image, place, &best, effort);
    }
    if (best.ties == 0 || kc_random_below(&effort->random, NOISE_PERIOD) == 0)
        best = any_move(board, &fault, effort);
    board->step++;
    board->frozen[best.first * board->rows + best.row] =
        board->step + 1 + kc_random_below(&effort->random, TENURE_MAX);
    kc_board_set(board, best.first, best.row, best.symbol);
    effort->work -= 8 * kc_orbit_size(board->symmetry);
    kc_board_refresh(board, best.first, effort);
}

/* Looks for the faults that the list had no room for. */
static void recover(kc_board *board, kc_effort *effort)
{
    for (uint32_t first = 0; first < board->columns && board->fault_count == 0 && effort->work > 0;
         first += kc_orbit_size(board->symmetry)) {
        kc_board_refresh(board, first, effort);
        if (board->fault_count == 0 && first + kc_orbit_size(board->symmetry) == board->columns)
            board->overflowed = false;
    }
}

bool kc_board_repair(kc_board *board, kc_effort *effort)
{
    while ((board->fault_count > 0 || board->overflowed) && effort->work > 0)
        if (board->fault_count > 0)
            step(board, effort);
        else
            recover(board, effort);
    return board->fault_count == 0 && !board->overflowed;
}
