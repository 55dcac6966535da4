// The request for a fit, each unit's problem, and the report of its answer.
#ifndef GAB_CORE_FIT_JOB_H
#define GAB_CORE_FIT_JOB_H

#include "core/kernel/unit_likelihood.h"
#include "core/optimise/search.h"
#include "core/optimise/unit_regions.h"

namespace gab {

struct Job {
  const Model* model = nullptr;
  const Data* data = nullptr;
  UnitRegion region;         // has no rows of covariates yet, nor has the next
  UnitRegion common_region;  // the common coefficients for which every unit has a feasible point

  // Each View has one row for all units, or a row for each, and a column for each coefficient.
  View fixed;                 // NaN where a coefficient is estimated
  View scan_start;            // if not empty, feedback is scanned from here
  std::vector<View> starts;   // omega may be NaN, for "match the unit's mean"
  bool linear_first = false;  // see Problem::linear_first
  Indices common;             // the estimated coefficients that all units share, in order

  NewtonOptions newton;
  int most_lanes = kMostLanes;
  int threads = 1;

  Index units() const { return data->outcomes.units; }
};

// How a fit integrated out its random effects.
struct QuadratureUsed {
  Index points = 0;
  double error = 0;                   // the change in the log-likelihood with the next rule
  std::vector<RandomEffect> effects;  // with their limits at the estimates
};

// Arrays for the caller to provide, with an entry for each unit.
struct Estimates {
  double* theta;         // units by coefficients
  double* loglik;        // minus infinity if the likelihood is defined at no start
  double* initial_mean;  // NaN for a unit that was never observed
  double* terms;
  double* total;  // of the outcomes in the likelihood
  double* size;   // the sum of their sizes
  int* converged;
  int* passes;
  int* binding;                // see UnitRegion::binding()
  int* diverging;              // a coefficient, from 1, that tends to infinity; or 0
  QuadratureUsed* quadrature;  // one for the panel
};

// The problem of the coefficients in `free` for `unit`, whose outcomes average `mean`.
Problem make_problem(const Job& job, const UnitRegion& region, Indices free, Index unit,
                     double mean);
// The unit-specific coefficients that are estimated for `unit`.
Indices specific_coefficients(const Job& job, Index unit);
// The coefficient, from 1, in which the likelihood still rises without limit; or 0.
int diverging(const Job& job, const Region& region, const Iterate& iterate);
// Writes all that is known of unit i of `sample`, given its log-likelihood's `value` at `theta`.
void report(const UnitRegion& region, const Sample& sample, Index i, const Vector& theta,
            double value, const Estimates& out);

// The same for the result of a search of that unit alone.
void report(const Job& job, const UnitRegion& region, const Sample& sample, Index i,
            const Iterate& best, const Estimates& out);

// A unit with no events, or with nothing but events, is degenerate. Its maximum has means at the
// edge of the range, and 0 for every free coefficient but omega.
bool degenerate(const Model& model, const Tally& tally);
Problem make_degenerate_problem(const Job& job, const UnitRegion& region, const Sample& sample,
                                Index i);

}  // namespace gab

#endif
