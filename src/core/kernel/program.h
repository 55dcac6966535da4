// The part of a predictor that is not linear, arranged for the kernel: its nodes with their first
// and second derivatives, and when in a pass each is to be computed.
#ifndef GAB_CORE_KERNEL_PROGRAM_H
#define GAB_CORE_KERNEL_PROGRAM_H

#include "core/model/model.h"

namespace gab {

struct Program {
  // With `incomplete`, a unit's own outcomes may be missing, and so depend on the predictor.
  Program(const Model& model, bool incomplete);

  bool empty() const { return result < 0; }

  // A leaf: the model's `input` or, if `multiplier`, the covariate that multiplies it.
  struct Read {
    Index node;
    Index input;
    bool multiplier;
  };

  // A leaf in which the result is differentiated: a coefficient, or an input that is a memory.
  struct Variable {
    Index node;
    Index which;
    bool memory;
    Index slope;  // the node of the derivative
  };

  // The second derivative in two variables. A coefficient comes before a memory.
  struct Bend {
    Index first;
    Index second;
    Index node;
  };

  std::vector<Node> nodes;
  Index result = -1;
  std::vector<bool> takes;  // for each linear term: is it computed here instead?
  std::vector<Read> reads;
  std::vector<Variable> variables;
  std::vector<Bend> bends;

  Indices fixed;     // once a pass: they depend on the coefficients alone
  Indices before;    // for a tile, ahead of its recursion
  Indices during;    // for each period: they depend on a memory
  Indices after;     // for a tile, to complete the slopes in the memories
  Indices backward;  // for a tile in the last sweep: all other slopes, and the bends
};

}  // namespace gab

#endif
