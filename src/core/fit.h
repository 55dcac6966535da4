// Maximum likelihood for a panel.
#ifndef GAB_CORE_FIT_H
#define GAB_CORE_FIT_H

#include "core/search.h"
#include "core/unit_regions.h"

namespace gab {

// Units in one block of work. R/maximise.R cuts a panel at multiples of it.
constexpr Index kBlockUnits = 8;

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
  LikelihoodOptions likelihood;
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

void fit(const Job& job, const Estimates& out);

// The parts that fit() shares with fit_pooled() and fit_coupled().

// The problem of the coefficients in `free` for `unit`, whose outcomes average `mean`.
Problem pose(const Job& job, const UnitRegion& region, Indices free, Index unit, double mean);
// The estimated coefficients that `unit` does not share.
Indices own_coefficients(const Job& job, Index unit);
// The coefficient, from 1, in which the likelihood still rises without limit; or 0.
int runaway(const Job& job, const Region& region, const Foothold& foothold);
// Writes all that is known of unit i of `sample`, given its log-likelihood's `value` at `theta`.
void report(const UnitRegion& region, const Sample& sample, Index i, const Vector& theta,
            double value, const Estimates& out);

void fit_pooled(const Job& job, const Estimates& out);
void fit_coupled(const Job& job, const Estimates& out);

}  // namespace gab

#endif
