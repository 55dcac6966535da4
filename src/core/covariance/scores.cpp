#include "core/covariance/scores.h"

#include "core/base/lanes.h"
#include "core/coupled/forward_pass.h"

namespace gab {
namespace {

// For each direction, its position among those that move several units, or -1.
Indices common_places(const Directions& directions, Index& count) {
  Indices uses(directions.count);
  for (const Index d : directions.of) {
    if (d >= 0) ++uses[d];
  }
  for (Index& place : uses) place = place > 1 ? count++ : -1;
  return uses;
}

// Calls add(unit, periods, scores, sum) for each unit that has rows, with its scores as those
// periods by coefficients. Each of a few fixed parts of the panel has a `sum` of `size` numbers.
template <class Add>
Vector sum_over_scores(const Engine& engine, const View& theta, Index size, int threads, Add add) {
  constexpr Index kMostParts = 16;
  const Blocks blocks = even_blocks(engine.data.outcomes);
  const Blocks parts = Blocks::at_most(kMostParts, blocks.count());
  std::vector<Vector> sums(parts.count());
  for_each_block(parts, threads, [&](Range part) {
    Vector& sum = sums[part.first / parts.size];
    grow(sum, size);
    for (Index b = part.first; b < part.first + part.size; ++b) {
      UnitLikelihood likelihood(engine, blocks[b]);
      likelihood.evaluate_each(theta, [&](Index i, Index lane, const Evaluation& /*result*/) {
        const Range rows{likelihood.sample().origin(i).begin, likelihood.rows(i)};
        if (rows.size > 0) add(blocks[b].first + i, rows, likelihood.scores(lane).data(), sum);
      });
    }
  });
  for (Index p = 1; p < length(sums); ++p)
    Row(sums[0].data(), size) += ConstRow(sums[p].data(), size);
  return std::move(sums[0]);
}

void add_squares(const Eigen::MatrixXd& rows, Clusters::Part sum) {
  sum += rows.transpose().lazyProduct(rows);
}

}  // namespace

void differentiate_units(const Engine& engine, const View& theta, int threads,
                         const UnitDerivatives& out) {
  const Index units = engine.data.outcomes.units;
  Integration integration(engine.model, units);
  const Index size = engine.model.size;
  const Index rows = length(out.rows);
  const Blocks blocks = even_blocks(engine.data.outcomes);
  const Blocks parts = Blocks::at_most(16, blocks.count());
  std::vector<Vector> totals(parts.count(), Vector(size * size));
  for_each_block(parts, threads, [&](Range part) {
    Vector& total = totals[part.first / parts.size];
    for (Index b = part.first; b < part.first + part.size; ++b) {
      const auto likelihood = make_likelihood(engine, blocks[b], integration);
      likelihood->evaluate_each(theta, [&](Index i, Index /*lane*/, const Evaluation& result) {
        const Index unit = blocks[b].first + i;
        out.value[unit] = result.value + likelihood->sample().tally(i).saturated;
        for (Index k = 0; k < length(result.gradient); ++k) {
          out.gradient[k * units + unit] = result.gradient[k];
          for (Index r = 0; r < rows; ++r) {
            out.curvature[(k * rows + r) * units + unit] = result.curvature[k * size + out.rows[r]];
          }
        }
        for (Index k = 0; k < length(result.curvature); ++k) total[k] += result.curvature[k];
      });
      check_interrupt();
    }
  });
  for (const Vector& total : totals) {
    for (Index k = 0; k < size * size; ++k) out.total[k] += total[k];
  }
}

std::vector<Normal> posterior_modes(const Engine& engine, const View& theta, int threads) {
  Integration integration(engine.model, engine.data.outcomes.units);
  integration.use_points(1);
  integration.tolerance = 1e-5;
  for_each_block(even_blocks(engine.data.outcomes), threads, [&](Range block) {
    IntegratedLikelihood(engine, block, integration)
        .evaluate_each(theta, [](Index /*i*/, Index /*lane*/, const Evaluation& /*result*/) {});
  });
  return std::move(integration.modes);
}

void add_scores(const Engine& engine, const View& theta, const Directions& directions, int threads,
                double* scores) {
  const Index periods = engine.data.outcomes.periods;
  const Index units = engine.data.outcomes.units;
  Index common = 0;
  const Indices places = common_places(directions, common);
  const auto add = [&](Index unit, Range rows, const double* unit_scores, Vector& sum) {
    for (Index k = 0; k < engine.model.size; ++k) {
      const Index d = directions.of[k * units + unit];
      if (d < 0) continue;
      double* to = places[d] < 0 ? scores + d * periods : &sum[places[d] * periods];
      Row(to + rows.first, rows.size) += ConstRow(unit_scores + k * rows.size, rows.size);
    }
  };
  const Vector sums = sum_over_scores(engine, theta, periods * common, threads, add);
  for (Index d = 0; d < directions.count; ++d) {
    if (places[d] < 0) continue;
    Row(scores + d * periods, periods) += ConstRow(sums.data() + places[d] * periods, periods);
  }
}

Clusters cluster_scores(const Sample& sample, const Vector& theta, const Directions& directions) {
  const Index units = sample.units().size;
  Clusters clusters{sample.periods(), directions.count};
  Eigen::MatrixXd cells(units, directions.count);
  Eigen::MatrixXd totals = Eigen::MatrixXd::Zero(units, directions.count);
  const auto visit = [&](Index t, const PeriodTerms& terms, const double* tangents) {
    for (Index d = 0; d < directions.count; ++d) {
      cells.col(d) = terms.score() * ConstRow(tangents + d * lanes::even(units), units);
    }
    for (Index i = 0; sample.model().family.dispersed && i < units; ++i) {
      const Index d = directions.of[sample.model().dispersion() * units + i];
      if (d >= 0) cells(i, d) += terms.dispersion_score()[i];
    }
    totals += cells;
    clusters.by_period(clusters.sums).row(t) = cells.colwise().sum();
    add_squares(cells, clusters.by_cell(clusters.sums));
  };
  Recursion recursion(sample, theta);
  for_each_period(sample, recursion, theta, directions, visit);
  add_squares(totals, clusters.by_unit(clusters.sums));
  return clusters;
}

Clusters cluster_unit_scores(const Engine& engine, const View& theta, const View& loadings,
                             int threads) {
  using Eigen::MatrixXd;
  const Index size = engine.model.size;
  Clusters clusters{engine.data.outcomes.periods, loadings.columns / size};
  const auto add = [&](Index unit, Range rows, const double* unit_scores, Vector& sum) {
    const Vector loading = loadings.row(unit);
    const MatrixXd cells =
        Eigen::Map<const MatrixXd>(unit_scores, rows.size, size)
            .lazyProduct(Eigen::Map<const MatrixXd>(loading.data(), size, clusters.count));
    clusters.by_period(sum).middleRows(rows.first, rows.size) += cells;
    add_squares(cells.colwise().sum(), clusters.by_unit(sum));
    add_squares(cells, clusters.by_cell(sum));
  };
  clusters.sums = sum_over_scores(engine, theta, length(clusters.sums), threads, add);
  return clusters;
}

}  // namespace gab
