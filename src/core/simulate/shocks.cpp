#include "core/simulate/shocks.h"

#include <threefry.h>

#include <cmath>

#include "core/base/normal.h"

namespace gab {
namespace {

enum Purpose : std::uint64_t { kUnits, kFactor, kEffects };

// Each 64 bits serve two units. Unit i's are in a fixed place, so they are the same in any panel.
sitmo::threefry_13_64 stream(const Seed& seed, Index path, Index period, Purpose purpose) {
  sitmo::threefry_13_64 engine;
  engine.set_key(seed[0] << 32 | seed[1], path, period, purpose);
  return engine;
}

// Box and Muller's transform.
std::array<double, 2> normals(std::uint64_t bits) {
  const double radius = std::sqrt(-2 * std::log(uniform(static_cast<Shock>(bits))));
  const double angle = 2 * M_PI * uniform(static_cast<Shock>(bits >> 32));
  return {radius * std::cos(angle), radius * std::sin(angle)};
}

void draw_independent(sitmo::threefry_13_64 engine, Index count, Shock* shocks) {
  for (Index i = 0; i < count; i += 2) {
    const std::uint64_t bits = engine();
    shocks[i] = static_cast<Shock>(bits);
    if (i + 1 < count) shocks[i + 1] = static_cast<Shock>(bits >> 32);
  }
}

}  // namespace

void draw_effect_shocks(const Seed& seed, Index path, Index count, Shock* shocks) {
  draw_independent(stream(seed, path, 0, kEffects), count, shocks);
}

double draw_factor(const Seed& seed, Index path, Index period) {
  return normals(stream(seed, path, period, kFactor)())[0];
}

void draw_shocks(const Seed& seed, Index path, Index period, double rho, double ceiling,
                 Index units, Shock* shocks) {
  auto engine = stream(seed, path, period, kUnits);
  if (rho == 0) return draw_independent(engine, units, shocks);
  const double common = std::sqrt(rho) * draw_factor(seed, path, period);
  const double noise = std::sqrt(1 - rho);
  // Only a normal below `highest` can give an event, so a pair with a smaller radius is skipped.
  const double highest = (normal_quantile(std::min(ceiling + 1e-6, 1.0)) - common) / noise;
  const double widest = highest < 0 ? std::exp(-highest * highest / 2) : 1;
  std::fill_n(shocks, units, std::numeric_limits<Shock>::max());
  for (Index first = 0; first < units; first += 2) {
    const std::uint64_t bits = engine();
    if (uniform(static_cast<Shock>(bits)) > widest) continue;
    const std::array<double, 2> pair = normals(bits);
    for (Index i = first; i < std::min(first + 2, units); ++i) {
      if (pair[i - first] > highest) continue;
      const double probability = normal_cdf(common + noise * pair[i - first]);
      shocks[i] = static_cast<Shock>(std::min(probability * 0x1p32, 0x1p32 - 1));
    }
  }
}

}  // namespace gab
