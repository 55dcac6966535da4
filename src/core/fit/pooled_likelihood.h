// The profile likelihood of a separable model in its common coefficients.
//
// The full Hessian is a block arrowhead matrix. Maximising over each unit's specific coefficients
// leaves a small problem in the common ones, which goes to the usual search. The cost is linear in
// the number of units. When all coefficients are common there is nothing to profile out.
#ifndef GAB_CORE_FIT_POOLED_LIKELIHOOD_H
#define GAB_CORE_FIT_POOLED_LIKELIHOOD_H

#include <memory>

#include "core/fit/job.h"
#include "core/fit/unit_profile.h"
#include "core/kernel/integrated_likelihood.h"
#include "core/optimise/intercept_limits.h"
#include "core/optimise/swaps.h"

namespace gab {

// One Newton search runs inside another here, so each gets a part of the limit on iterations.
NewtonOptions nested(NewtonOptions options);

// Is the predictor linear in every coefficient, so that the likelihood has a single maximum?
bool is_concave(const Model& model);

class PooledLikelihood : public Likelihood {
 public:
  // Keeps each unit's latest coefficients in `out`, to start from next time.
  PooledLikelihood(const Job& job, const Estimates& out);

  void evaluate(const std::vector<Request>& requests) override;

  // Each unit resumes from its latest coefficients. With `full_search` it also gets the job's scan
  // and starts.
  Evaluation maximise_units(const Vector& common, bool full_search);
  // The same, where only what it writes to `out` is wanted.
  void finish(const Vector& common, bool full_search);
  // The units' other local maxima, if the latest call was a full search.
  std::vector<LocalMaximum> local_maxima() const;

  // The units' latest coefficients, and the ways to change them.
  Vector unit_theta() const { return {out_.theta, out_.theta + job_.units() * job_.model->size}; }
  void restore(const Vector& unit_theta) const {
    std::copy(unit_theta.begin(), unit_theta.end(), out_.theta);
  }
  void move_to(const LocalMaximum& local) const;
  void forget() { started_ = false; }
  // From now on a unit's search stops once its predicted gain is below `tolerance`.
  void use_tolerance(double tolerance);

  // For a model with random effects.
  const Integration& integration() const { return integration_; }
  void use_points(Index points);
  // The log-likelihoods of a few thousand units, spread over the panel, or else of all. Units keep
  // their latest specific coefficients.
  Vector sampled_values(const Vector& common);

 private:
  struct Part {
    Evaluation sum;
    std::vector<LocalMaximum> local_maxima;
  };

  // A lane of follow_maxima().
  struct Follower {
    Index unit = -1;  // its position in the block, or -1 while the lane is idle
    Indices specific;
    NewtonSearch newton;
    Evaluation result;
  };

  Problem make_unit_problem(Index unit, double mean, const Vector& common, bool full_search) const;
  // Here `units` and `i` are positions in a block.
  void search_units(UnitLikelihood& likelihood, const Indices& units, const Vector& common,
                    bool full_search, Part& part);
  void add_maximum(const Sample& sample, Index i, const Indices& specific, const Iterate& best,
                   Part& part);
  // Runs one Newton search for each unit, from the prediction of its maximum. That costs a fraction
  // of search_units(). Returns the units that have no prediction, or whose search failed.
  Indices follow_maxima(UnitLikelihood& likelihood, const Vector& common, Part& part);
  bool begin_at_prediction(Index unit, const Vector& common, Follower& lane) const;
  // Takes a lane's Newton step. A unit whose search has ended goes to `part`, or else to `left`.
  void accept_result(const Sample& sample, Follower& lane, Part& part, Indices& left);
  // Calls work(block, part) for one block in every `stride`, with an empty part to fill, and sums
  // the parts.
  template <class Work>
  Evaluation add_blocks(const Vector& common, Work work, Index stride = 1);

  const Job& job_;
  const Estimates& out_;
  Engine engine_;
  Integration integration_;
  std::optional<InterceptLimits> limits_;
  UnitRegions regions_;
  Blocks blocks_;
  std::vector<Part> parts_;
  std::vector<std::unique_ptr<UnitLikelihood>> kept_;  // the blocks that stay unpacked
  bool all_common_;
  NewtonOptions options_;  // of a unit's search
  // If the likelihood is concave, each unit's latest maximum predicts its next.
  std::vector<LinearisedMaximum> linearised_;
  Vector evaluated_at_;  // the common coefficients of the latest call of evaluate()
  Vector values_;        // each unit's value there, if all coefficients are common
  bool started_ = false;
};

}  // namespace gab

#endif
