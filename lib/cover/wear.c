#include <math.h>

#include "lib/cover/cover.h"

/*
 * After r random revocations a cell is exposed with probability e = 1 - (1 - 1/m)^r, and a member
 * has lost all its cells with probability e^N. This solves members * e^N = m / 4 for r.
 */
uint32_t kc_cover_wear_limit(kc_shape shape, uint32_t members)
{
    const double symbols = shape.symbols;
    if (shape.symbols >= members)
        return members; /* every slot has cells of its own */
    const double exposed = pow(symbols / 4 / members, 1.0 / shape.rows);
    const double limit = log1p(-exposed) / log1p(-1 / symbols);
    return limit > shape.strength ? (uint32_t)limit : shape.strength;
}
