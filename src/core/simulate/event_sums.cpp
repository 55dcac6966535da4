// Up to a constant, the log of the generating function of an event of weight w and odds r is
//
//   r z^w - r^2 z^2w / 2 + r^3 z^3w / 3 - ...
//
// The sum of these series is transformed, exponentiated and transformed back. Powers wrap around
// the transform's length, which need only cover the likely sums. A likely event is written as a
// certain one minus its complement. At odds near 1 the series converges too slowly, so the
// transform is multiplied directly, at the few frequencies where it is not negligible.
#include "core/simulate/event_sums.h"

#include <cmath>

#include "core/base/threads.h"

namespace gab {
namespace {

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

// `significant` lists the frequencies that are not negligible.
void multiply(const Events& events, Index size, Spectrum& spectrum, Indices& significant) {
  for (const Index k : significant) {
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
  significant.erase(std::remove_if(significant.begin(), significant.end(), gone),
                    significant.end());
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
  const double half_width = skew + std::sqrt(skew * skew + 2 * kLogOdds * variance);
  const auto first = static_cast<Index>(std::max(mean - half_width, 0.0));
  return {first, static_cast<Index>(std::min(std::ceil(mean + half_width), most)) - first + 1};
}

Distribution sum_events(const std::vector<Events>& all, Fourier& fourier) {
  const Range likely = likely_sums(all);
  const Index size = Fourier::length_for(likely.size);
  Vector series(size);
  Index certain = 0;
  InterruptPoller poller;
  for (const Events& events : all) {
    if (nearly_even(events)) continue;
    add_series(events, series);
    if (events.chance > 0.5) certain += events.count * events.weight;
    poller.poll(100);
  }

  Spectrum spectrum = fourier.forward(series);
  const double whole = spectrum[0].real();  // all the mass, which is to be 1
  Indices significant;
  for (Index k = 0; k < length(spectrum); ++k) {
    const bool matters = spectrum[k].real() - whole > kLogNegligible;
    spectrum[k] = matters ? std::exp(spectrum[k] - whole) : 0;
    if (matters) significant.push_back(k);
  }
  for (const Events& events : all) {
    if (!nearly_even(events)) continue;
    multiply(events, size, spectrum, significant);
    poller.poll(20 * length(significant));
  }
  series = fourier.inverse(spectrum);

  Distribution law{likely.first, Vector(likely.size)};
  for (Index k = 0; k < likely.size; ++k) {
    law.mass[k] = std::max(series[(likely.first + k - certain) & (size - 1)], 0.0);
  }
  return law;
}

}  // namespace gab
