// The term is its value where the mean equals the count, less half the deviance. With y the count,
// d the dispersion, e = (y - mean) / (1 + d mean) and g(u) = u - log(1 + u), these are
//
//   sum_{j < y} log((1 + j d) / (1 + y d)) + g(y d) / d     and     y g(-e / y) + g(e d) / d.
//
// No part is much larger than the whole. The usual form, in gamma functions of 1 / d, cancels as d
// goes to zero, and a correction to the Poisson term cancels as the mean grows.
#include "core/model/negbin.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gab {
namespace {

// Below this size of u, g(u) comes from its series.
constexpr double kSmall = 0.05;

// The series of g(u) / u is u / 2 - u^2 / 3 + ... These are its coefficients, from the last.
constexpr std::array<double, 14> kGapSeries{-1.0 / 15, 1.0 / 14, -1.0 / 13, 1.0 / 12, -1.0 / 11,
                                            1.0 / 10,  -1.0 / 9, 1.0 / 8,   -1.0 / 7, 1.0 / 6,
                                            -1.0 / 5,  1.0 / 4,  -1.0 / 3,  1.0 / 2};

// g(u) / u, by Horner's rule.
double gap_ratio_value(double u) {
  double sum = 0;
  for (const double coefficient : kGapSeries) sum = (sum + coefficient) * u;
  return sum;
}

// The same, with its derivatives in u.
Jet gap_ratio(double u) {
  Jet sum;
  for (const double coefficient : kGapSeries) {
    sum.value += coefficient;
    sum = times_argument(sum, u);
  }
  return sum;
}

// g(y d) / d
Jet shortfall(double y, double d) {
  const double u = y * d;
  if (u < kSmall) {
    const Jet in_u = gap_ratio(u);
    return {y * in_u.value, y * y * in_u.first, y * y * y * in_u.second};
  }
  const double rate = y / (1 + u);
  const double logarithm = std::log1p(u) / d;
  const double first = (logarithm - rate) / d;
  return {y - logarithm, first, (rate * rate - 2 * first) / d};
}

// The saturated term of a small count, from its sum.
Jet summed(int count, double d) {
  const double last = 1 / (1 + count * d);
  Jet sum;
  double product = 1;
  for (int j = 1; j < count; ++j) {
    const double inverse = 1 / (1 + j * d);
    const double first = (j - count) * inverse * last;
    product *= (1 + j * d) * last;
    sum.first += first;
    sum.second -= first * (j * inverse + count * last);
  }
  sum.value = std::log(product * last);
  return sum + Jet{0, -count * last, count * last * count * last} + shortfall(count, d);
}

// That of a large count, by Stirling's series for the gamma function of y + 1 / d, up to a function
// of d alone.
Jet stirling(double y, double d) {
  const double inverse = 1 / (1 + y * d);
  const double rate = y * inverse;
  const double s = d * inverse;
  const double s2 = s * s;
  const double first = 1.0 / 12 - s2 * (1.0 / 120 - s2 * (1.0 / 252 - s2 / 240));
  const double second = -s * (1.0 / 60 - s2 * (1.0 / 63 - s2 / 40));
  const double s_first = inverse * inverse;  // of s in d
  return {s * (1.0 / 12 - s2 * (1.0 / 360 - s2 * (1.0 / 1260 - s2 / 1680))) - std::log1p(y * d) / 2,
          first * s_first - rate / 2,
          (second * s_first - 2 * first * rate) * s_first + rate * rate / 2};
}

// x / (1 + dispersion * mean), without overflow in the product.
double deflate(double x, double mean, double dispersion) {
  const double inflation = 1 + dispersion * mean;
  return std::isinf(inflation) ? x / mean / dispersion : x / inflation;
}

// Half the deviance. Its value costs a fraction of its derivatives.
class HalfDeviance {
 public:
  HalfDeviance(double y, double mean, double log_mean, double d)
      : y_(y), mean_(mean), log_mean_(log_mean), d_(d), e_(deflate(y - mean, mean, d)) {
    const double inflation = std::isinf(mean * d) ? log_mean + std::log(d) : std::log1p(mean * d);
    log_q_ = (y > 0 ? std::log1p(y * d) : 0) - inflation;
  }

  double value() const {
    if (y_ == 0) return std::abs(mean_ * d_) < kNegligible ? mean_ : -log_q_ / d_;
    const double u = e_ * d_;
    const double from_dispersion =
        std::abs(u) < kSmall ? e_ * gap_ratio_value(u) : e_ - log_q_ / d_;
    if (std::abs(e_) < kSmall * y_) return from_dispersion - e_ * gap_ratio_value(-e_ / y_);
    return from_dispersion - (e_ + y_ * (log_mean_ - std::log(y_) + log_q_));
  }

  // The value, with its derivatives in d.
  Jet jet() const {
    const double u = e_ * d_;
    if (std::abs(u) >= kSmall) {
      const double first = (log_q_ - u) / d_ / d_;
      return {value(), first, (-e_ * (e_ / (1 + y_ * d_)) - 2 * first) / d_};
    }
    const Jet ratio = gap_ratio(u);
    const double h = u == 0 ? 0.5 : ratio.value / u;  // g(u) / u^2
    const double h_first = std::abs(u) < 1e-6 ? u / 2 - 1.0 / 3 : (ratio.first - h) / u;
    const double rate = deflate(mean_, mean_, d_);
    return {value(), -e_ * e_ * h, e_ * e_ * (2 * rate * h - deflate(e_, mean_, d_) * h_first)};
  }

 private:
  // Below this size of x, log(1 + x) rounds to x.
  static constexpr double kNegligible = 1e-17;

  double y_;
  double mean_;
  double log_mean_;
  double d_;
  double e_;
  double log_q_;  // q is 1 + e d
};

}  // namespace

Jet NegbinSaturated::operator()(double count) const {
  constexpr int kSummed = 16;
  if (count == 0) return {};
  if (count <= kSummed) return summed(static_cast<int>(count), dispersion_);
  if (!head_) head_ = summed(kSummed, dispersion_);
  return *head_ + stirling(count, dispersion_) - stirling(kSummed, dispersion_);
}

double negbin_log_ratio(double mean, double count, double dispersion) {
  return -HalfDeviance(count, mean, std::log(std::max(mean, 0.0)), dispersion).value();
}

Term<double> negbin_deviance(bool logged, double predictor, double count, double dispersion) {
  const double mean = logged ? std::exp(predictor) : predictor;
  const double log_mean = logged ? predictor : std::log(std::max(mean, 0.0));
  const Jet half = HalfDeviance(count, mean, log_mean, dispersion).jet();
  const auto deflated = [&](double x) { return deflate(x, mean, dispersion); };
  const double q = deflated(1 + dispersion * count);
  const double inverse = 1 / std::max(mean, 1e-300);  // a mean of 0 allows a count of 0
  const double score = deflated(logged ? count - mean : count * inverse - 1);
  return {-half.value,
          1,
          score,
          logged ? deflated(mean) * q : count * inverse * inverse - deflated(dispersion * q),
          deflated(logged ? mean : inverse),
          -half.first,
          half.second,
          score * deflated(mean)};
}

}  // namespace gab
