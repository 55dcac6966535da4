#include "core/likelihood/unit_derivatives.h"

#include "core/base/eigen.h"

namespace gab {
namespace {

// For each direction, its place among those that several units move in; or -1.
Indices shared_places(const Directions& directions, Index& count) {
  Indices uses(directions.count);
  for (const Index d : directions.of) {
    if (d >= 0) ++uses[d];
  }
  for (Index& place : uses) place = place > 1 ? count++ : -1;
  return uses;
}

}  // namespace

void differentiate_units(const Engine& engine, const View& theta, int threads,
                         const UnitDerivatives& out) {
  const Index units = engine.data.outcomes.units;
  for_each_block({units, kBlockUnits}, threads, [&](Range block) {
    UnitLikelihood likelihood(engine, block);
    likelihood.evaluate_each(theta, [&](Index i, Index /*lane*/, const Evaluation& result) {
      const Index unit = block.first + i;
      out.value[unit] = result.value + likelihood.sample().tally(i).saturated;
      for (Index k = 0; k < length(result.gradient); ++k) {
        out.gradient[k * units + unit] = result.gradient[k];
      }
      for (Index k = 0; k < length(result.curvature); ++k) {
        out.curvature[k * units + unit] = result.curvature[k];
      }
    });
  });
}

// Each of a few fixed parts of the panel has its own sums for the shared directions.
void add_scores(const Engine& engine, const View& theta, const Directions& directions, int threads,
                double* scores) {
  constexpr Index kMostParts = 16;
  const Index periods = engine.data.outcomes.periods;
  const Blocks blocks{engine.data.outcomes.units, kBlockUnits};
  const Blocks parts{blocks.count(), (blocks.count() + kMostParts - 1) / kMostParts};
  Index shared = 0;
  const Indices places = shared_places(directions, shared);
  std::vector<Vector> sums(parts.count());
  for_each_block(parts, threads, [&](Range part) {
    Vector& sum = sums[part.first / parts.size];
    grow(sum, periods * shared);
    for (Index b = part.first; b < part.first + part.size; ++b) {
      UnitLikelihood likelihood(engine, blocks[b]);
      likelihood.evaluate_each(theta, [&](Index i, Index lane, const Evaluation& /*result*/) {
        const Index rows = likelihood.rows(i);
        for (Index k = 0; k < engine.model.size && rows > 0; ++k) {
          const Index d = directions.of[k * blocks.total + blocks[b].first + i];
          if (d < 0) continue;
          double* to = places[d] < 0 ? scores + d * periods : &sum[places[d] * periods];
          Row(to + likelihood.sample().origin(i).begin, rows) +=
              ConstRow(&likelihood.scores(lane)[k * rows], rows);
        }
      });
    }
  });
  for (Index d = 0; d < directions.count; ++d) {
    for (Index p = 0; p < length(sums) && places[d] >= 0; ++p) {
      Row(scores + d * periods, periods) += ConstRow(sums[p].data() + places[d] * periods, periods);
    }
  }
}

}  // namespace gab
