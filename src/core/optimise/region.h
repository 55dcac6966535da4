// The coefficients that a fit may take.
//
// A worst case over m terms of either sign is 2^m linear constraints, so a region does not list its
// constraints. Asked about a point, it names the one that the point breaks most.
#ifndef GAB_CORE_OPTIMISE_REGION_H
#define GAB_CORE_OPTIMISE_REGION_H

#include <array>
#include <memory>
#include <optional>

#include "core/model/state_predictor.h"
#include "core/optimise/covariate_rows.h"

namespace gab {

// normal . theta <= bound
struct Cut {
  Vector normal;
  double bound = 0;
  Index coordinate = -1;  // for a bound on a single coefficient

  double excess(const Vector& theta) const;
  bool binds(const Vector& theta) const;
};

class Region {
 public:
  virtual ~Region() = default;
  virtual std::optional<Cut> most_violated(const Vector& theta) const = 0;

  Vector lower;
  Vector upper;
  Vector scale;  // a change in each coefficient that moves the predictor by a typical amount
};

// The constraint sum_k max(theta_k * low_k, theta_k * high_k) <= bound. The sum may also add the
// maximum over the rows of covariates, and subtract the minimum.
struct Envelope {
  Vector low;
  Vector high;
  double bound = 0;
  bool highest_row = false;
  bool lowest_row = false;

  // These two leave out the rows.
  double worst_case(const Vector& theta) const;
  Cut cut_at(const Vector& theta) const;
};

// A nonlinear predictor has no worst case in closed form, so it is kept in range at chosen states.
struct Probes {
  Probes() = default;
  Probes(const View& given, double least, double most, const Data& data);

  // The states at which the predictor is lowest and highest, of those where it is finite. A state
  // that is more than `slack` inside the range is given as -1.
  std::array<Index, 2> extremes(const Model& model, const Vector& theta, double slack) const;

  View states;  // inputs by states
  double lower = -kInfinity;
  double upper = kInfinity;
  WeightSum weight_sum;  // of the unit that has the largest

 private:
  Index count_ = 0;                         // made even by repeating the last state
  std::shared_ptr<const Vector> by_input_;  // the transpose
};

class UnitRegion : public Region {
 public:
  std::optional<Cut> most_violated(const Vector& theta) const override;

  // One bit for each envelope that binds, then one each for the lower and upper probes.
  int binding(const Vector& theta) const;

  const Model* model = nullptr;
  std::vector<Envelope> envelopes;
  Probes probes;
  Indices covariates;  // the coefficients, in order, whose worst case is taken over rows
  // The rows that occur. Each group meets every constraint by itself.
  std::vector<CovariateRows> groups;

 private:
  // Adds to `cut` the rows of the group that makes it hardest to meet. A group that certainly meets
  // it by more than `slack` is skipped, and if all do there is no cut.
  std::optional<Cut> with_rows(const Cut& cut, const Vector& theta, bool highest, bool lowest,
                               double slack) const;
  std::optional<Cut> envelope_cut(const Envelope& envelope, const Vector& theta,
                                  double slack) const;
  std::optional<Cut> violated_bound(const Vector& theta) const;
  // The tangent to the constraint at `state`. `sign` is -1 for the lower bound and 1 for the upper.
  std::optional<Cut> probe_cut(const Vector& theta, Index state, double sign, double slack) const;
};

}  // namespace gab

#endif
