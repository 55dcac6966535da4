#include "core/optimise/region.h"

#include <cmath>
#include <numeric>

#include "core/base/eigen.h"
#include "core/base/lanes.h"
#include "core/data/power_law.h"

namespace gab {
namespace {

// How far rounding alone could carry a point across a cut.
double rounding(const Cut& cut, const Vector& theta) {
  double size = std::abs(cut.bound);
  for (Index k = 0; k < length(theta); ++k) size += std::abs(cut.normal[k] * theta[k]);
  return 1e-14 * size;
}

}  // namespace

double Cut::excess(const Vector& theta) const {
  return std::inner_product(normal.begin(), normal.end(), theta.begin(), -bound);
}

bool Cut::binds(const Vector& theta) const {
  return excess(theta) >= (coordinate >= 0 ? 0 : -100 * rounding(*this, theta));
}

double Envelope::worst_case(const Vector& theta) const {
  double sum = 0;
  for (Index k = 0; k < length(theta); ++k) sum += theta[k] * (theta[k] < 0 ? low[k] : high[k]);
  return sum;
}

Cut Envelope::cut_at(const Vector& theta) const {
  Cut cut{high, bound};
  for (Index k = 0; k < length(theta); ++k) {
    if (theta[k] < 0) cut.normal[k] = low[k];
  }
  return cut;
}

Probes::Probes(const View& given, double least, double most, const Data& data)
    : states(given), lower(least), upper(most), count_(lanes::even(given.columns)) {
  weight_sum = [&data](const Channel& channel, double power) {
    return data.power_laws[channel.network]->largest_weight_sum(power);
  };
  Vector values;
  for (Index j = 0; j < given.rows; ++j) {
    for (Index s = 0; s < count_; ++s) values.push_back(given(j, std::min(s, given.columns - 1)));
  }
  by_input_ = std::make_shared<const Vector>(std::move(values));
}

std::array<Index, 2> Probes::extremes(const Model& model, const Vector& theta, double slack) const {
  Eigen::ArrayXd values = Eigen::ArrayXd::Zero(count_);
  add_predictors(model, by_input_->data(), count_, theta.data(), weight_sum, values.data());
  const double* first = values.data();
  const double* last = first + states.columns;
  const double* finite = std::find_if(first, last, [](double x) { return std::isfinite(x); });
  if (finite == last) return {};
  if (!std::isfinite(values.sum())) values = values.isFinite().select(values, double{*finite});
  const double least = values.minCoeff();
  const double most = values.maxCoeff();
  return {least - lower > slack ? -1 : std::find(finite, last, least) - first,
          upper - most > slack ? -1 : std::find(finite, last, most) - first};
}

std::optional<Cut> UnitRegion::violated_bound(const Vector& theta) const {
  Index worst = -1;
  double most = 1e-15;
  for (Index k = 0; k < length(theta); ++k) {
    const double excess = std::max(lower[k] - theta[k], theta[k] - upper[k]) / scale[k];
    if (excess > most) {
      most = excess;
      worst = k;
    }
  }
  if (worst < 0) return std::nullopt;
  const bool above = theta[worst] > upper[worst];
  Cut cut{Vector(theta.size()), above ? upper[worst] : -lower[worst], worst};
  cut.normal[worst] = above ? 1 : -1;
  return cut;
}

std::optional<Cut> UnitRegion::with_rows(const Cut& cut, const Vector& theta, bool highest,
                                         bool lowest, double slack) const {
  if (covariates.empty() || (!highest && !lowest)) return cut;
  std::optional<Cut> hardest;
  for (const CovariateRows& rows : groups) {
    if (rows.empty()) continue;
    const double most =
        (highest ? rows.ceiling(theta, 1) : 0) + (lowest ? rows.ceiling(theta, -1) : 0);
    if (cut.excess(theta) + most < -slack) continue;
    Cut whole = cut;
    if (highest) rows.add_extreme(theta, 1, whole.normal);
    if (lowest) rows.add_extreme(theta, -1, whole.normal);
    if (!hardest || whole.excess(theta) > hardest->excess(theta)) hardest = std::move(whole);
  }
  return hardest;
}

std::optional<Cut> UnitRegion::envelope_cut(const Envelope& envelope, const Vector& theta,
                                            double slack) const {
  if (covariates.empty() && envelope.worst_case(theta) < envelope.bound - slack)
    return std::nullopt;
  return with_rows(envelope.cut_at(theta), theta, envelope.highest_row, envelope.lowest_row, slack);
}

std::optional<Cut> UnitRegion::probe_cut(const Vector& theta, Index state, double sign,
                                         double slack) const {
  if (state < 0) return std::nullopt;
  StatePredictor predictor(*model);
  const double most =
      sign * predictor.differentiate(probes.states.column(state), theta.data(), probes.weight_sum);
  if (!std::isfinite(most)) return std::nullopt;
  Cut cut{std::move(predictor.by_theta)};
  for (double& entry : cut.normal) entry *= sign;
  cut.bound = cut.excess(theta) - most + (sign > 0 ? probes.upper : -probes.lower);
  return with_rows(cut, theta, sign > 0, sign < 0, slack);
}

std::optional<Cut> UnitRegion::most_violated(const Vector& theta) const {
  if (auto cut = violated_bound(theta)) return cut;
  for (const Envelope& envelope : envelopes) {
    auto cut = envelope_cut(envelope, theta, 0);
    if (cut && cut->excess(theta) > rounding(*cut, theta)) return cut;
  }
  if (probes.states.empty()) return std::nullopt;
  const std::array<Index, 2> extremes =
      probes.extremes(*model, theta, covariates.empty() ? 0 : kInfinity);
  for (const double sign : {-1.0, 1.0}) {
    if (auto cut = probe_cut(theta, extremes[sign > 0], sign, 0); cut && cut->excess(theta) > 1e-11)
      return cut;
  }
  return std::nullopt;
}

int UnitRegion::binding(const Vector& theta) const {
  int bits = 0;
  int bit = 1;
  for (const Envelope& envelope : envelopes) {
    if (auto cut = envelope_cut(envelope, theta, kInfinity); cut && cut->binds(theta)) bits |= bit;
    bit *= 2;
  }
  if (probes.states.empty()) return bits;
  const std::array<Index, 2> extremes = probes.extremes(*model, theta, kInfinity);
  for (const double sign : {-1.0, 1.0}) {
    if (auto cut = probe_cut(theta, extremes[sign > 0], sign, kInfinity);
        cut && cut->excess(theta) > -1e-10)
      bits |= bit;
    bit *= 2;
  }
  return bits;
}

}  // namespace gab
