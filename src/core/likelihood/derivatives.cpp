#include "core/likelihood/derivatives.h"

#include <numeric>

#include "core/base/denormals.h"
#include "core/likelihood/adjoint.h"
#include "core/likelihood/period_terms.h"
#include "core/likelihood/products.h"

namespace gab {
namespace {

using lanes::Two;

const Two* in_pairs(const double* values) { return reinterpret_cast<const Two*>(values); }

// Calls visit(t, terms, tangents) for each period, with the tangents as Tangents gives them.
// Returns each unit's value; or nothing, at once, if a mean that matters leaves its range.
template <class Visit>
Vector for_each_period(const Sample& sample, Recursion& recursion, const Vector& theta,
                       const Directions& directions, Visit visit) {
  const FlushDenormals flush(!sample.model().custom);
  const Index units = recursion.units();
  const auto tangents = make_tangents(recursion, sample, theta, directions);
  PeriodTerms terms(sample);
  Vector outcomes(units);
  Pace pace;
  for (Index t = 0; t < sample.periods(); ++t) {
    recursion.predict(t);
    if (recursion.broke_at() >= 0) return {};
    for (const Index i : recursion.strays()) {
      if (sample.occurs(t, i)) return {};
    }
    sample.read_period(t, outcomes.data());
    terms.add(t, recursion, outcomes.data());
    visit(t, terms, tangents->predict(t).data());
    recursion.record(t, outcomes.data());
    tangents->record(t, outcomes.data());
    pace.worked(units * directions.count * directions.count);
  }
  return terms.values();
}

double total(const Vector& values) {
  return values.empty() ? -kInfinity : std::accumulate(values.begin(), values.end(), 0.0);
}

}  // namespace

Evaluation differentiate(const Sample& sample, const Vector& theta, const Directions& directions,
                         double* scores) {
  const Index count = directions.count;
  const Index units = sample.units().size;
  const bool dispersed = sample.model().family == Family::negbin;
  Evaluation result;
  result.reset(count);
  const Index pairs = lanes::even(units) / 2;
  std::vector<Two> information(count * (count + 1) / 2);
  const auto add_score = [&](Index t, Index d, double score) {
    result.gradient[d] += score;
    if (scores != nullptr) scores[d * sample.periods() + t] += score;
  };
  const auto visit = [&](Index t, const PeriodTerms& terms, const double* tangents) {
    const sweeps::Columns<Two> columns{in_pairs(tangents), pairs};
    for (Index d = 0; d < count; ++d) {
      add_score(t, d, lanes::sum(sweeps::dot(in_pairs(terms.score().data()), columns[d], pairs)));
    }
    sweeps::Products<Two>{columns, columns, in_pairs(terms.information().data()), pairs,
                          information.data()}
        .add(count);
    for (Index i = 0; dispersed && i < units; ++i) {
      const Index d = directions.of[(sample.model().size - 1) * units + i];
      if (d < 0) continue;
      add_score(t, d, terms.dispersion_score()[i]);
      information[triangle_entry(d, d)][0] += terms.dispersion_information()[i];
    }
  };
  Recursion recursion(sample, theta);
  result.value = total(for_each_period(sample, recursion, theta, directions, visit));
  for (Index l = 0; l < count; ++l) {
    for (Index k = 0; k < count; ++k) {
      result.curvature[l * count + k] = lanes::sum(information[triangle_entry(k, l)]);
    }
  }
  return result;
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
    for (Index i = 0; sample.model().family == Family::negbin && i < units; ++i) {
      const Index d = directions.of[(sample.model().size - 1) * units + i];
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

std::vector<Linearised> linearise(const Sample& sample, const Vector& theta,
                                  const Directions& directions, const Indices& inputs) {
  const Index units = sample.units().size;
  std::vector<Linearised> all;
  for (Index i = 0; i < units; ++i) {
    const Index first = std::min(sample.origin(i).begin, sample.tally(i).end);
    const Index rows = sample.tally(i).end - first;
    all.push_back({first, Eigen::VectorXd(rows), Eigen::VectorXd(rows),
                   Eigen::MatrixXd(rows, directions.count), Eigen::MatrixXd(rows, length(inputs))});
  }
  Recursion recursion(sample, theta);
  const auto visit = [&](Index t, const PeriodTerms& terms, const double* tangents) {
    for (Index i = 0; i < units; ++i) {
      Linearised& unit = all[i];
      const Index row = t - unit.first;
      if (row < 0 || row >= unit.scores.size()) continue;
      unit.scores[row] = terms.score()[i];
      unit.weights[row] = terms.information()[i];
      for (Index d = 0; d < directions.count; ++d) {
        unit.tangents(row, d) = tangents[d * lanes::even(units) + i];
      }
      for (Index n = 0; n < length(inputs); ++n) {
        const Index j = inputs[n];
        unit.inputs(row, n) =
            (sample.model().decays(j) ? recursion.decayed(j, t) : recursion.input(j, t))[i];
      }
    }
  };
  if (for_each_period(sample, recursion, theta, directions, visit).empty()) all.clear();
  return all;
}

Vector unit_values(const Sample& sample, const Vector& theta) {
  Recursion recursion(sample, theta);
  return for_each_period(
      sample, recursion, theta, {0, Indices(theta.size(), -1)},
      [](Index /*t*/, const PeriodTerms& /*terms*/, const double* /*tangents*/) {});
}

BlockDerivatives::BlockDerivatives(const Sample& sample)
    : sample_(sample),
      recursion_(sample, Vector(sample.units().size * sample.model().size),
                 Recursion::Mode::remember) {
  grow(scores_, sample.units().size * sample.periods());
}

double BlockDerivatives::evaluate(const Vector& theta) {
  const Index units = sample_.units().size;
  const Index size = sample_.model().size;
  Directions directions = Directions::shared(units, size);
  directions.through_others = false;
  gradient.assign(units * size, 0);
  information.assign(units * size * (size + 1) / 2, 0);
  Eigen::ArrayXd weighted(units);
  const auto visit = [&](Index t, const PeriodTerms& terms, const double* tangents) {
    const auto tangent = [&](Index k) {
      return ConstRow(tangents + k * lanes::even(units), units);
    };
    Row(&scores_[t * units], units) = terms.score();
    double* entry = information.data();
    for (Index k = 0; k < size; ++k) {
      weighted = terms.information() * tangent(k);
      for (Index l = 0; l <= k; ++l, entry += units) {
        Row(entry, units) += weighted * tangent(l);
      }
    }
    if (sample_.model().family != Family::negbin) return;
    Row(entry - units, units) += terms.dispersion_information();
    Row(&gradient[(size - 1) * units], units) += terms.dispersion_score();
  };
  recursion_.restart(theta);
  const double value = total(for_each_period(sample_, recursion_, theta, directions, visit));
  if (value > -kInfinity) add_gradient_by_adjoint(sample_, recursion_, scores_, gradient);
  return value;
}

}  // namespace gab
