#include "core/model/expression.h"

#include <cstring>

#include "core/model/operations.h"

namespace gab {

Expression::Expression(const std::vector<Node>& tape) {
  Indices made;
  for (const Node& node : tape) {
    switch (node.operation) {
      case Operation::constant: result_ = graph_.constant(node.constant); break;
      case Operation::input: result_ = graph_.input(node.left); break;
      case Operation::coefficient: result_ = graph_.coefficient(node.left); break;
      default: result_ = graph_.make(node.operation, made[node.left], made[node.right]);
    }
    made.push_back(result_);
  }
  for (Index n = 0; n <= result_; ++n) {
    if (!graph_[n].leaf() || graph_[n].operation == Operation::constant) continue;
    partials_.emplace_back(n, graph_.differentiate(n, result_ + 1)[result_]);
  }
}

void Expression::evaluate(Index count, const double* inputs, const double* theta,
                          Vector& values) const {
  values.resize(count);
  for (Index n = 0; n < count; ++n) {
    const Node& node = graph_[n];
    switch (node.operation) {
      case Operation::constant: values[n] = node.constant; break;
      case Operation::input: values[n] = inputs[node.left]; break;
      case Operation::coefficient: values[n] = theta[node.left]; break;
      default: values[n] = operations::apply(node.operation, values[node.left], values[node.right]);
    }
  }
}

double Expression::value(const double* inputs, const double* theta, Vector& scratch) const {
  evaluate(result_ + 1, inputs, theta, scratch);
  return scratch[result_];
}

void Expression::add_values(const double* inputs, Index count, const double* theta,
                            double* sums) const {
  using lanes::Two;
  constexpr Index kPairs = 64;
  std::vector<Two> values((result_ + 1) * kPairs);
  const auto of = [&](Index n) { return &values[n * kPairs]; };
  for (Index first = 0; first < count; first += 2 * kPairs) {
    const Index pairs = std::min(kPairs, (count - first) / 2);
    for (Index n = 0; n <= result_; ++n) {
      const Node& node = graph_[n];
      if (node.operation == Operation::input) {
        std::memcpy(of(n), inputs + node.left * count + first, pairs * sizeof(Two));
      } else if (!node.leaf()) {
        operations::apply(node.operation, of(node.left), of(node.right), of(n), pairs);
      } else if (first == 0) {
        const bool constant = node.operation == Operation::constant;
        std::fill_n(of(n), pairs, lanes::all<Two>(constant ? node.constant : theta[node.left]));
      }
    }
    for (Index p = 0; p < pairs; ++p) {
      lanes::store(sums + first + 2 * p, lanes::load<Two>(sums + first + 2 * p) + of(result_)[p]);
    }
  }
}

void Expression::add_partials(const double* inputs, const double* theta, double* by_input,
                              double* by_theta, Vector& scratch) const {
  evaluate(graph_.size(), inputs, theta, scratch);
  for (const auto& [leaf, partial] : partials_) {
    const Node& node = graph_[leaf];
    (node.operation == Operation::input ? by_input : by_theta)[node.left] += scratch[partial];
  }
}

}  // namespace gab
