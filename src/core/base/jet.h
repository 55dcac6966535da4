// A value with its first two derivatives in one argument.
#ifndef GAB_CORE_BASE_JET_H
#define GAB_CORE_BASE_JET_H

namespace gab {

template <class V>
struct JetOf {
  V value{};
  V first{};
  V second{};
};

using Jet = JetOf<double>;

inline Jet operator+(Jet a, Jet b) {
  return {a.value + b.value, a.first + b.first, a.second + b.second};
}
inline Jet operator*(double c, Jet a) { return {c * a.value, c * a.first, c * a.second}; }
inline Jet operator-(Jet a, Jet b) { return a + -1 * b; }
inline Jet operator/(Jet a, Jet b) {
  const double value = a.value / b.value;
  const double first = (a.first - value * b.first) / b.value;
  return {value, first, (a.second - 2 * first * b.first - value * b.second) / b.value};
}

// The product of f and its own argument x, which is one step of Horner's rule.
inline Jet times_argument(Jet f, double x) {
  return {x * f.value, x * f.first + f.value, x * f.second + 2 * f.first};
}

}  // namespace gab

#endif
