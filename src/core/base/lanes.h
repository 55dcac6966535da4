// Arithmetic on a vector of doubles, one unit to a lane.
//
// Everything here is forced inline. These functions are compiled both for the baseline processor
// and for wider ones, and the linker must never be left to choose between two copies.
#ifndef GAB_CORE_BASE_LANES_H
#define GAB_CORE_BASE_LANES_H

#include <cmath>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "core/base/types.h"

#define GAB_INLINE inline __attribute__((always_inline))
#define GAB_UNROLL _Pragma("GCC unroll 16")

namespace gab::lanes {

// The vector that every processor has.
using Two = double __attribute__((vector_size(16)));

// Rounds a length up to a whole number of such vectors.
constexpr Index even(Index count) { return count + count % 2; }

template <class V>
constexpr int kCount = sizeof(V) / sizeof(V{}[0]);

// The integer vector that holds the bits of a V, or the result of comparing two.
template <class V>
using Bits = decltype(V{} < V{});

// Unsigned integers that fill as many bytes.
template <int Bytes, class Word = std::uint64_t>
struct Words {
  // NOLINTNEXTLINE(modernize-use-using): in an alias, gcc drops a size that is a parameter.
  typedef Word Type __attribute__((vector_size(Bytes)));
};

template <class V>
GAB_INLINE V all(double x) {
  return x - V{};
}

template <class To, class From>
GAB_INLINE To bit_cast(From from) {
  To to;
  __builtin_memcpy(&to, &from, sizeof(to));
  return to;
}

// From memory that need not be aligned.
template <class V>
GAB_INLINE V load(const void* from) {
  V x;
  __builtin_memcpy(&x, from, sizeof(V));
  return x;
}

template <class V>
GAB_INLINE void store(double* to, V x) {
  __builtin_memcpy(to, &x, sizeof(V));
}

// Of each pair of neighbouring runs of `Run` lanes, takes the first, or the second, from a and then
// from b.
template <int Run, bool Second, class V, int... Lane>
GAB_INLINE V interleave(V a, V b, std::integer_sequence<int, Lane...> /*lanes*/) {
  constexpr int kSkip = Second ? Run : 0;
#ifdef __clang__
  return __builtin_shufflevector(a, b,
                                 (Lane + kSkip + ((Lane & Run) / Run) * (kCount<V> - Run))...);
#else
  return __builtin_shuffle(a, b,
                           Bits<V>{(Lane + kSkip + ((Lane & Run) / Run) * (kCount<V> - Run))...});
#endif
}

template <int Run, bool Second, class V>
GAB_INLINE V interleave(V a, V b) {
  return interleave<Run, Second>(a, b, std::make_integer_sequence<int, kCount<V>>());
}

// `square` has as many vectors as each has lanes.
template <class V, int Run = 1>
GAB_INLINE void transpose(V* square) {
  GAB_UNROLL
  for (int row = 0; row < kCount<V>; ++row) {
    if ((row & Run) != 0) continue;
    const V first = interleave<Run, false>(square[row], square[row + Run]);
    square[row + Run] = interleave<Run, true>(square[row], square[row + Run]);
    square[row] = first;
  }
  if constexpr (2 * Run < kCount<V>) transpose<V, 2 * Run>(square);
}

template <class V>
GAB_INLINE bool any(Bits<V> holds) {
  if constexpr (kCount < V >> 4) holds |= interleave<4, true>(holds, holds);
  if constexpr (kCount < V >> 2) holds |= interleave<2, true>(holds, holds);
  return (holds[0] | holds[1]) != 0;
}

template <class V>
GAB_INLINE double sum(V x) {
  double total = 0;
  for (int lane = 0; lane < kCount<V>; ++lane) total += x[lane];
  return total;
}

template <class V>
GAB_INLINE V abs(V x) {
  if constexpr (std::is_same_v<V, double>) {
    return std::abs(x);
  } else {
    return bit_cast<V>(bit_cast<Bits<V>>(x) & INT64_MAX);
  }
}

template <class V>
GAB_INLINE V at_least(V x, double floor) {
  return x < floor ? all<V>(floor) : x;
}

template <class V>
GAB_INLINE V at_most(V x, double ceiling) {
  return x > ceiling ? all<V>(ceiling) : x;
}

// Adding this to a double of modest size leaves the nearest integer in the low bits.
constexpr double kRounder = 0x1.8p52;
// log(2) in two parts; the first times any exponent is exact.
constexpr double kLogTwoHigh = 0x1.62e42feep-1;
constexpr double kLogTwoLow = 0x1.a39ef35793c76p-33;

// exp(x) = 2^n exp(r), with Taylor's series for the small r. Saturates beyond 1e307.
template <class V>
GAB_INLINE V exp(V x) {
  x = at_most(at_least(x, -708), 708);
  const V rounded = x * 1.4426950408889634 + kRounder;
  const V n = rounded - kRounder;
  const V r = x - n * kLogTwoHigh - n * kLogTwoLow;
  const V r2 = r * r;
  const V r4 = r2 * r2;
  const V low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
  const V middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
  const V high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600);
  const V series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)));
  return series * bit_cast<V>(((bit_cast<Bits<V>>(rounded) + 1023) & 2047) << 52);
}

// Divides x by the power of two that brings it nearest 1, and returns the log of that power: minus
// infinity unless x > 0.
template <class V>
GAB_INLINE V factor_out_log(V& x) {
  const auto positive = x > 0.0;
  const auto bits = bit_cast<Bits<V>>(abs(x));
  const Bits<V> exponent = (bits - bit_cast<std::int64_t>(0.70710678118654752)) >> 52;
  x = bit_cast<V>(bits - exponent * (std::int64_t{1} << 52));
  const V power = bit_cast<V>(exponent + bit_cast<std::int64_t>(kRounder)) - kRounder;
  return positive ? power * (kLogTwoHigh + kLogTwoLow) : all<V>(-kInfinity);
}

// Near 1, log(x) = 2 atanh(s) for s = (x - 1) / (x + 1), which is 2 s + s^3 times this short series
// in s^2.
template <class V>
GAB_INLINE V log_series(V s2) {
  const V s4 = s2 * s2;
  const V low = (2.0 / 3 + s2 * (2.0 / 5)) + s4 * (2.0 / 7 + s2 * (2.0 / 9));
  const V high = (2.0 / 11 + s2 * (2.0 / 13)) + s4 * (2.0 / 15 + s2 * (2.0 / 17) + s4 * (2.0 / 19));
  return low + s4 * s4 * high;
}

template <class V>
GAB_INLINE V log(V x) {
  const V whole = factor_out_log(x);
  const V s = (x - 1.0) / (x + 1.0);
  return whole + s * (2.0 + s * s * log_series(s * s));
}

// a log(x) + b log(y), with one division.
template <class V>
GAB_INLINE V sum_of_logs(V a, V x, V b, V y) {
  const V whole = a * factor_out_log(x) + b * factor_out_log(y);
  const V inverse = 1.0 / ((x + 1.0) * (y + 1.0));
  const V s = (x - 1.0) * (y + 1.0) * inverse;
  const V u = (y - 1.0) * (x + 1.0) * inverse;
  return whole + a * s * (2.0 + s * s * log_series(s * s)) +
         b * u * (2.0 + u * u * log_series(u * u));
}

// Applies a scalar function to each lane.
template <class V>
GAB_INLINE V each(double (*function)(double), V x) {
  if constexpr (std::is_same_v<V, double>) {
    return function(x);
  } else {
    for (int lane = 0; lane < kCount<V>; ++lane) x[lane] = function(x[lane]);
    return x;
  }
}

}  // namespace gab::lanes

#endif
