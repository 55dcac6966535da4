// The expression of a nonlinear() term, with its exact derivatives.
#ifndef GAB_CORE_MODEL_EXPRESSION_H
#define GAB_CORE_MODEL_EXPRESSION_H

#include "core/model/graph.h"

namespace gab {

// `scratch` belongs to the calling thread.
class Expression {
 public:
  Expression() = default;
  // The last node of `tape` is the result.
  explicit Expression(const std::vector<Node>& tape);

  bool empty() const { return result_ < 0; }
  const Graph& graph() const { return graph_; }
  Index result() const { return result_; }

  double value(const double* inputs, const double* theta, Vector& scratch) const;

  // Adds the value at each of `count` points, a multiple of 2, to `sums`. `inputs` is points by
  // inputs.
  void add_values(const double* inputs, Index count, const double* theta, double* sums) const;

  // Adds the partial derivatives to `by_input` and `by_theta`.
  void add_partials(const double* inputs, const double* theta, double* by_input, double* by_theta,
                    Vector& scratch) const;

 private:
  void evaluate(Index count, const double* inputs, const double* theta, Vector& values) const;

  Graph graph_;
  Index result_ = -1;
  std::vector<std::pair<Index, Index>> partials_;  // a leaf, and the result's derivative in it
};

}  // namespace gab

#endif
