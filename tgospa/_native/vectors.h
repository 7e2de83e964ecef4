// Dense loops that vectorise, and how to run them with the widest vectors that there are.
//
// `with_vectors(bits, job)` calls `job(Arithmetic<fused>())`, compiled once for each width. All
// that the job calls must be `INLINE`, so that it is compiled for that width too.
#pragma once

#include "kernel.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif

template <class To, class From>
INLINE To same_bits(From value) {
    To result;
    __builtin_memcpy(&result, &value, sizeof result);
    return result;
}

// Maxima of integers vectorise, and flipping a negative float's low bits keeps the order.
INLINE double largest(Floats values) {
    auto flipped = [](Int bits) INLINE_LAMBDA { return bits ^ ((bits >> 63) & INT64_MAX); };
    Int best = INT64_MIN;
    for (Int k : range(values.size)) best = max(best, flipped(same_bits<Int>(values[k])));
    return same_bits<double>(flipped(best));
}

// The sum of the first `count` values, in four lanes whatever the width of the vectors.
INLINE double sum(Floats values, Int count) {
    typedef double Lanes __attribute__((vector_size(4 * sizeof(double))));
    Lanes lanes = {};
    Int k = 0;
    for (; k + 4 <= count; k += 4)
        lanes += Lanes{values[k], values[k + 1], values[k + 2], values[k + 3]};
    double rest = 0;
    for (; k < count; ++k) rest += values[k];
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]) + rest;
}

// Exponents are raised to this, so that no product of two exponentials is denormal, and slow.
constexpr double LEAST_EXPONENT = -340;

// GCC vectorises no loop that has both such a choice and a fused instruction, so they stay apart.
INLINE double floored(double exponent) {
    return max(exponent, LEAST_EXPONENT);
}

// The C library's exp and log do not vectorise. These polynomials do, and are accurate to rounding.
// Each is a Taylor series less its highest Chebyshev terms, with the highest power first.

// 2 ** x, for x from -0.5 to 0.5.
constexpr double EXP2_SERIES[] = {7.074194544050076e-09,
                                  1.0208690835910265e-07,
                                  1.3215432534332424e-06,
                                  1.5252657257186107e-05,
                                  0.0001540353046372786,
                                  0.0013333558230170625,
                                  0.009618129107587255,
                                  0.05550410866444768,
                                  0.24022650695910155,
                                  0.69314718055995,
                                  1.0};

// 2 * atanh(r) / r, for r ** 2 up to 0.0295, in powers of r ** 2.
constexpr double ATANH_SERIES[] = {0.1684165582128941,  0.18121605421627432, 0.222234446507882,
                                   0.28571415879022016, 0.40000000062638014, 0.6666666666655088,
                                   2.0000000000000004};

constexpr double LOG2_E = 1.4426950408889634;
constexpr double ROOT_2 = 1.4142135623730951;
constexpr double LOG_ROOT_2 = 0.34657359027997264;

// Adding this rounds a float, and leaves it in the low bits as a biased exponent.
constexpr double ROUNDER = 0x1.8p52 + 1023;

template <bool fused>
struct Arithmetic {
    // a * b + c, in one instruction where there is one.
    static INLINE double multiply_add(double a, double b, double c) {
        return fused ? __builtin_fma(a, b, c) : a * b + c;
    }

    template <int terms>
    static INLINE double polynomial(const double (&series)[terms], double x) {
        double total = series[0];
        for (int k = 1; k < terms; ++k) total = multiply_add(total, x, series[k]);
        return total;
    }

    // exp(x) for x that is `floored` and at most 0, as 2 ** whole * 2 ** fraction.
    static INLINE double exp(double x) {
        double rounded = multiply_add(x, LOG2_E, ROUNDER);
        double fraction = multiply_add(x, LOG2_E, ROUNDER - rounded);
        double whole_power = same_bits<double>(same_bits<uint64_t>(rounded) << 52);
        return polynomial(EXP2_SERIES, fraction) * whole_power;
    }

    static INLINE void exp_all(Floats values) {
        for (Int k : range(values.size)) values[k] = exp(values[k]);
    }

    // Replace each x > 0 by log(1 + min(x, 1 / x)), as log(y) = 2 atanh((y - 1) / (y + 1)).
    static INLINE void log1p_all(Floats values) {
        for (Int k : range(values.size)) {
            double low = min(values[k], 1.0), high = max(values[k], 1.0);
            // y = (1 + low / high) / sqrt(2)
            values[k] = (low + (1 - ROOT_2) * high) / (low + (1 + ROOT_2) * high);
        }
        for (Int k : range(values.size)) {
            double ratio = values[k];
            values[k] = multiply_add(polynomial(ATANH_SERIES, ratio * ratio), ratio, LOG_ROOT_2);
        }
    }
};

#ifdef __x86_64__

// The most bits in a vector that both the processor and the operating system support.
inline int find_vector_bits() {
    constexpr unsigned AVX_REGISTERS = 0x06;
    constexpr unsigned AVX512_REGISTERS = 0xe6;
    unsigned eax, ebx, ecx, edx, saved;
    if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || !(ecx & bit_OSXSAVE) || !(ecx & bit_FMA)) {
        return 128;
    }
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(edx) : "c"(0));
    if (!__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx)) return 128;
    if (ebx & bit_AVX512F && (saved & AVX512_REGISTERS) == AVX512_REGISTERS) return 512;
    return ebx & bit_AVX2 && (saved & AVX_REGISTERS) == AVX_REGISTERS ? 256 : 128;
}

template <class Job>
__attribute__((target("avx512f,fma"))) void with_512_bits(Job job) {
    job(Arithmetic<true>());
}

template <class Job>
__attribute__((target("avx2,fma"))) void with_256_bits(Job job) {
    job(Arithmetic<true>());
}

template <class Job>
void with_vectors(Int bits, Job job) {
    if (bits == 512) return with_512_bits(job);
    if (bits == 256) return with_256_bits(job);
    job(Arithmetic<false>());
}

#else

inline int find_vector_bits() {
    return 128;
}

template <class Job>
void with_vectors(Int, Job job) {
    job(Arithmetic<true>());
}

#endif
