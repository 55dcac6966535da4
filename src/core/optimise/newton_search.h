// One local maximisation, by constrained Newton steps with a line search.
//
// A search never calls the likelihood. It names the next point and is handed the result. So the
// vector lanes can serve several searches that are at different stages.
#ifndef GAB_CORE_OPTIMISE_NEWTON_SEARCH_H
#define GAB_CORE_OPTIMISE_NEWTON_SEARCH_H

#include <utility>

#include "core/optimise/newton_step.h"

namespace gab {

struct NewtonOptions {
  double tolerance = 1e-10;        // stop once a step's predicted gain is below this
  double best_known = -kInfinity;  // the further below this, the less accuracy is wanted
  int max_iterations = 200;
  bool exact = true;  // is the curvature exact? If not, recent steps correct it
};

// The current point of a search. `step` is the step that it would take next.
struct Iterate {
  Vector theta;
  Evaluation evaluation;
  Step step;
  bool converged = false;

  bool defined() const { return evaluation.value > -kInfinity; }
};

class NewtonSearch {
 public:
  // Moves, each with the decrease in the gradient over it.
  using Secants = std::vector<std::pair<Vector, Vector>>;

  // Begins a search, in the memory of any earlier one. `start` must lie in the region. The region
  // and both sets of indices must outlive the search.
  void begin(const Region& region, const Indices& free, const Indices& outer, Vector start,
             NewtonOptions options);

  bool done() const { return done_; }
  const Vector& trial() const { return trial_; }
  // Takes the likelihood at trial(). Leaves `at_trial` unspecified.
  void accept(Evaluation& at_trial);
  Iterate& iterate() { return current_; }

 private:
  double noise() const;
  void remember_secant(const Evaluation& at_trial);
  const Evaluation& corrected();
  Indices not_blocked() const;
  bool find_step(double outer_below);
  void plan();
  void backtrack(double value);
  void finish(bool converged);

  const Region* region_ = nullptr;
  const Indices* free_ = nullptr;
  const Indices* outer_ = nullptr;
  NewtonOptions options_;
  Iterate current_;
  Vector trial_;
  double fraction_ = 1;  // of the step, at trial()
  int iterations_ = 0;
  bool snapping_ = false;  // the search has converged, and trial() only puts it on its bounds
  bool done_ = false;
  bool lacks_outer_ = false;  // has the step yet to get its derivatives in the outer coefficients?
  Secants secants_;
  Evaluation corrected_;
};

}  // namespace gab

#endif
