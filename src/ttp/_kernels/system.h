/* The few things that differ between compilers and operating systems. */
#ifndef TTP_SYSTEM_H
#define TTP_SYSTEM_H

#include <stddef.h>
#include <stdint.h>
#include <time.h>

#ifdef _MSC_VER
#include <intrin.h>
#endif
#ifdef __linux__
#include <sys/mman.h>
#endif

/* The position of the lowest set bit of a word that is not zero. */
static inline int ttp_lowest_bit(uint64_t word) {
#if defined(__GNUC__)
    return __builtin_ctzll(word);
#elif defined(_MSC_VER) && defined(_WIN64)
    unsigned long position;
    _BitScanForward64(&position, word);
    return (int)position;
#else
    int position = 0;
    for (; !(word & 1); word >>= 1) position++;
    return position;
#endif
}

static inline void ttp_prefetch(const void *address) {
#if defined(__GNUC__)
    __builtin_prefetch(address);
#else
    (void)address;
#endif
}

static inline double ttp_seconds(void) {
    struct timespec now;
#ifdef _WIN32
    timespec_get(&now, TIME_UTC);
#else
    clock_gettime(CLOCK_MONOTONIC, &now);
#endif
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Large arrays are read at random, where small pages cost page faults and TLB misses. */
static inline void ttp_advise_huge_pages(void *block, size_t bytes) {
#if defined(__linux__) && defined(MADV_HUGEPAGE)
    if (bytes >= (size_t)1 << 22) {
        const size_t skipped = 4096 - (uintptr_t)block % 4096;
        madvise((char *)block + skipped, bytes - skipped, MADV_HUGEPAGE);
    }
#else
    (void)block, (void)bytes;
#endif
}

#endif
