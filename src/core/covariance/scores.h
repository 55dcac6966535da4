// The scores and information from which covariances are estimated, at given coefficients. A `theta`
// that is a View has one row, or one for each unit. A function that takes an Engine needs a
// separable model. Only the first two take a model with random effects.
#ifndef GAB_CORE_COVARIANCE_SCORES_H
#define GAB_CORE_COVARIANCE_SCORES_H

#include "core/base/eigen.h"
#include "core/coupled/directions.h"
#include "core/kernel/integrated_likelihood.h"

namespace gab {

// Arrays with a row for each unit.
struct UnitDerivatives {
  double* value;
  double* gradient;   // by coefficients
  Indices rows;       // the coefficients whose rows of the curvature are wanted
  double* curvature;  // by those rows by coefficients
  double* total;      // not by unit: the whole curvature, summed over units. It must start at zero.
};

void differentiate_units(const Engine& engine, const View& theta, int threads,
                         const UnitDerivatives& out);

// The posterior mode of each unit's random effects, in their standard deviations, and the inverse
// of the curvature there.
std::vector<Normal> posterior_modes(const Engine& engine, const View& theta, int threads);

// Adds each period's part of the gradient to `scores`, periods by directions. The engine's output
// must be Output::scores.
void add_scores(const Engine& engine, const View& theta, const Directions& directions, int threads,
                double* scores);

// What a sandwich estimate needs of the scores in some directions, however they are clustered.
struct Clusters {
  using Part = Eigen::Map<Eigen::MatrixXd>;

  Index periods;
  Index count;  // of the directions
  Vector sums = Vector((periods + 2 * count) * count);

  // The three parts of `sums`, or of a vector like it: each period's score, and the sums of the
  // outer products of each unit's and of each cell's.
  Part by_period(Vector& all) const { return {all.data(), periods, count}; }
  Part by_unit(Vector& all) const { return {all.data() + periods * count, count, count}; }
  Part by_cell(Vector& all) const { return {all.data() + (periods + count) * count, count, count}; }
};

// For any model. `theta` is the sample's units by coefficients.
Clusters cluster_scores(const Sample& sample, const Vector& theta, const Directions& directions);

// Each row of `loadings`, one for all units or one for each, is a matrix of coefficients by
// directions. The engine's output must be the scores.
Clusters cluster_unit_scores(const Engine& engine, const View& theta, const View& loadings,
                             int threads);

}  // namespace gab

#endif
