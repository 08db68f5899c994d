/* Relax the arcs of a hierarchy's nodes for eight searches at once; see roads/table_sweep.pyx.
 * There is a version for each instruction set of vector.h. Labels are aligned to 64 bytes. */
#ifndef TTP_RELAX_H
#define TTP_RELAX_H

#include "vector.h"

enum { TTP_SEARCHES = 8 };

typedef struct {
    const int64_t *starts; /* for each rank, where its arcs begin */
    const int32_t *uppers;
    const int64_t *ticks; /* INT64_MAX for no path */
    ptrdiff_t stride;     /* of the ticks */
    const int32_t *numbers; /* for each rank, where its labels are */
} ttp_upward_graph;

#define TTP_LABELS(type, rank) ((type *)(labels + (ptrdiff_t)graph.numbers[rank] * TTP_SEARCHES))
#define TTP_EACH(type) for (size_t k = 0; k < TTP_SEARCHES * sizeof(int64_t) / sizeof(type); k++)

#define TTP_RELAX(name, target, type, spread, add, lesser)                                         \
    target static void name(ttp_upward_graph graph, const int32_t *ranks, ptrdiff_t count,         \
                            int is_down, int64_t *labels) {                                        \
        for (const int32_t *rank = ranks; rank < ranks + count; rank++) {                          \
            int64_t arc = graph.starts[*rank];                                                     \
            const int64_t end = graph.starts[*rank + 1];                                           \
            type *own = TTP_LABELS(type, *rank), best[TTP_SEARCHES];                               \
            int64_t is_reached = 0;                                                                \
            TTP_EACH(type) best[k] = own[k];                                                       \
            if (is_down) {                                                                         \
                for (; arc < end; arc++) {                                                         \
                    const type *upper = TTP_LABELS(type, graph.uppers[arc]);                       \
                    const type ticks = spread(graph.ticks[arc * graph.stride]);                    \
                    TTP_EACH(type) best[k] = lesser(add(upper[k], ticks), best[k]);                \
                }                                                                                  \
                TTP_EACH(type) own[k] = best[k];                                                   \
                continue;                                                                          \
            }                                                                                      \
            TTP_EACH(int64_t) is_reached |= TTP_LABELS(int64_t, *rank)[k];                         \
            for (; is_reached && arc < end; arc++) {                                               \
                type *upper = TTP_LABELS(type, graph.uppers[arc]);                                 \
                const type ticks = spread(graph.ticks[arc * graph.stride]);                        \
                TTP_EACH(type) upper[k] = lesser(add(best[k], ticks), upper[k]);                   \
            }                                                                                      \
        }                                                                                          \
    }

#define TTP_SUM_OF(a, b) ((a) + (b))
#define TTP_LESSER(a, b) ((a) < (b) ? (a) : (b))
TTP_RELAX(ttp_relax_portable, , int64_t, TTP_SAME, TTP_SUM_OF, TTP_LESSER)
#ifdef TTP_X86
#define TTP_LESSER_256(a, b) _mm256_blendv_epi8(a, b, _mm256_cmpgt_epi64(a, b))
TTP_RELAX(ttp_relax_256, TTP_256, __m256i, _mm256_set1_epi64x, _mm256_add_epi64, TTP_LESSER_256)
TTP_RELAX(ttp_relax_512, TTP_512, __m512i, _mm512_set1_epi64, _mm512_add_epi64, _mm512_min_epi64)
#endif

static inline void ttp_relax(int path, ttp_upward_graph graph, const int32_t *ranks,
                             ptrdiff_t count, int is_down, int64_t *labels) {
#ifdef TTP_X86
    if (path != TTP_PLAIN) {
        (path == TTP_AVX2 ? ttp_relax_256 : ttp_relax_512)(graph, ranks, count, is_down, labels);
        return;
    }
#endif
    ttp_relax_portable(graph, ranks, count, is_down, labels);
}

#endif
