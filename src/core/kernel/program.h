// The part of a predictor that is not linear, arranged for the kernel: its nodes with their first
// and second derivatives, and when in a pass each is to be computed.
#ifndef GAB_CORE_KERNEL_PROGRAM_H
#define GAB_CORE_KERNEL_PROGRAM_H

#include "core/model/model.h"

namespace gab {

struct Program {
  // With `incomplete`, outcomes may be missing. Their imputed values depend on the predictor.
  Program(const Model& model, bool incomplete);

  bool empty() const { return result < 0; }

  // A leaf: the model's `input` or, if `multiplier`, the covariate that multiplies it.
  struct Read {
    Index node;
    Index input;
    bool multiplier;
  };

  // A leaf in which the result is differentiated: a coefficient, or a recurrent input.
  struct Variable {
    Index node;
    Index which;
    bool recurrent;
    Index derivative;  // the node of the derivative
  };

  // The second derivative in two variables. A coefficient comes before a recurrent input.
  struct SecondDerivative {
    Index first;
    Index second;
    Index node;
  };

  std::vector<Node> nodes;
  Index result = -1;
  std::vector<bool> takes;  // for each linear term: does the program compute it?
  std::vector<Read> reads;
  std::vector<Variable> variables;
  std::vector<SecondDerivative> second_derivatives;

  Indices fixed;     // once a pass: they depend on the coefficients alone
  Indices before;    // for a tile, ahead of its recursion
  Indices during;    // for each period: they depend on a recurrent input
  Indices after;     // for a tile, to complete the derivatives in the recurrent inputs
  Indices backward;  // for a tile in the last sweep: all other derivatives
};

}  // namespace gab

#endif
