#include "core/optimise/intercept_limits.h"

#include "core/optimise/unit_regions.h"

namespace gab {

// Only the constraints that involve the intercept are kept.
InterceptLimits::InterceptLimits(UnitRegion region, const Data& data)
    : region_(with_panel_rows(std::move(region), data, {})) {
  std::fill(region_.lower.begin(), region_.lower.end(), -kInfinity);
  std::fill(region_.upper.begin(), region_.upper.end(), kInfinity);
  std::vector<Envelope>& envelopes = region_.envelopes;
  const auto lacks_intercept = [](const Envelope& envelope) { return envelope.high[0] == 0; };
  envelopes.erase(std::remove_if(envelopes.begin(), envelopes.end(), lacks_intercept),
                  envelopes.end());
}

std::optional<Limit> InterceptLimits::broken_at(Vector theta, double intercept) const {
  theta[0] = intercept;
  const std::optional<Cut> cut = region_.most_violated(theta);
  if (!cut) return std::nullopt;
  Limit limit{cut->bound / cut->normal[0], Vector(theta.size())};
  for (Index k = 1; k < length(theta); ++k) limit.slopes[k] = -cut->normal[k] / cut->normal[0];
  return limit;
}

// A probability has a room of at most 1, so a step of 2 is sure to leave it. The intercept of
// counts has the limit 0, unless the other terms can be negative.
void InterceptLimits::update(const Vector& theta, RandomEffect& effect) const {
  const bool binary = region_.model->family.binary;
  const Vector flat(theta.size());
  effect.lower = broken_at(theta, binary ? theta[0] - 2 : 0).value_or(Limit{0, flat});
  if (binary) effect.upper = broken_at(theta, theta[0] + 2).value_or(Limit{1, flat});
}

}  // namespace gab
