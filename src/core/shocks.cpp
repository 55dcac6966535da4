#include "core/shocks.h"

#include <threefry.h>

#include <cmath>

#include "core/normal.h"

namespace gab {
namespace {

class Stream {
 public:
  // Unit -1 is the common factor.
  Stream(const Seed& seed, Index path, Index unit, Index first_period) {
    engine_.set_key(seed[0], seed[1], path, unit);
    engine_.set_counter(first_period / kShockStride);
  }

  double uniform() { return (engine_() + 0.5) * 0x1p-32; }

  // Box and Muller's transform turns each two periods' uniforms into their two normals.
  void fill_normal(Vector& normals) {
    for (Index t = 0; t < length(normals); t += 2) {
      const double radius = std::sqrt(-2 * std::log(uniform()));
      const double angle = 2 * M_PI * uniform();
      normals[t] = radius * std::cos(angle);
      if (t + 1 < length(normals)) normals[t + 1] = radius * std::sin(angle);
    }
  }

 private:
  sitmo::threefry_13_32 engine_;
};

}  // namespace

void draw_shocks(const Seed& seed, Index path, double rho, Range periods, Range units, Index width,
                 double* rows) {
  Vector factor(rho > 0 ? periods.size : 0);
  Vector own(factor);
  if (rho > 0) Stream(seed, path, -1, periods.first).fill_normal(factor);
  for (Index i = units.first; i < units.first + units.size; ++i) {
    Stream stream(seed, path, i, periods.first);
    if (rho == 0) {
      for (Index t = 0; t < periods.size; ++t) rows[t * width + i] = stream.uniform();
      continue;
    }
    stream.fill_normal(own);
    for (Index t = 0; t < periods.size; ++t) {
      const double shock = normal_cdf(std::sqrt(rho) * factor[t] + std::sqrt(1 - rho) * own[t]);
      rows[t * width + i] = std::clamp(shock, 1e-15, 1 - 1e-15);
    }
  }
}

}  // namespace gab
