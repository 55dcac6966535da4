// With d the dispersion, the excess is
//
//   sum_{j < y} log(1 + j d)  -  y log(1 + mean d)  +  mean (1 - log(1 + mean d) / (mean d)).
//
// The usual form, in gamma functions of 1 / d, cancels catastrophically as d goes to zero.
#include "core/negbin.h"

#include <algorithm>
#include <cmath>

namespace gab {
namespace {

Jet operator+(Jet a, Jet b) { return {a.value + b.value, a.slope + b.slope, a.bend + b.bend}; }
Jet operator*(double c, Jet a) { return {c * a.value, c * a.slope, c * a.bend}; }
Jet operator-(Jet a, Jet b) { return a + -1 * b; }

// log(1 + x d)
Jet log_term(double x, double d) {
  const double slope = x / (1 + x * d);
  return {std::log1p(x * d), slope, -slope * slope};
}

// x (1 - log(1 + x d) / (x d))
Jet shortfall(double x, double d) {
  const double u = x * d;
  Jet in_u;
  if (u < 0.02) {
    for (int n = 12; n > 0; --n) {  // Horner's rule on u / 2 - u^2 / 3 + ...
      in_u.value += (n % 2 == 1 ? 1.0 : -1.0) / (n + 1);
      in_u = {u * in_u.value, u * in_u.slope + in_u.value, u * in_u.bend + 2 * in_u.slope};
    }
  } else {
    const double ratio = std::log1p(u) / u;
    const double inverse = 1 / (1 + u);
    const double slope = (ratio - inverse) / u;
    in_u = {1 - ratio, slope, (inverse * inverse - 2 * slope) / u};
  }
  return {x * in_u.value, x * x * in_u.slope, x * x * x * in_u.bend};
}

// The Euler-Maclaurin antiderivative of log(1 + j d) in j.
Jet antiderivative(double j, double d) {
  const double inverse = 1 / (1 + j * d);
  const Jet first = {d * inverse, inverse * inverse, -2 * j * inverse * inverse * inverse};
  const double square = first.value * first.value;
  const Jet cube = {square * first.value, 3 * square * first.slope,
                    6 * first.value * first.slope * first.slope + 3 * square * first.bend};
  return (j - 0.5) * log_term(j, d) - shortfall(j, d) + 1.0 / 12 * first - 1.0 / 360 * cube;
}

// sum_{j < count} log(1 + j d)
Jet rising_sum(double count, double d) {
  constexpr int kSummed = 24;
  const int summed = static_cast<int>(std::min<double>(count, kSummed));
  Jet sum;
  double product = 1;
  for (int j = 1; j < summed; ++j) {
    const double slope = j / (1 + j * d);
    product *= 1 + j * d;
    sum.slope += slope;
    sum.bend -= slope * slope;
  }
  if (summed > 1) sum.value = std::log(product);
  return count > kSummed ? sum + antiderivative(count, d) - antiderivative(kSummed, d) : sum;
}

}  // namespace

Jet negbin_excess(double count, double mean, double dispersion) {
  return rising_sum(count, dispersion) - count * log_term(mean, dispersion) +
         shortfall(mean, dispersion);
}

}  // namespace gab
