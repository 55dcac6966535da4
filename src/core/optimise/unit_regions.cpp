#include "core/optimise/unit_regions.h"

#include "core/base/threads.h"
#include "core/optimise/newton_step.h"

namespace gab {
namespace {

// Calls visit(sample) with the sample of each unit in turn.
template <class Visit>
void for_each_unit(const Model& model, const Data& data, Range units, Visit visit) {
  for_each_block({units.size, 1}, 1, [&](Range one) {
    visit(Sample(model, data, {units.first + one.first, 1}));
  });
}

UnitRegion with_floor(UnitRegion region, double floor) {
  for (Envelope& envelope : region.envelopes) {
    if (envelope.lowest_row && !envelope.highest_row) envelope.bound = -floor;
  }
  region.probes.lower = floor;
  return region;
}

}  // namespace

UnitRegions::UnitRegions(const UnitRegion& pattern, const Data& data, Range units)
    : pattern_(pattern), first_(units.first) {
  if (pattern.covariates.empty()) return;
  for_each_unit(*pattern.model, data, units, [&](const Sample& sample) {
    CovariateRows rows(pattern.covariates);
    rows.add(sample, 0);
    rows.close();
    if (distinct_.empty() || !(distinct_.back().groups[0] == rows)) {
      distinct_.emplace_back(pattern).groups.push_back(std::move(rows));
    }
    of_.push_back(length(distinct_) - 1);
  });
}

UnitRegion with_panel_rows(UnitRegion pattern, const Data& data, const Indices& specific) {
  if (pattern.covariates.empty()) return pattern;
  Indices unless;
  std::set_intersection(specific.begin(), specific.end(), pattern.covariates.begin(),
                        pattern.covariates.end(), std::back_inserter(unless));
  // A bound on the range of the predictor compares two rows of one unit, so units are kept apart.
  const bool apart = std::any_of(pattern.envelopes.begin(), pattern.envelopes.end(),
                                 [](const Envelope& e) { return e.highest_row && e.lowest_row; });
  std::vector<CovariateRows>& groups = pattern.groups;
  for_each_unit(*pattern.model, data, {0, data.outcomes.units}, [&](const Sample& sample) {
    if (apart || groups.empty()) groups.emplace_back(pattern.covariates);
    groups.back().add(sample, 0, unless);
    if (apart) groups.back().close();
    if (groups.size() > 1 && groups.back() == groups[groups.size() - 2]) groups.pop_back();
  });
  groups.back().close();
  return pattern;
}

Vector raise_above_zero(const UnitRegion& region, const Indices& free, Vector theta, double mean) {
  if (region.groups.empty()) return theta;
  const double least = region.model->family.least_mean;
  Indices moved;
  std::set_intersection(free.begin(), free.end(), region.covariates.begin(),
                        region.covariates.end(), std::back_inserter(moved));
  UnitRegion entered = region;
  for (CovariateRows& rows : entered.groups) rows = rows.without_zeros();
  const UnitRegion inside = with_floor(entered, least);
  const bool blank =
      std::all_of(moved.begin(), moved.end(), [&](Index k) { return theta[k] == 0; });
  if (!with_floor(entered, blank ? mean / 100 : least).most_violated(theta)) return theta;
  for (const double floor : {mean / 4, mean / 100, least}) {
    const std::optional<Vector> raised = project(with_floor(entered, floor), moved, theta);
    if (!raised) continue;
    // Raising the lowest row may take the other rows far above the mean.
    const double excess = std::max(entered.groups[0].ceiling(*raised, 1) / mean, 1.0);
    for (const Index k : moved) theta[k] = (*raised)[k] / excess;
    return inside.most_violated(theta) ? *raised : theta;
  }
  return theta;
}

}  // namespace gab
