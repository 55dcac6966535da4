// The expression of a nonlinear() term, with its exact derivatives.
#ifndef GAB_CORE_MODEL_EXPRESSION_H
#define GAB_CORE_MODEL_EXPRESSION_H

#include <utility>

#include "core/base/types.h"

namespace gab {

// In the order of `expression_operations` in R/spec-expression.R.
enum class Operation {
  constant,
  input,
  coefficient,
  add,
  subtract,
  multiply,
  divide,
  power,
  pmin,
  pmax,
  exp,
  log,
  log1p,
  sqrt,
  abs,
  tanh,
  plogis,
  pnorm,
  sin,
  cos,
  less,
  at_most,
  greater,
  at_least,
  equal,
  unequal
};
constexpr Index kOperations = static_cast<Index>(Operation::unequal) + 1;

// `left` and `right` are earlier nodes; for an input or a coefficient, `left` says which.
struct Node {
  Operation operation = Operation::constant;
  Index left = 0;
  Index right = 0;
  double constant = 0;
};

// A list of nodes whose last is the result. `scratch` belongs to the calling thread.
class Expression {
 public:
  Expression() = default;
  explicit Expression(std::vector<Node> nodes) : nodes_(std::move(nodes)) {}

  bool empty() const { return nodes_.empty(); }
  Index size() const { return length(nodes_); }

  double value(const double* inputs, const double* theta, Vector& scratch) const;

  // Adds the partial derivatives to `by_input` and `by_theta`.
  void add_partials(const double* inputs, const double* theta, double* by_input, double* by_theta,
                    Vector& scratch) const;

 private:
  std::vector<Node> nodes_;
};

}  // namespace gab

#endif
