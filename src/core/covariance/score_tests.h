// Score statistics for many candidates at once, each a few regressors that the model might lack.
//
// A regressor enters where a covariate does, and so passes through the unit's feedback terms.
#ifndef GAB_CORE_COVARIANCE_SCORE_TESTS_H
#define GAB_CORE_COVARIANCE_SCORE_TESTS_H

#include "core/model/sample.h"

namespace gab {

// The candidates of each kind are:
//
//   given      one candidate, `series`
//   onset      one for each period: a regressor that is 1 there, and then decays at rate `decay`
//   threshold  an intercept and every input, in the rows where one input is at most a value
//   smooth     one input x, from `origin`, times a Gaussian in x that halves at a value
struct Alternatives {
  Alternative kind = Alternative::given;
  View series;  // periods by regressors
  double decay = 1;
  Indices inputs;
  // For each threshold or smooth candidate.
  Indices by;  // a position in `inputs`
  Vector value;
  Vector origin;
};

// The coefficients that were estimated.
struct Nuisance {
  View specific;  // units, or one row, by coefficients: 1 or 0
  Indices common;
  // At a maximum the scores of these coefficients are 0, unless a constraint binds. A regressor's
  // score is then replaced by its residual on them, which is Neyman's C(alpha) form.
  bool constrained = false;
  // Did another program estimate them? Presample outcomes then count as data, as they do in
  // tscount, from which the marginal start is taken.
  bool external = false;
};

struct ScoreTests {
  Vector statistics;  // NaN if the likelihood is not defined
  Vector ranks;       // how many of a candidate's regressors add anything to the model
};

ScoreTests score_tests(const Model& model, const Data& data, const View& theta,
                       const Nuisance& nuisance, const Alternatives& alternatives, int threads);

}  // namespace gab

#endif
