// An event of weight w and odds r has a generating function whose log is, but for a constant,
//
//   r z^w - r^2 z^2w / 2 + r^3 z^3w / 3 - ...
//
// These series add up to one, which is transformed, exponentiated and transformed back. Powers wrap
// around the transform's length, which need only cover the likely sums. A likely event is taken as
// certain, less its absence. At odds near 1 the series is too slow, and the transform is multiplied
// directly, at the few frequencies where anything is left of it.
#include "core/simulate/event_sums.h"

#include <cmath>
#include <complex>
#include <unsupported/Eigen/FFT>

#include "core/base/threads.h"

namespace gab {
namespace {

using Spectrum = std::vector<std::complex<double>>;

constexpr double kLogNegligible = -45;

bool nearly_even(const Events& events) { return std::abs(events.chance - 0.5) < 0.03; }

void add_series(const Events& events, Vector& series) {
  const Index wrap = length(series) - 1;
  const double rarer = std::min(events.chance, 1 - events.chance);
  const double odds = rarer / (1 - rarer);
  const Index stride = events.chance > 0.5 ? -events.weight : events.weight;
  double power = static_cast<double>(events.count) * odds;
  for (Index k = 1; std::abs(power) > 1e-18; ++k, power *= -odds) {
    series[(k * stride) & wrap] += power / static_cast<double>(k);
  }
}

// `alive` lists the frequencies that are not negligible.
void multiply(const Events& events, Index size, Spectrum& spectrum, Indices& alive) {
  for (const Index k : alive) {
    const double turn =
        static_cast<double>(events.weight % size * k % size) / static_cast<double>(size);
    const std::complex<double> one =
        1 - events.chance + std::polar(events.chance, -2 * M_PI * turn);
    const auto count = static_cast<double>(events.count);
    spectrum[k] *=
        count == 1 ? one : std::polar(std::pow(std::abs(one), count), std::arg(one) * count);
    if (std::norm(spectrum[k]) < std::exp(2 * kLogNegligible)) spectrum[k] = 0;
  }
  const auto gone = [&](Index k) { return spectrum[k] == 0.0; };
  alive.erase(std::remove_if(alive.begin(), alive.end(), gone), alive.end());
}

}  // namespace

Range likely_sums(const std::vector<Events>& all) {
  constexpr double kLogOdds = 38;
  double mean = 0;
  double variance = 0;
  double most = 0;
  double heaviest = 0;
  for (const Events& events : all) {
    const auto weight = static_cast<double>(events.weight);
    const double sum = weight * static_cast<double>(events.count);
    mean += sum * events.chance;
    variance += sum * weight * events.chance * (1 - events.chance);
    most += sum;
    heaviest = std::max(heaviest, weight);
  }
  const double skew = kLogOdds * heaviest / 3;
  const double reach = skew + std::sqrt(skew * skew + 2 * kLogOdds * variance);
  const auto first = static_cast<Index>(std::max(mean - reach, 0.0));
  return {first, static_cast<Index>(std::min(std::ceil(mean + reach), most)) - first + 1};
}

Distribution sum_events(const std::vector<Events>& all) {
  const Range likely = likely_sums(all);
  Index size = 4;
  while (size < likely.size) size *= 2;
  Vector series(size);
  Index certain = 0;
  Pace pace;
  for (const Events& events : all) {
    if (nearly_even(events)) continue;
    add_series(events, series);
    if (events.chance > 0.5) certain += events.count * events.weight;
    pace.worked(100);
  }

  Eigen::FFT<double> transform;
  transform.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  Spectrum spectrum(size / 2 + 1);
  transform.fwd(spectrum.data(), series.data(), size);
  const double whole = spectrum[0].real();  // all the mass, which is to be 1
  Indices alive;
  for (Index k = 0; k < length(spectrum); ++k) {
    const bool matters = spectrum[k].real() - whole > kLogNegligible;
    spectrum[k] = matters ? std::exp(spectrum[k] - whole) : 0;
    if (matters) alive.push_back(k);
  }
  for (const Events& events : all) {
    if (!nearly_even(events)) continue;
    multiply(events, size, spectrum, alive);
    pace.worked(20 * length(alive));
  }
  check_interrupt();
  transform.inv(series.data(), spectrum.data(), size);

  Distribution law{likely.first, Vector(likely.size)};
  for (Index k = 0; k < likely.size; ++k) {
    law.mass[k] = std::max(series[(likely.first + k - certain) & (size - 1)], 0.0);
  }
  return law;
}

}  // namespace gab
