// The derivatives of a separable model at given coefficients. `theta` has one row, or one for each
// unit.
#ifndef GAB_CORE_LIKELIHOOD_UNIT_DERIVATIVES_H
#define GAB_CORE_LIKELIHOOD_UNIT_DERIVATIVES_H

#include "core/likelihood/clusters.h"
#include "core/likelihood/directions.h"
#include "core/likelihood/unit_likelihood.h"

namespace gab {

// Arrays with a row for each unit.
struct UnitDerivatives {
  double* value;
  double* gradient;   // by coefficients
  double* curvature;  // by coefficients by coefficients
};

void differentiate_units(const Engine& engine, const View& theta, int threads,
                         const UnitDerivatives& out);

// Adds each period's part of the gradient to `scores`, periods by directions. The engine's output
// must be Output::scores.
void add_scores(const Engine& engine, const View& theta, const Directions& directions, int threads,
                double* scores);

// Each row of `loadings`, one for all units or one for each, is a matrix of coefficients by
// directions. The engine's output must be the scores.
Clusters cluster_unit_scores(const Engine& engine, const View& theta, const View& loadings,
                             int threads);

}  // namespace gab

#endif
