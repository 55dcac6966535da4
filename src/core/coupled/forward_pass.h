// One pass of the recursion through the sample, with the likelihood's terms and the tangents.
#ifndef GAB_CORE_COUPLED_FORWARD_PASS_H
#define GAB_CORE_COUPLED_FORWARD_PASS_H

#include <optional>

#include "core/base/denormals.h"
#include "core/coupled/period_terms.h"
#include "core/coupled/tangents.h"

namespace gab {

// Calls visit(t, terms, tangents) for each period, with the tangents laid out as in Tangents.
// Returns each unit's log-likelihood. Stops and returns an empty vector if a mean on which the
// likelihood depends leaves its range. If `only` some periods are wanted, they must start at 0 or
// at the recursion's first_needed().
template <class Visit>
Vector for_each_period(const Sample& sample, Recursion& recursion, const Vector& theta,
                       const Directions& directions, Visit visit, std::optional<Range> only = {}) {
  const FlushDenormals flush(!sample.model().custom);
  const Index units = recursion.units();
  const auto tangents = make_tangents(recursion, sample, theta, directions);
  PeriodTerms terms(sample);
  Vector outcomes(units);
  InterruptPoller poller;
  const Range periods = only.value_or(Range{0, sample.periods()});
  for (Index t = periods.first; t < periods.first + periods.size; ++t) {
    recursion.predict(t);
    if (recursion.failed_at() >= 0) return {};
    for (const Index i : recursion.out_of_range()) {
      if (sample.occurs(t, i)) return {};
    }
    sample.read_period(t, outcomes.data());
    terms.add(t, recursion, outcomes.data());
    visit(t, terms, tangents->predict(t).data());
    recursion.record(t, outcomes.data());
    tangents->record(t, outcomes.data());
    poller.poll(units * directions.count * directions.count);
  }
  return terms.values();
}

}  // namespace gab

#endif
