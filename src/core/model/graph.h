// Arithmetic as a list of nodes, to which the nodes of exact derivatives can be added.
#ifndef GAB_CORE_MODEL_GRAPH_H
#define GAB_CORE_MODEL_GRAPH_H

#include <cstdint>
#include <map>
#include <tuple>

#include "core/base/types.h"

namespace gab {

// `left` and `right` are earlier nodes; for an input or a coefficient, `left` says which.
struct Node {
  Operation operation = Operation::constant;
  Index left = 0;
  Index right = 0;
  double constant = 0;

  bool leaf() const { return operation <= Operation::coefficient; }
};

// Each method returns a node's number. Equal nodes are shared, and trivial ones are simplified.
class Graph {
 public:
  Index constant(double value) { return find({Operation::constant, 0, 0, value}); }
  Index input(Index which) { return find({Operation::input, which, which}); }
  Index coefficient(Index which) { return find({Operation::coefficient, which, which}); }
  Index make(Operation operation, Index left, Index right);
  Index make(Operation operation, Index only) { return make(operation, only, only); }

  // The derivative of each of the first `count` nodes in the leaf `variable`.
  Indices differentiate(Index variable, Index count);

  Index size() const { return length(nodes_); }
  const Node& operator[](Index n) const { return nodes_[n]; }
  bool equals(Index n, double value) const {
    return nodes_[n].operation == Operation::constant && nodes_[n].constant == value;
  }

 private:
  Index find(const Node& node);
  Index partial(Index n, bool in_left);

  std::vector<Node> nodes_;
  std::map<std::tuple<Operation, Index, Index, std::uint64_t>, Index> known_;
};

}  // namespace gab

#endif
