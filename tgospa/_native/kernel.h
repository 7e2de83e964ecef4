// What every kernel is written with: the span type, ranges, and a little arithmetic.
//
// Nothing here may need the C++ standard library, which a compiler from PyPI would have to build.
#pragma once

#include <stdint.h>

#ifdef CHECK_BOUNDS
#include <stdio.h>
#include <stdlib.h>
#endif

// Marks a function that Python calls. `_tools/kernels.py` says how the arguments arrive.
#ifdef _WIN32
#define KERNEL extern "C" __declspec(dllexport)
#else
#define KERNEL extern "C" __attribute__((visibility("default")))
#endif

// Marks a part of an inner loop, which must not cost a call.
#define INLINE inline __attribute__((always_inline))
#define INLINE_LAMBDA __attribute__((always_inline))

using Int = int64_t;

constexpr double INF = __builtin_inf();

#ifdef CHECK_BOUNDS
[[noreturn]] __attribute__((cold, noinline)) inline void out_of_bounds(Int index, Int size) {
    fprintf(stderr, "tgospa: index %lld is outside %lld items\n", (long long)index,
            (long long)size);
    abort();
}

INLINE void check_index(Int index, Int size) {
    if (uint64_t(index) >= uint64_t(size)) out_of_bounds(index, size);
}
#else
INLINE void check_index(Int, Int) {}
#endif

// A view of a contiguous numpy array. A negative index is out of bounds.
template <class T>
struct Span {
    T* data;
    Int size;   // The number of items in all.
    Int width;  // The length of the last axis. All the other axes count as rows.

    INLINE bool has(Int index) const { return uint64_t(index) < uint64_t(size); }

    INLINE T& operator[](Int index) const {
        check_index(index, size);
        return data[index];
    }

    INLINE T& operator()(Int row, Int column) const {
        check_index(column, width);
        return (*this)[row * width + column];
    }

    INLINE Span rows(Int first, Int count) const {
        check_index(first * width, size + 1);
        check_index(count * width, size - first * width + 1);
        return {data + first * width, count * width, width};
    }

    INLINE Span row(Int index) const { return rows(index, 1); }
};

// The array types of `_tools/arrays.py`.
using Floats = Span<double>;
using Ints = Span<Int>;
using Ints32 = Span<int32_t>;
using Indices = Span<uint32_t>;
using Flags = Span<uint8_t>;
using Bools = Span<bool>;

// What `for (Int k : range(begin, end))` runs over.
template <int step>
struct Range {
    struct Place {
        Int value;
        INLINE Int operator*() const { return value; }
        INLINE void operator++() { value += step; }
        INLINE bool operator!=(Place end) const {
            return step > 0 ? value < end.value : value > end.value;
        }
    };
    Place first, beyond;
    INLINE Place begin() const { return first; }
    INLINE Place end() const { return beyond; }
};

INLINE Range<1> range(Int begin, Int end) {
    return {{begin}, {end}};
}
INLINE Range<1> range(Int end) {
    return range(0, end);
}
INLINE Range<-1> reversed(Range<1> up) {
    return {{*up.beyond - 1}, {*up.first - 1}};
}

// The items of block k, given where each of a row of blocks starts.
template <class T>
INLINE Range<1> block(const Span<T>& first, Int k) {
    return range(first[k], first[k + 1]);
}

// Like Python's, these return the first of two that tie.
template <class T>
INLINE T min(T a, T b) {
    return b < a ? b : a;
}

template <class T>
INLINE T max(T a, T b) {
    return b > a ? b : a;
}

template <class T>
INLINE void swap(T& a, T& b) {
    T first = a;
    a = b;
    b = first;
}

// The C library's functions. Under GCC, <math.h> would bring in the C++ library.
namespace math {
INLINE double abs(double x) {
    return __builtin_fabs(x);
}
INLINE double exp(double x) {
    return __builtin_exp(x);
}
INLINE double log(double x) {
    return __builtin_log(x);
}
INLINE double log1p(double x) {
    return __builtin_log1p(x);
}
INLINE double pow(double x, double y) {
    return __builtin_pow(x, y);
}
INLINE double sqrt(double x) {
    return __builtin_sqrt(x);
}
}  // namespace math
