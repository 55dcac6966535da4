#include "core/likelihood/derivatives.h"

#include <cmath>

#include "core/base/eigen.h"
#include "core/base/threads.h"
#include "core/model/density.h"

namespace gab {
namespace {

// Calls visit(t, i, density, tangent) for each likelihood term. Returns false, at once, if a mean
// that matters leaves its range.
template <class Visit>
bool for_each_term(const Sample& sample, const Vector& theta, const Directions& directions,
                   Visit visit) {
  Recursion recursion(sample, theta);
  const auto tangents = make_tangents(recursion, sample, theta, directions);
  Vector outcomes(sample.units().size);
  Pace pace;
  for (Index t = 0; t < sample.periods(); ++t) {
    recursion.predict(t);
    if (recursion.broke_at() >= 0) return false;
    for (const Index i : recursion.strays()) {
      if (sample.occurs(t, i)) return false;
    }
    const double* tangent = tangents->predict(t).data();
    sample.read_period(t, outcomes.data());
    for (Index i = 0; i < sample.units().size; ++i) {
      if (!sample.adds_term(t, i)) continue;
      visit(
          t, i,
          density(sample.model(), recursion.predictors(t)[i], outcomes[i], recursion.dispersion(i)),
          tangent + i * directions.count);
    }
    recursion.record(t, outcomes.data());
    tangents->record(t, outcomes.data());
    pace.worked(sample.units().size * directions.count);
  }
  return true;
}

// Adds up weighted outer products, a batch at a time.
class OuterSum {
 public:
  OuterSum(Index size, double* sum) : batch_(size, kBatch), sum_(sum, size, size) {}

  void add(double weight, const double* x) {
    const double root = std::sqrt(weight);
    for (Index k = 0; k < batch_.rows(); ++k) batch_(k, filled_) = root * x[k];
    if (++filled_ == kBatch) flush();
  }

  void flush() {
    const Blocks strips{filled_ > 0 ? sum_.cols() : 0, 4 * kBatch};
    for (Index s = 0; s < strips.count(); ++s) {
      const auto [first, size] = strips[s];
      sum_.middleCols(first, size).noalias() +=
          batch_.leftCols(filled_) * batch_.block(first, 0, size, filled_).transpose();
      check_interrupt();
    }
    filled_ = 0;
  }

 private:
  static constexpr Index kBatch = 128;
  Eigen::MatrixXd batch_;
  Eigen::Map<Eigen::MatrixXd> sum_;
  Index filled_ = 0;
};

}  // namespace

Evaluation differentiate(const Sample& sample, const Vector& theta, const Directions& directions,
                         double* scores) {
  const Index count = directions.count;
  const bool dispersed = sample.model().family == Family::negbin;
  const Index* dispersion =
      dispersed ? &directions.of[(sample.model().size - 1) * sample.units().size] : nullptr;
  Evaluation result;
  result.reset(count);
  OuterSum information(count, result.curvature.data());
  const auto add_score = [&](Index t, Index d, double score) {
    result.gradient[d] += score;
    if (scores != nullptr) scores[d * sample.periods() + t] += score;
  };
  const bool defined = for_each_term(
      sample, theta, directions, [&](Index t, Index i, const Density& term, const double* tangent) {
        result.value += term.value;
        for (Index d = 0; d < count; ++d) add_score(t, d, term.score * tangent[d]);
        information.add(term.information, tangent);
        if (!dispersed || dispersion[i] < 0) return;
        add_score(t, dispersion[i], term.dispersion_score);
        result.curvature[dispersion[i] * (count + 1)] += term.dispersion_information;
      });
  information.flush();
  if (!defined) result.value = -kInfinity;
  return result;
}

std::vector<Evaluation> own_information(const Sample& sample, const Vector& theta) {
  const Index size = sample.model().size;
  Directions directions = Directions::shared(sample.units().size, size);
  directions.through_others = false;
  std::vector<Evaluation> results(sample.units().size);
  for (Evaluation& result : results) result.reset(size);
  const bool defined = for_each_term(
      sample, theta, directions,
      [&](Index /*t*/, Index i, const Density& term, const double* tangent) {
        Evaluation& result = results[i];
        result.value += term.value;
        for (Index k = 0; k < size; ++k) {
          for (Index l = 0; l < size; ++l) {
            result.curvature[k * size + l] += term.information * tangent[k] * tangent[l];
          }
        }
        result.curvature.back() += term.dispersion_information;
      });
  if (!defined) results[0].value = -kInfinity;
  return results;
}

Vector unit_values(const Sample& sample, const Vector& theta) {
  Vector values(sample.units().size);
  const bool defined = for_each_term(sample, theta, {0, Indices(theta.size(), -1)},
                                     [&](Index /*t*/, Index i, const Density& term,
                                         const double* /*tangent*/) { values[i] += term.value; });
  return defined ? values : Vector();
}

}  // namespace gab
