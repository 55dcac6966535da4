// What a fit is asked for, how each unit's problem is posed, and how its answer is reported.
#ifndef GAB_CORE_FIT_JOB_H
#define GAB_CORE_FIT_JOB_H

#include "core/kernel/unit_likelihood.h"
#include "core/optimise/search.h"
#include "core/optimise/unit_regions.h"

namespace gab {

struct Job {
  const Model* model = nullptr;
  const Data* data = nullptr;
  UnitRegion region;         // without rows, as is the next
  UnitRegion common_region;  // what the common coefficients may be, if the rest can then be chosen

  // Each View has one row for all units, or a row for each, and a column for each coefficient.
  View held;                 // NaN where a coefficient is estimated
  View scan_start;           // if not empty, feedback is scanned from here
  std::vector<View> starts;  // omega may be NaN, for "match the unit's mean"
  bool settle = false;       // see Problem::settle
  Indices common;            // the estimated coefficients that all units share

  ClimbOptions climb;
  int most_lanes = kMostLanes;
  int threads = 1;

  Index units() const { return data->outcomes.units; }
};

// Arrays for the caller to provide, with an entry for each unit.
struct Estimates {
  double* theta;   // units by coefficients
  double* loglik;  // minus infinity if no start was any use
  double* level;   // NaN for a unit that was never observed
  double* terms;
  double* total;  // of the outcomes in the likelihood
  int* converged;
  int* passes;
  int* binding;  // see UnitRegion::binding()
  int* runaway;  // a coefficient, from 1, that is heading for infinity; or 0
};

// The problem of the coefficients in `free` for `unit`, whose outcomes average `mean`.
Problem pose(const Job& job, const UnitRegion& region, Indices free, Index unit, double mean);
// The estimated coefficients that `unit` does not share.
Indices own_coefficients(const Job& job, Index unit);
// The coefficient, from 1, in which the likelihood still rises without limit; or 0.
int runaway(const Job& job, const Region& region, const Foothold& foothold);
// Writes all that is known of unit i of `sample`, given its log-likelihood's `value` at `theta`.
void report(const UnitRegion& region, const Sample& sample, Index i, const Vector& theta,
            double value, const Estimates& out);

// The same for the result of a search of that unit alone, whose passes are added to its count.
void report(const Job& job, const UnitRegion& region, const Sample& sample, Index i,
            const Summit& summit, const Estimates& out);

// The same for a unit whose maximum is a constant at the edge of the range.
bool degenerate(const Model& model, const Tally& tally);
Problem pose_constant(const Job& job, const UnitRegion& region, Index unit, const Tally& tally);

}  // namespace gab

#endif
