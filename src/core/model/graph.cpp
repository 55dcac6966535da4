#include "core/model/graph.h"

#include "core/base/lanes.h"
#include "core/base/normal.h"

namespace gab {

Index Graph::find(const Node& node) {
  const auto [place, fresh] = known_.try_emplace(
      {node.operation, node.left, node.right, lanes::bit_cast<std::uint64_t>(node.constant)},
      size());
  if (fresh) nodes_.push_back(node);
  return place->second;
}

// Every simplification gives the same bits as the operation would.
Index Graph::make(Operation operation, Index left, Index right) {
  const bool product = operation == Operation::multiply || operation == Operation::chain;
  if (operation == Operation::chain && (equals(left, 0) || equals(right, 0))) return constant(0);
  if ((product && equals(left, 1)) || (operation == Operation::add && equals(left, 0)))
    return right;
  if ((product || operation == Operation::power) && equals(right, 1)) return left;
  if ((operation == Operation::add || operation == Operation::subtract) && equals(right, 0)) {
    return left;
  }
  if (operation == Operation::power && equals(right, 2)) return make(Operation::multiply, left);
  if (operation == Operation::subtract && nodes_[left].operation == Operation::constant &&
      nodes_[right].operation == Operation::constant) {
    return constant(nodes_[left].constant - nodes_[right].constant);
  }
  return find({operation, left, right});
}

// The derivative of node n in one of its operands.
Index Graph::partial(Index n, bool in_left) {
  using O = Operation;
  const auto [operation, a, b, unused] = nodes_[n];
  const Index zero = constant(0);
  const Index one = constant(1);
  if (!in_left && operation >= O::exp && operation != O::chain) return zero;
  switch (operation) {
    case O::add: return one;
    case O::subtract: return in_left ? one : constant(-1);
    case O::multiply:
    case O::chain: return in_left ? b : a;
    case O::divide: return make(O::divide, in_left ? one : make(O::subtract, zero, n), b);
    case O::power:
      if (in_left) return make(O::chain, b, make(O::power, a, make(O::subtract, b, one)));
      return make(O::chain, n, make(O::log, make(O::abs, a)));
    case O::pmin: return make(in_left ? O::at_most : O::greater, a, b);
    case O::pmax: return make(in_left ? O::at_least : O::less, a, b);
    case O::exp: return n;
    case O::log: return make(O::divide, one, a);
    case O::log1p: return make(O::divide, one, make(O::add, one, a));
    case O::sqrt: return make(O::divide, constant(0.5), n);
    case O::abs: {
      const Index positive = make(O::greater, a, zero);
      return make(O::subtract, positive, make(O::less, a, zero));
    }
    case O::tanh: return make(O::subtract, one, make(O::multiply, n));
    case O::plogis: return make(O::multiply, n, make(O::subtract, one, n));
    case O::pnorm: {
      const Index square = make(O::multiply, a);
      const Index exponent = make(O::multiply, constant(-0.5), square);
      return make(O::exp, make(O::subtract, exponent, constant(kLogRootTwoPi)));
    }
    case O::sin: return make(O::cos, a);
    case O::cos: return make(O::subtract, zero, make(O::sin, a));
    default: return zero;
  }
}

Indices Graph::differentiate(Index variable, Index count) {
  const Index zero = constant(0);
  Indices derivatives(count, zero);
  derivatives[variable] = constant(1);
  for (Index n = variable + 1; n < count; ++n) {
    const Node node = nodes_[n];
    if (node.leaf()) continue;
    for (const bool in_left : {true, false}) {
      const Index inner = derivatives[in_left ? node.left : node.right];
      if (inner == zero) continue;
      derivatives[n] =
          make(Operation::add, derivatives[n], make(Operation::chain, partial(n, in_left), inner));
    }
  }
  return derivatives;
}

}  // namespace gab
