// Each random word serves a pair of units. Unit i's is in a fixed place, so it is the same in any
// panel. A pair's normals come from Box and Muller's transform: the word's low half gives their
// radius, and its high half their angle.
#include "core/simulate/shocks.h"

#include <cmath>
#include <cstring>

#include "core/base/lanes.h"
#include "core/base/normal.h"

namespace gab {
namespace {

enum Purpose : std::uint64_t { kUnits, kFactor, kEffects };

constexpr Shock kHighest = std::numeric_limits<Shock>::max();

RandomKey key_of(const Seed& seed, Index path, Index period, Purpose purpose) {
  return {seed[0] << 32 | seed[1], static_cast<std::uint64_t>(path),
          static_cast<std::uint64_t>(period), purpose};
}

double radius_at(double u) { return std::sqrt(-2 * std::log(u)); }

// The first or the `second` normal of a pair.
double normal_of(std::uint64_t word, bool second) {
  const double angle = 2 * M_PI * uniform(static_cast<Shock>(word >> 32));
  return radius_at(uniform(static_cast<Shock>(word))) *
         (second ? std::sin(angle) : std::cos(angle));
}

// Bounds on a correlated shock, from tables. They nearly always show whether it gives an event.
class ShockBounds {
 public:
  ShockBounds() {
    for (int k = 0; k <= kSteps; ++k) {
      const double share = static_cast<double>(k) / kSteps;
      radius_[k] = radius_at(std::max(share, uniform(0)));
      cosine_[k] = std::cos(2 * M_PI * share);
      probability_[k] = normal_cdf(kFurthest * (2 * share - 1));
    }
    probability_[0] = 0;
    probability_[kSteps] = 1;
  }

  // The least that normal_cdf(common + noise * normal_of(word, second)) can be, or the `Most`.
  template <bool Most>
  double bound(std::uint64_t word, bool second, double common, double noise) const {
    const auto extreme = [](double a, double b) { return Most ? std::max(a, b) : std::min(a, b); };
    const std::uint64_t r = static_cast<Shock>(word) >> (32 - kBits);
    const std::uint64_t a = ((word >> (64 - kBits)) + (second ? 3 * kSteps / 4 : 0)) % kSteps;
    const double cosine = extreme(cosine_[a], cosine_[a + 1]);
    const int k = place(common + noise * extreme(cosine * radius_[r], cosine * radius_[r + 1]));
    return Most ? probability_[k + 1] + kSlack : probability_[k] - kSlack;
  }

 private:
  static constexpr int kBits = 10;
  static constexpr int kSteps = 1 << kBits;
  static constexpr double kFurthest = 6;
  static constexpr double kSlack = 1e-9;  // covers rounding to 32 bits

  static int place(double x) {
    return std::clamp(static_cast<int>((x + kFurthest) * (0.5 * kSteps / kFurthest)), 0,
                      kSteps - 1);
  }

  std::array<double, kSteps + 1> radius_{};
  std::array<double, kSteps + 1> cosine_{};
  std::array<double, kSteps + 1> probability_{};
};

// The shock of the first or the `second` unit of a pair. See for_units() for the `chance`.
GAB_INLINE Shock correlated_shock(const ShockBounds& bounds, std::uint64_t word, bool second,
                                  double common, double noise, const double* chance) {
  if (chance != nullptr) {
    if (bounds.bound<false>(word, second, common, noise) > *chance) return kHighest;
    if (bounds.bound<true>(word, second, common, noise) < *chance) return 0;
  }
  const double probability = normal_cdf(common + noise * normal_of(word, second));
  return static_cast<Shock>(std::min(probability * 0x1p32, 0x1p32 - 1));
}

// An event needs a low normal, and so a large radius. This is the highest shock whose radius is
// large enough for an event of some `chance`.
Shock radius_limit(double chance, double common, double noise) {
  const double highest = (normal_quantile(std::min(chance + 1e-6, 1.0)) - common) / noise;
  const double limit = highest < 0 ? std::exp(-highest * highest / 2) : 1;
  return static_cast<Shock>(std::min(limit * 0x1p32, 0x1p32 - 1));
}

// radius_limit() for any chance, rounded up to the next of two steps in each power of 2.
class RadiusLimits {
 public:
  // With fewer units than this, the table costs more than it saves.
  static constexpr Index kFewestUnits = 4096;

  RadiusLimits(double common, double noise) {
    for (Index k = 0; k < kSteps; ++k) {
      const auto above = lanes::bit_cast<double>((kStepOfOne - k + 1) << kShift);
      limits_[k] = radius_limit(above, common, noise);
    }
  }

  Shock at(double chance) const {
    const std::int64_t step = lanes::bit_cast<std::int64_t>(chance) >> kShift;
    return limits_[std::clamp<std::int64_t>(kStepOfOne - step, 0, kSteps - 1)];
  }

 private:
  static constexpr int kSteps = 32;
  static constexpr int kShift = 51;  // leaves a double's exponent and its first binary digit
  static constexpr std::int64_t kStepOfOne = std::int64_t{1023} * 2;

  std::array<Shock, kSteps> limits_{};
};

const ShockBounds& shock_bounds() {
  static const ShockBounds kBounds;
  return kBounds;
}

}  // namespace

ShockSource::ShockSource(const Seed& seed, Index count)
    : seed_(seed),
      count_(count),
      kernel_(choose_kernel(kMostLanes)),
      words_((count + 1) / 2 + kSpareWords),
      shocks_(count + 1) {}

const Shock* ShockSource::independent(const RandomKey& key) {
  const Index pairs = (count_ + 1) / 2;
  kernel_.random_words(key, nullptr, pairs, words_.data());
  if constexpr (__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__) {
    for (std::uint64_t& word : words_) word = word << 32 | word >> 32;
  }
  std::memcpy(shocks_.data(), words_.data(), pairs * sizeof(std::uint64_t));
  return shocks_.data();
}

const Shock* ShockSource::for_effects(Index path) {
  return independent(key_of(seed_, path, 0, kEffects));
}

double ShockSource::factor(Index path, Index period) const {
  std::array<std::uint64_t, kSpareWords> words{};
  kernel_.random_words(key_of(seed_, path, period, kFactor), nullptr, 1, words.data());
  return normal_of(words[0], false);
}

// Lists the pairs for which `may_give_event(pair, shock)` holds of the shock that sets their
// radius. Returns their number.
template <class Test>
Index ShockSource::choose_pairs(Test may_give_event) {
  const Index pairs = (count_ + 1) / 2;
  pairs_.resize(pairs + 1);
  std::uint32_t* next = pairs_.data();
  const std::uint64_t* words = words_.data();
  GAB_UNROLL
  for (Index pair = 0; pair < pairs; ++pair) {
    *next = static_cast<std::uint32_t>(pair);
    next += static_cast<Index>(may_give_event(pair, static_cast<Shock>(words[pair])));
  }
  return next - pairs_.data();
}

// Lists the pairs whose radius is large enough for an event, and returns their number.
Index ShockSource::choose_pairs(Chances chances, double common, double noise) {
  if (chances.values == nullptr || count_ < RadiusLimits::kFewestUnits) {
    const Shock limit = radius_limit(chances.largest, common, noise);
    return choose_pairs([limit](Index /*pair*/, Shock shock) { return shock <= limit; });
  }
  const RadiusLimits limits(common, noise);
  return choose_pairs(
      [&limits, values = chances.values, last = count_ - 1](Index pair, Shock shock) {
        return shock <= limits.at(std::max(values[2 * pair], values[std::min(2 * pair + 1, last)]));
      });
}

void ShockSource::select(const Indices& units) {
  constexpr Index kUnitsPerCounter = 8;
  counters_.clear();
  places_.clear();
  for (const Index unit : units) {
    const auto counter = static_cast<std::uint64_t>(unit / kUnitsPerCounter);
    if (counters_.empty() || counters_.back() != counter) counters_.push_back(counter);
    places_.push_back((length(counters_) - 1) * kUnitsPerCounter + unit % kUnitsPerCounter);
  }
  counters_.resize(counters_.size() + kMostLanes);
}

const Shock* ShockSource::for_selected(Index path, Index period, double rho,
                                       const double* chances) {
  kernel_.random_words(key_of(seed_, path, period, kUnits), counters_.data(),
                       places_.back() / 2 + 1, words_.data());
  const double common = rho == 0 ? 0 : std::sqrt(rho) * factor(path, period);
  const double noise = std::sqrt(1 - rho);
  const ShockBounds& bounds = shock_bounds();
  for (Index i = 0; i < length(places_); ++i) {
    const std::uint64_t word = words_[places_[i] / 2];
    const bool second = places_[i] % 2 == 1;
    shocks_[i] = rho == 0 ? static_cast<Shock>(second ? word >> 32 : word)
                          : correlated_shock(bounds, word, second, common, noise,
                                             chances == nullptr ? nullptr : chances + i);
  }
  return shocks_.data();
}

const Shock* ShockSource::for_units(Index path, Index period, double rho, Chances chances) {
  if (!places_.empty()) return for_selected(path, period, rho, chances.values);
  const RandomKey key = key_of(seed_, path, period, kUnits);
  if (rho == 0) return independent(key);
  const ShockBounds& bounds = shock_bounds();
  kernel_.random_words(key, nullptr, (count_ + 1) / 2, words_.data());
  const double common = std::sqrt(rho) * factor(path, period);
  const double noise = std::sqrt(1 - rho);
  const Index chosen = choose_pairs(chances, common, noise);
  std::fill(shocks_.begin(), shocks_.end(), kHighest);
  for (Index k = 0; k < chosen; ++k) {
    const std::uint64_t word = words_[pairs_[k]];
    const Index first = 2 * Index{pairs_[k]};
    for (Index i = first; i < std::min(first + 2, count_); ++i) {
      shocks_[i] = correlated_shock(bounds, word, i > first, common, noise,
                                    chances.values == nullptr ? nullptr : chances.values + i);
    }
  }
  return shocks_.data();
}

}  // namespace gab
