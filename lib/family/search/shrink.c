/* Takes the last row from a perfect array and repairs the rest, again and again. */
#include "lib/family/search/board.h"

static bool drop_row(kc_found *found, kc_effort *effort)
{
    kc_shape shape = found->shape;
    shape.rows--;
    kc_board *board = kc_board_create(shape, (kc_symmetry){1, 1});
    if (!board)
        return false;
    for (uint32_t column = 0; column < shape.columns && effort->work > 0; column++) {
        for (uint32_t row = 0; row < shape.rows; row++)
            kc_board_set(board, column, row, found->entries[column * found->shape.rows + row]);
        board->columns++;
        kc_board_refresh(board, column, effort);
    }
    const bool repaired = board->columns == shape.columns && kc_board_repair(board, effort);
    if (repaired) {
        kc_board_export(board, found->entries);
        found->shape = shape;
    }
    kc_board_free(board);
    return repaired;
}

void kc_search_shrink(kc_found *found, uint32_t enough, kc_effort *effort)
{
    while (found->shape.rows > enough && drop_row(found, effort))
        continue;
}
