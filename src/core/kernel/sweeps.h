// The kernel's method, for any vector type V. The predictor eta[t] has the partial derivative x[t]
// in the coefficients, and c[t] in eta[t - lag] for each recurrence. A pass is three sweeps.
//
//   filter      forwards:   eta[t]
//   score       backwards:  each term's score s[t] and weight w[t], and the adjoint of eta[t],
//                           lambda[t] = s[t] + c[t + lag] lambda[t + lag]
//   accumulate  forwards:   D[t] = d eta[t] / d theta = x[t] + c[t] D[t - lag], and from it
//                           gradient = sum lambda[t] x[t], -Hessian = sum w[t] D[t] D[t]' - M - M'
//
// M sums lambda[t] times the predictor's second partial derivatives. For a linear recurrence that
// is one row, sum lambda[t] D[t - lag]. So the Hessian of eta needs no recursion.
#ifndef GAB_CORE_KERNEL_SWEEPS_H
#define GAB_CORE_KERNEL_SWEEPS_H

#include "core/kernel/sweep_accumulate.h"
#include "core/kernel/sweep_filter.h"
#include "core/kernel/sweep_score.h"
#include "core/kernel/sweep_short.h"

namespace gab::sweeps {

template <class V>
void write(const V* from, Index count, Vector& to) {
  for (Index k = 0; k < count; ++k) lanes::store(&to[k * kMostLanes], from[k]);
}

template <class V>
void run_all_sweeps(Pass& pass, Workspace& space, V (*score)(Work<V>&)) {
  Work<V> work(pass, space);
  const Index size = pass.size();
  const Index entries = size * (size + 1) / 2;
  std::fill_n(work.gradient, size, V{});
  std::fill_n(work.feedback_row, size, V{});
  std::fill_n(work.curvature, entries, V{});
  std::fill_n(work.zeros, kTile, V{});
  std::fill_n(work.ones, kTile, lanes::all<V>(1));
  work.compute(work.program.fixed, std::min(kTile, pass.longest));

  filter(work);
  const V value = score(work);
  if (!pass.value_only) Accumulator<V>(work).run();

  write(&value, 1, pass.value);
  write(work.gradient, size, pass.gradient);
  write(work.curvature, entries, pass.curvature);
  write(work.lambda, std::min(length(pass.effects) / kMostLanes, pass.longest), pass.effects);
}

template <class V, class Policy>
void run_as(Pass& pass, Workspace& space) {
  if constexpr (!Policy::kDispersed) {
    if (is_short(pass) && (pass.general() ? ShortSweep<V, Policy, true>(pass).run()
                                          : ShortSweep<V, Policy, false>(pass).run())) {
      return;
    }
  }
  run_all_sweeps<V>(pass, space, score<V, Policy>);
}

template <class V>
void run(Pass& pass, Workspace& space) {
  with_density(pass.family.id, pass.link.id,
               [&](auto policy) { run_as<V, decltype(policy)>(pass, space); });
}

}  // namespace gab::sweeps

#endif
