// The operations of an expression, for a double and for lanes.
#ifndef GAB_CORE_MODEL_OPERATIONS_H
#define GAB_CORE_MODEL_OPERATIONS_H

#include "core/base/normal_lanes.h"
#include "core/model/graph.h"

namespace gab::operations {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// A product in which 0 times infinity is 0, because sqrt(a * y) is constant in a when y is 0.
template <class V>
GAB_INLINE V chain(V a, V b) {
  return a == 0.0 ? V{} : (b == 0.0 ? V{} : a * b);
}

// lanes::exp() and lanes::log() saturate, but an expression needs their true limits.
template <class V>
GAB_INLINE V exp(V x) {
  return x < -708.0 ? V{} : (x > 708.0 ? lanes::all<V>(kInfinity) : lanes::exp(x));
}

template <class V>
GAB_INLINE V log(V x) {
  return x >= 0.0 ? (x == kInfinity ? x : lanes::log(x)) : lanes::all<V>(kNaN);
}

template <class V>
GAB_INLINE V log1p(V x) {
  const V rounded = 1.0 + x;
  return log(rounded) + (lanes::abs(x) < 1.0 ? (x - (rounded - 1.0)) / rounded : V{});
}

template <class V>
GAB_INLINE V power(V a, V b) {
  V result = exp(chain(b, log(a)));
  if (!lanes::any<V>(a < 0.0)) return result;
  for (int lane = 0; lane < lanes::kCount<V>; ++lane) {
    if (a[lane] < 0) result[lane] = std::pow(a[lane], b[lane]);
  }
  return result;
}

template <class V>
GAB_INLINE V pnorm(V x) {
  const V mass = lanes::tail_beyond(lanes::abs(x)).mass;
  return x > 0.0 ? 1.0 - mass : mass;
}

// A scalar uses the C library's functions, on which seeded simulations depend.
GAB_INLINE double exp(double x) { return std::exp(x); }
GAB_INLINE double log(double x) { return std::log(x); }
GAB_INLINE double log1p(double x) { return std::log1p(x); }
GAB_INLINE double power(double a, double b) { return b == 2 ? a * a : std::pow(a, b); }
GAB_INLINE double pnorm(double x) { return normal_cdf(x); }

// Not a number if either side is not.
template <class V, class Holds>
GAB_INLINE V indicator(Holds holds, V a, V b) {
  const V truth = holds ? lanes::all<V>(1) : V{};
  return a <= kInfinity ? (b <= kInfinity ? truth : b) : a;
}

template <class V>
GAB_INLINE V compare(Operation operation, V a, V b) {
  switch (operation) {
    case Operation::less: return indicator(a < b, a, b);
    case Operation::at_most: return indicator(a <= b, a, b);
    case Operation::greater: return indicator(a > b, a, b);
    case Operation::at_least: return indicator(a >= b, a, b);
    case Operation::equal: return indicator(a == b, a, b);
    default: return indicator(a != b, a, b);
  }
}

template <class V>
V apply_costly(Operation operation, V a, V b) {
  switch (operation) {
    case Operation::divide: return a / b;
    case Operation::power: return power(a, b);
    case Operation::pmin: return a <= b ? a : (a <= kInfinity ? b : a);
    case Operation::pmax: return a >= b ? a : (a <= kInfinity ? b : a);
    case Operation::exp: return exp(a);
    case Operation::log: return log(a);
    case Operation::log1p: return log1p(a);
    case Operation::sqrt: return lanes::each(std::sqrt, a);
    case Operation::tanh: return lanes::each(std::tanh, a);
    case Operation::plogis: return 1.0 / (1.0 + exp(-a));
    case Operation::pnorm: return pnorm(a);
    case Operation::sin: return lanes::each(std::sin, a);
    case Operation::cos: return lanes::each(std::cos, a);
    default: return compare(operation, a, b);
  }
}

template <class V>
GAB_INLINE V apply(Operation operation, V a, V b) {
  switch (operation) {
    case Operation::add: return a + b;
    case Operation::subtract: return a - b;
    case Operation::multiply: return a * b;
    case Operation::chain: return chain(a, b);
    case Operation::abs: return lanes::abs(a);
    default: return apply_costly(operation, a, b);
  }
}

template <class V>
GAB_INLINE bool lanes_agree(const V* values, Index count) {
  if (count == 0 || lanes::any<V>(values[0] != values[0][0])) return false;
  V spread{};
  for (Index t = 1; t < count; ++t) spread = values[t] == values[t][0] ? spread : lanes::all<V>(1);
  return !lanes::any<V>(spread != 0.0);
}

// When all lanes are identical, each value is computed once, with the lanes holding periods.
template <class V>
void apply_identical(Operation operation, const V* a, const V* b, V* out, Index count) {
  constexpr Index kAtOnce = 32;
  double left[kAtOnce] = {};
  double right[kAtOnce] = {};
  double results[kAtOnce];
  for (Index first = 0; first < count; first += kAtOnce) {
    const Index size = std::min(kAtOnce, count - first);
    for (Index t = 0; t < size; ++t) {
      left[t] = a[first + t][0];
      right[t] = b[first + t][0];
    }
    for (Index t = 0; t < size; t += lanes::kCount<V>) {
      lanes::store(results + t,
                   apply_costly(operation, lanes::load<V>(left + t), lanes::load<V>(right + t)));
    }
    for (Index t = 0; t < size; ++t) out[first + t] = lanes::all<V>(results[t]);
  }
}

template <class V, Operation Which>
GAB_INLINE void apply_each(const V* a, const V* b, V* out, Index count) {
  for (Index t = 0; t < count; ++t) out[t] = apply(Which, a[t], b[t]);
}

// The same over arrays of vectors.
template <class V>
void apply(Operation operation, const V* a, const V* b, V* out, Index count) {
  switch (operation) {
    case Operation::add: return apply_each<V, Operation::add>(a, b, out, count);
    case Operation::subtract: return apply_each<V, Operation::subtract>(a, b, out, count);
    case Operation::multiply: return apply_each<V, Operation::multiply>(a, b, out, count);
    case Operation::chain: return apply_each<V, Operation::chain>(a, b, out, count);
    case Operation::abs: return apply_each<V, Operation::abs>(a, b, out, count);
    default:
      if (lanes_agree(a, count) && (a == b || lanes_agree(b, count))) {
        return apply_identical(operation, a, b, out, count);
      }
      for (Index t = 0; t < count; ++t) out[t] = apply_costly(operation, a[t], b[t]);
  }
}

}  // namespace gab::operations

#endif
