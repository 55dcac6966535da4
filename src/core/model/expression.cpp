#include "core/model/expression.h"

#include <cmath>

#include "core/base/normal.h"

namespace gab {
namespace {

bool compare(Operation operation, double a, double b) {
  switch (operation) {
    case Operation::less: return a < b;
    case Operation::at_most: return a <= b;
    case Operation::greater: return a > b;
    case Operation::at_least: return a >= b;
    case Operation::equal: return a == b;
    default: return a != b;
  }
}

double apply(Operation operation, double a, double b) {
  switch (operation) {
    case Operation::add: return a + b;
    case Operation::subtract: return a - b;
    case Operation::multiply: return a * b;
    case Operation::divide: return a / b;
    case Operation::power: return b == 2 ? a * a : std::pow(a, b);
    case Operation::pmin: return a <= b || std::isnan(a) ? a : b;
    case Operation::pmax: return a >= b || std::isnan(a) ? a : b;
    case Operation::exp: return std::exp(a);
    case Operation::log: return std::log(a);
    case Operation::log1p: return std::log1p(a);
    case Operation::sqrt: return std::sqrt(a);
    case Operation::abs: return std::abs(a);
    case Operation::tanh: return std::tanh(a);
    case Operation::plogis: return 1 / (1 + std::exp(-a));
    case Operation::pnorm: return normal_cdf(a);
    case Operation::sin: return std::sin(a);
    case Operation::cos: return std::cos(a);
    default: return std::isunordered(a, b) ? a + b : static_cast<double>(compare(operation, a, b));
  }
}

// The derivatives of `result` = apply(operation, a, b) in a and in b.
std::pair<double, double> differentiate(Operation operation, double a, double b, double result) {
  switch (operation) {
    case Operation::add: return {1, 1};
    case Operation::subtract: return {1, -1};
    case Operation::multiply: return {b, a};
    case Operation::divide: return {1 / b, -result / b};
    case Operation::power:
      return {b == 0 ? 0 : b * std::pow(a, b - 1), a > 0 ? result * std::log(a) : 0};
    case Operation::pmin:
    case Operation::pmax: return result == a ? std::pair{1.0, 0.0} : std::pair{0.0, 1.0};
    case Operation::exp: return {result, 0};
    case Operation::log: return {1 / a, 0};
    case Operation::log1p: return {1 / (1 + a), 0};
    case Operation::sqrt: return {0.5 / result, 0};
    case Operation::abs: return {a == 0 ? 0 : std::copysign(1.0, a), 0};
    case Operation::tanh: return {1 - result * result, 0};
    case Operation::plogis: return {result * (1 - result), 0};
    case Operation::pnorm: return {normal_density(a), 0};
    case Operation::sin: return {std::cos(a), 0};
    case Operation::cos: return {-std::sin(a), 0};
    default: return {0, 0};
  }
}

// A product in which zero beats infinity: sqrt(a * y) does not move with a when y is 0.
double chain(double outer, double inner) { return outer == 0 || inner == 0 ? 0 : outer * inner; }

}  // namespace

double Expression::value(const double* inputs, const double* theta, Vector& scratch) const {
  const Index count = length(nodes_);
  scratch.resize(2 * count);
  for (Index n = 0; n < count; ++n) {
    const Node& node = nodes_[n];
    switch (node.operation) {
      case Operation::constant: scratch[n] = node.constant; break;
      case Operation::input: scratch[n] = inputs[node.left]; break;
      case Operation::coefficient: scratch[n] = theta[node.left]; break;
      default: scratch[n] = apply(node.operation, scratch[node.left], scratch[node.right]);
    }
  }
  return scratch[count - 1];
}

void Expression::add_partials(const double* inputs, const double* theta, double* by_input,
                              double* by_theta, Vector& scratch) const {
  const Index count = length(nodes_);
  value(inputs, theta, scratch);
  double* weight = &scratch[count];
  std::fill_n(weight, count, 0);
  weight[count - 1] = 1;
  for (Index n = count - 1; n >= 0; --n) {
    const Node& node = nodes_[n];
    switch (node.operation) {
      case Operation::constant: break;
      case Operation::input: by_input[node.left] += weight[n]; break;
      case Operation::coefficient: by_theta[node.left] += weight[n]; break;
      default:
        const auto [left, right] =
            differentiate(node.operation, scratch[node.left], scratch[node.right], scratch[n]);
        weight[node.left] += chain(weight[n], left);
        weight[node.right] += chain(weight[n], right);
    }
  }
}

}  // namespace gab
