#include "core/factor/correlation.h"

#include <numeric>

#include "core/base/threads.h"

namespace gab {

ShockPanel::ShockPanel(const View& lower, const View& upper, const View& times,
                       const Kernel& kernel, int threads)
    : kernel_(kernel),
      threads_(threads),
      units_(lower.columns),
      shocks_(lower.rows, Shocks(0)),
      integrals_(lower.rows, FactorIntegral({}, kernel)) {
  for_each_period([&](Index t) {
    shocks_[t] = Shocks(units_);
    for (Index i = 0; i < units_; ++i) {
      shocks_[t].set(i, lower(t, i), upper(t, i), times.empty() ? 1 : times(t, i));
    }
    integrals_[t] = FactorIntegral(shocks_[t].intervals(), kernel);
  });
}

void ShockPanel::for_each_period(const std::function<void(Index)>& work) const {
  for_each_block({periods(), 32}, threads_, [&](Range block) {
    for (Index t = block.first; t < block.first + block.size; ++t) {
      work(t);
      if (units_ > 256) check_interrupt();
    }
  });
}

// One step from zero in the squared loading, with the scores' outer product as the information.
double ShockPanel::first_step() {
  Vector scores(periods());
  for_each_period([&](Index t) { scores[t] = integrals_[t].score_at_zero(); });
  return std::accumulate(scores.begin(), scores.end(), 0.0) /
         std::inner_product(scores.begin(), scores.end(), scores.begin(), 0.0);
}

Jet ShockPanel::at(double loading) {
  std::vector<Jet> terms(periods());
  for_each_period([&](Index t) { terms[t] = integrals_[t].integrate(loading); });
  Jet sum;
  for (const Jet& one : terms) sum = sum + one;
  return sum;
}

double ShockPanel::information(double rho) {
  const double loading = loading_of(rho);
  Vector scores(periods());  // in the square of the loading
  for_each_period([&](Index t) {
    scores[t] = integrals_[t].score_at_zero();
    if (rho > 0) scores[t] = integrals_[t].integrate(loading).first / (2 * loading);
  });
  return std::inner_product(scores.begin(), scores.end(), scores.begin(), 0.0) /
         std::pow(1 - rho, 4);
}

// Newton's method in the loading, safeguarded by a bracket on the sign of the derivative.
double ShockPanel::estimate() {
  const double most = loading_of(kMostRho);
  const double square = first_step();
  if (!(square > 0)) return 0;
  double loading = std::min(2 * std::sqrt(square), 1.0);
  double below = 0;
  double above = kInfinity;
  for (int round = 0; round < 100; ++round) {
    const Jet here = at(loading);
    (here.first > 0 ? below : above) = loading;
    if (below == most) return kMostRho;
    const double newton = here.second < 0 ? loading - here.first / here.second : -1;
    // The error after a step is about the square of that before.
    const bool close = std::abs(newton - loading) < 2e-3 * loading;
    const bool inside = newton >= below && newton <= std::min(above, 3 * loading);
    loading = std::min(inside ? newton : std::min((below + above) / 2, 3 * loading), most);
    if ((close && inside) || above - below < 1e-7) break;
  }
  return rho_of(loading);
}

Vector ShockPanel::path(const DynamicCorrelation& dynamics, double first) const {
  Vector rho{first};
  for (const Shocks& period : shocks_) {
    rho.push_back(dynamics.after(rho.back(), period, kernel_));
    check_interrupt();
  }
  return rho;
}

}  // namespace gab
