// The distribution of a weighted sum of independent outcomes.
#ifndef GAB_CORE_SIMULATE_CONVOLUTION_H
#define GAB_CORE_SIMULATE_CONVOLUTION_H

#include "core/base/threads.h"
#include "core/kernel/kernel.h"
#include "core/model/counts.h"
#include "core/simulate/fourier.h"

namespace gab {

// Sums of about equal width are added to each other, so the cost is nearly linear in the number of
// outcomes. Probabilities below 1e-20 are dropped. Wide sums are added by a Fourier transform, and
// then lose those below about 1e-16.
class Convolution {
 public:
  explicit Convolution(Fourier& fourier) : fourier_(fourier) {}

  // Adds `count` independent outcomes that have the same distribution and weight. Outcomes of one
  // weight should come together.
  void add(const Distribution& outcome, Index weight, Index count = 1);
  // The distribution of the sum. Call it once.
  Distribution finish();

 private:
  void convolve(Distribution& sum, const Distribution& part, Index weight);
  void by_transform(const Vector& sum, const Vector& part, Index weight);
  void in_one_pass(const Vector& sum, const Vector& part);
  void add_part(const Distribution& part);
  void merge_last();
  void end_weight();

  Fourier& fourier_;
  Distribution total_{0, {1}};  // of the outcomes with earlier weights
  Index weight_ = 1;
  std::vector<Distribution> parts_;  // unweighted sums of the others, from wide to narrow
  Vector scratch_;
  Vector padded_;
  std::vector<RowTerm> terms_;
  Kernel kernel_ = choose_kernel(kMostLanes);
  InterruptPoller poller_;
};

}  // namespace gab

#endif
