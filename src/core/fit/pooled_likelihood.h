// The likelihood of a separable model in its common coefficients.
//
// Its Hessian is a block arrow. Each unit's own coefficients are eliminated by maximising over
// them, which leaves a small problem in the common ones, for the usual search, at a cost linear in
// the number of units. When all coefficients are common there is nothing to eliminate.
#ifndef GAB_CORE_FIT_POOLED_LIKELIHOOD_H
#define GAB_CORE_FIT_POOLED_LIKELIHOOD_H

#include <memory>

#include "core/fit/job.h"
#include "core/optimise/rivals.h"

namespace gab {

// Climbs run inside climbs here, so they share the limit on iterations.
ClimbOptions nested(ClimbOptions options);

class PooledLikelihood : public Likelihood {
 public:
  // Keeps each unit's latest coefficients in `out`, to start from next time.
  PooledLikelihood(const Job& job, const Estimates& out);

  void evaluate(const std::vector<Request>& requests) override;

  // With `afresh`, each unit also gets the job's full search, not only a climb from where it was.
  Evaluation maximise_units(const Vector& shared, bool afresh);
  // The same, where only what it writes to `out` is wanted.
  void finish(const Vector& shared, bool afresh);
  // The units' other peaks, if the latest search was afresh.
  std::vector<Rival> rivals() const;

  // Where the units are, and the ways to put them elsewhere.
  Vector places() const { return {out_.theta, out_.theta + job_.units() * job_.model->size}; }
  void restore(const Vector& places) const { std::copy(places.begin(), places.end(), out_.theta); }
  void move_to(const Rival& rival) const;
  void forget() { started_ = false; }

 private:
  struct Part {
    Evaluation sum;
    std::vector<Rival> rivals;
  };

  Problem pose_unit(Index unit, double mean, const Vector& shared, bool afresh) const;
  void maximise_block(UnitLikelihood& likelihood, const Vector& shared, bool afresh,
                      Part& part) const;
  // Calls work(block, part) for each block, with an empty part to fill, and sums the parts.
  template <class Work>
  Evaluation add_blocks(Work work);

  const Job& job_;
  const Estimates& out_;
  Engine engine_;
  UnitRegions regions_;
  Blocks blocks_;
  std::vector<Part> parts_;
  std::vector<std::unique_ptr<UnitLikelihood>> kept_;  // the blocks that stay unpacked
  bool all_common_;
  bool started_ = false;
};

}  // namespace gab

#endif
