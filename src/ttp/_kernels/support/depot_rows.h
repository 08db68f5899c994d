/* The loops over all depots of mincost/depot_table.pyx, which compilers turn into vector code.
 * There is a version for each instruction set of vector.h. */
#ifndef TTP_DEPOT_ROWS_H
#define TTP_DEPOT_ROWS_H

#include "vector.h"

typedef struct {
    /* The first place of the least sum of two rows. */
    int64_t (*cheapest)(const int64_t *, const int64_t *, int64_t);
    /* Lower each of `least` to `base` plus the sum of two rows, and mark those that fall. */
    void (*lower)(int64_t *, int64_t *, const int64_t *, const int64_t *, int64_t, int64_t, int64_t);
} ttp_depot_rows;

#define TTP_DEPOT_ROWS(name, target)                                                               \
    target static int64_t name##_cheapest(const int64_t *one, const int64_t *other, int64_t n) {   \
        int64_t least = INT64_MAX, first = n;                                                      \
        for (int64_t k = 0; k < n; k++) least = TTP_LEAST(one[k] + other[k], least);               \
        for (int64_t k = 0; k < n; k++)                                                            \
            first = TTP_LEAST(k | (n & -(int64_t)(one[k] + other[k] != least)), first);            \
        return first;                                                                              \
    }                                                                                              \
    target static void name##_lower(int64_t *__restrict least, int64_t *__restrict marks,          \
                                    const int64_t *one, const int64_t *other, int64_t base,        \
                                    int64_t mark, int64_t n) {                                     \
        for (int64_t k = 0; k < n; k++) {                                                          \
            const int64_t sum = base + one[k] + other[k], falls = -(int64_t)(sum < least[k]);      \
            least[k] = TTP_LEAST(sum, least[k]);                                                   \
            marks[k] ^= (marks[k] ^ mark) & falls;                                                 \
        }                                                                                          \
    }

#define TTP_LEAST(a, b) ((a) < (b) ? (a) : (b))
TTP_DEPOT_ROWS(ttp_depots, )
#ifdef TTP_X86
TTP_DEPOT_ROWS(ttp_depots_256, TTP_256)
TTP_DEPOT_ROWS(ttp_depots_512, TTP_512)
#endif

static inline ttp_depot_rows ttp_depot_rows_for(int path) {
    static const ttp_depot_rows paths[] = {
        {ttp_depots_cheapest, ttp_depots_lower},
#ifdef TTP_X86
        {ttp_depots_256_cheapest, ttp_depots_256_lower},
        {ttp_depots_512_cheapest, ttp_depots_512_lower},
#endif
    };
    return paths[path];
}

#endif
