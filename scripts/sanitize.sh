#!/bin/sh
# Run the tests with bounds checks on, under AddressSanitizer and UBSan. Needs Linux and gcc, and
# a Python with cython, setuptools and the test extra. --short runs the kernels' own tests only.
set -eu
cd "$(dirname "$0")/.."
target=$PWD/build/sanitized

# -fno-wrapv undoes Python's own build flag, which would hide signed overflow from UBSan.
flags="-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer -fno-wrapv"
not_in_msvc="-Werror=vla -Werror=pointer-arith"
TTP_CHECKED=1 CC=gcc CFLAGS="-O0 -g1 $flags $not_in_msvc" LDFLAGS="$flags" \
    python setup.py --quiet build --build-lib "$target" --build-temp "$target-objects"

export PYTHONPATH="$target" PYTHONMALLOC=malloc
export LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=print_stacktrace=1
python -c "import sys, ttp; sys.exit(not ttp.__file__.startswith('$target'))"

# Captured output would be lost when a sanitizer ends the process.
if [ "${1:-}" = --short ]; then
    python scripts/stress.py --count 1500
    python scripts/stress_large.py --count 12
    TTP_EXAMPLES=10 python -m pytest -q --capture=sys tests/methods/test_agreement.py \
        tests/methods/test_unlisted_routes.py tests/methods/test_auction.py \
        tests/api/test_better_sites.py -k "not many_places"
else
    python scripts/stress.py --count 10000
    python scripts/stress_large.py --count 60
    python -m pytest -q --capture=sys "$@"
fi
