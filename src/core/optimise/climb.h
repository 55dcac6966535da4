// One ascent by constrained Newton steps with a line search.
//
// A climb never calls the likelihood. It names the point it needs next and is handed the result,
// which lets the vector lanes serve several climbs, each at its own pace.
#ifndef GAB_CORE_OPTIMISE_CLIMB_H
#define GAB_CORE_OPTIMISE_CLIMB_H

#include <utility>

#include "core/optimise/newton.h"

namespace gab {

struct ClimbOptions {
  double tolerance = 1e-10;   // stop once a step promises less than this
  double rival = -kInfinity;  // the further below this, the less accuracy is wanted
  int max_iterations = 200;
  bool exact = true;  // is the curvature exact? If not, recent steps correct it
};

// Where a climb stands. `step` is the one that it would take next.
struct Foothold {
  Vector theta;
  Evaluation evaluation;
  Step step;
  bool converged = false;

  bool defined() const { return evaluation.value > -kInfinity; }
};

class Climb {
 public:
  // Moves, each with the fall of the gradient over it.
  using Secants = std::vector<std::pair<Vector, Vector>>;

  // `start` must lie in the region. The region and both sets of indices must outlive the climb.
  Climb(const Region& region, const Indices& free, const Indices& followed, Vector start,
        ClimbOptions options);

  bool done() const { return done_; }
  const Vector& trial() const { return trial_; }
  // Takes the likelihood at trial(). Leaves `at_trial` unspecified.
  void accept(Evaluation& at_trial);
  Foothold& foothold() { return here_; }

 private:
  double noise() const;
  void remember_secant(const Evaluation& at_trial);
  const Evaluation& corrected();
  Indices unpressed() const;
  void plan();
  void retreat(double value);
  void finish(bool converged);

  const Region* region_;
  const Indices* free_;
  const Indices* followed_;
  ClimbOptions options_;
  Foothold here_;
  Vector trial_;
  double fraction_ = 1;  // of the step, at trial()
  int iterations_ = 0;
  bool landing_ = false;  // the climb has converged, and trial() only puts it on its bounds
  bool done_ = false;
  Secants secants_;
  Evaluation corrected_;
};

}  // namespace gab

#endif
