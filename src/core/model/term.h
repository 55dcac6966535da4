// One observation's log-likelihood, and its derivatives.
#ifndef GAB_CORE_MODEL_TERM_H
#define GAB_CORE_MODEL_TERM_H

namespace gab {

// The log-likelihood is `addend + log(factor)`, so that many periods need only one logarithm.
template <class V>
struct Term {
  V addend;
  V factor;
  V score;
  V curvature;    // minus the second derivative
  V information;  // its expectation
  V dispersion_score{};
  V dispersion_curvature{};
  V mixed{};  // minus the derivative in both the predictor and the dispersion
};

}  // namespace gab

#endif
