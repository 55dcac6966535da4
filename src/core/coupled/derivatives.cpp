#include "core/coupled/derivatives.h"

#include <numeric>

#include "core/base/products.h"
#include "core/coupled/adjoint.h"
#include "core/coupled/forward_pass.h"

namespace gab {
namespace {

using lanes::Two;

const Two* in_pairs(const double* values) { return reinterpret_cast<const Two*>(values); }

double total(const Vector& values) {
  return values.empty() ? -kInfinity : std::accumulate(values.begin(), values.end(), 0.0);
}

}  // namespace

Evaluation differentiate(const Sample& sample, const Vector& theta, const Directions& directions,
                         double* scores) {
  const Index count = directions.count;
  const Index units = sample.units().size;
  const bool dispersed = sample.model().family.dispersed;
  Evaluation result;
  result.reset(count);
  const Index pairs = lanes::even(units) / 2;
  std::vector<Two> information(count * (count + 1) / 2);
  const auto add_score = [&](Index t, Index d, double score) {
    result.gradient[d] += score;
    if (scores != nullptr) scores[d * sample.periods() + t] += score;
  };
  const auto visit = [&](Index t, const PeriodTerms& terms, const double* tangents) {
    const lanes::Columns<Two> columns{in_pairs(tangents), pairs};
    for (Index d = 0; d < count; ++d) {
      add_score(t, d, lanes::sum(lanes::dot(in_pairs(terms.score().data()), columns[d], pairs)));
    }
    lanes::Products<Two>{columns, columns, in_pairs(terms.information().data()), pairs,
                         information.data()}
        .add(count);
    for (Index i = 0; dispersed && i < units; ++i) {
      const Index d = directions.of[sample.model().dispersion() * units + i];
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

Vector unit_values(const Sample& sample, const Vector& theta) {
  Recursion recursion(sample, theta);
  return for_each_period(
      sample, recursion, theta, {0, Indices(theta.size(), -1)},
      [](Index /*t*/, const PeriodTerms& /*terms*/, const double* /*tangents*/) {});
}

BlockDerivatives::BlockDerivatives(const Sample& sample)
    : sample_(sample),
      recursion_(sample, Vector(sample.units().size * sample.model().size),
                 Recursion::Mode::keep_history) {
  grow(scores_, sample.units().size * sample.periods());
}

double BlockDerivatives::evaluate(const Vector& theta) {
  const Index units = sample_.units().size;
  const Index size = sample_.model().size;
  Directions directions = Directions::common(units, size);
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
    if (!sample_.model().family.dispersed) return;
    const Index d = sample_.model().dispersion();
    Row(&information[triangle_entry(d, d) * units], units) += terms.dispersion_information();
    Row(&gradient[d * units], units) += terms.dispersion_score();
  };
  recursion_.restart(theta);
  const double value = total(for_each_period(sample_, recursion_, theta, directions, visit));
  if (value > -kInfinity) add_gradient_by_adjoint(sample_, recursion_, scores_, gradient);
  return value;
}

}  // namespace gab
