#include "core/likelihood/filter.h"

#include "core/base/threads.h"

namespace gab {

void Trouble::add(const Trouble& other) {
  strays += other.strays;
  if (broke_at < 0 || (other.broke_at >= 0 && other.broke_at < broke_at)) broke_at = other.broke_at;
}

Vector coefficients_of(const View& theta, Range units) {
  Vector rows(units.size * theta.columns);
  for (Index k = 0; k < theta.columns; ++k) {
    for (Index i = 0; i < units.size; ++i) rows[k * units.size + i] = theta(units.first + i, k);
  }
  return rows;
}

namespace {

// Enough units for a step of the recursion to cost little more than their arithmetic.
constexpr Index kStepUnits = 48;

Blocks blocks_of(const Model& model, const Data& data, Index size) {
  return {data.outcomes.units, model.separable() ? size : data.outcomes.units};
}

// Calls visit(t, recursion) once the means of each period are known.
template <class Visit>
Trouble run_through(const Sample& sample, const View& theta, Visit visit) {
  const Range units{0, sample.units().size};
  Recursion recursion(sample, coefficients_of(theta, sample.units()));
  Vector outcomes(units.size);
  Index strays = 0;
  for (Index t = 0; t < sample.periods(); ++t) {
    recursion.predict(t);
    strays += length(recursion.strays());
    visit(t, recursion);
    sample.read_period(t, outcomes.data());
    recursion.record(t, outcomes.data());
  }
  return {strays, recursion.broke_at()};
}

}  // namespace

Trouble filter(const Model& model, const Data& data, const View& theta, Index from, int threads,
               double* means) {
  const Index kept = data.outcomes.periods - from;
  const Blocks blocks = blocks_of(model, data, kStepUnits);
  std::vector<Trouble> troubles(blocks.count());
  for_each_block(blocks, threads, [&](Range block) {
    const Sample sample(model, data, block);
    troubles[block.first / blocks.size] =
        run_through(sample, theta, [&](Index t, const Recursion& now) {
          for (Index i = 0; i < block.size && t >= from; ++i) {
            if (t >= sample.origin(i).entry)
              means[(block.first + i) * kept + t - from] = now.means(t)[i];
          }
        });
  });
  Trouble all;
  for (const Trouble& trouble : troubles) all.add(trouble);
  return all;
}

void total_errors(const Model& model, const Data& data, const View& theta, int threads,
                  double* errors, double* variances) {
  constexpr Index kMostParts = 64;
  const Index periods = data.outcomes.periods;
  const Blocks parts =
      blocks_of(model, data, std::max(kStepUnits, data.outcomes.units / kMostParts));
  std::vector<Vector> sums(parts.count(), Vector(2 * periods));
  for_each_block(parts, threads, [&](Range part) {
    Vector& sum = sums[part.first / parts.size];
    const Blocks blocks{part.size, model.separable() ? kStepUnits : part.size};
    for (Index b = 0; b < blocks.count(); ++b) {
      const Sample sample(model, data, {part.first + blocks[b].first, blocks[b].size});
      run_through(sample, theta, [&](Index t, const Recursion& now) {
        for (Index i = 0; i < now.units(); ++i) {
          if (!sample.adds_term(t, i)) continue;
          const double mean = now.means(t)[i];
          sum[t] += sample.outcomes(i)[t] - mean;
          sum[periods + t] +=
              mean * (1 + mean * (model.family == Family::bernoulli ? -1 : now.dispersion(i)));
        }
      });
    }
  });
  for (const Vector& sum : sums) {
    for (Index t = 0; t < periods; ++t) {
      errors[t] += sum[t];
      variances[t] += sum[periods + t];
    }
  }
}

}  // namespace gab
