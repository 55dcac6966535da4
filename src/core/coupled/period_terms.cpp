#include "core/coupled/period_terms.h"

#include "core/model/family.h"

namespace gab {

PeriodTerms::PeriodTerms(const Sample& sample)
    : sample_(sample),
      predictors_(lanes::even(sample.units().size)),
      outcomes_(predictors_.size(), kMissing),
      addends_(predictors_),
      products_(predictors_.size(), 1),
      score_(predictors_),
      information_(predictors_),
      dispersion_score_(predictors_),
      dispersion_information_(predictors_) {}

template <class Policy>
void PeriodTerms::add_pairs() {
  using lanes::Two;
  for (Index i = 0; i < length(outcomes_); i += 2) {
    const auto y = lanes::load<Two>(&outcomes_[i]);
    const Term<Two> term = scored(Policy::term(lanes::load<Two>(&predictors_[i]), y, Two{}), y);
    Two product = lanes::load<Two>(&products_[i]) * term.factor;
    Two addend = lanes::load<Two>(&addends_[i]) + term.addend;
    if (std::min(product[0], product[1]) < 1e-100) addend += lanes::factor_out_log(product);
    lanes::store(&products_[i], product);
    lanes::store(&addends_[i], addend);
    lanes::store(&score_[i], term.score);
    lanes::store(&information_[i], term.information);
  }
}

template <class Policy>
void PeriodTerms::add_dispersed(const Recursion& recursion) {
  for (Index i = 0; i < recursion.units(); ++i) {
    const double dispersion = recursion.dispersion(i);
    Term<double> term{};
    Jet rest;
    if (observed(outcomes_[i])) {
      term = Policy::scalar_term(typename Policy::Link(), predictors_[i], outcomes_[i], dispersion);
      rest = typename Policy::Saturated(dispersion)(outcomes_[i]);
    }
    addends_[i] += term.addend + rest.value;
    score_[i] = term.score;
    information_[i] = term.information;
    dispersion_score_[i] = term.dispersion_score + rest.first;
    dispersion_information_[i] = term.dispersion_curvature - rest.second;
  }
}

// For outcomes that have sizes or weights.
template <class Policy>
void PeriodTerms::add_general(Index t, const Recursion& recursion) {
  using lanes::Two;
  const auto both = [](double x) { return lanes::all<Two>(x); };
  for (Index i = 0; i < recursion.units(); ++i) {
    const double weight = recursion.weights(t) == nullptr ? 1 : recursion.weights(t)[i];
    const Law law = recursion.law(t, i);
    Term<Two> term{};
    Jet rest;
    if (observed(outcomes_[i])) {
      term = Policy::general_term(both(predictors_[i]), both(outcomes_[i]), both(law.dispersion),
                                  both(weight), recursion.sizes(t) != nullptr, both(law.size));
      if constexpr (Policy::kDispersed)
        rest = weight * typename Policy::Saturated(law.dispersion)(outcomes_[i]);
    }
    addends_[i] += term.addend[0] + rest.value;
    score_[i] = term.score[0];
    information_[i] = term.information[0];
    dispersion_score_[i] = term.dispersion_score[0] + rest.first;
    dispersion_information_[i] = term.dispersion_curvature[0] - rest.second;
  }
}

void PeriodTerms::add(Index t, const Recursion& recursion, const double* outcomes) {
  const Index units = recursion.units();
  std::copy_n(recursion.predictors(t), units, predictors_.begin());
  std::copy_n(outcomes, units, outcomes_.begin());
  for (Index i = 0; i < units && (t < recursion.all_started() || !sample_.data().unscored.empty());
       ++i) {
    if (!sample_.adds_term(t, i)) outcomes_[i] = kMissing;
  }
  with_density(sample_.model().family.id, sample_.model().link.id, [&](auto policy) {
    if (sample_.data().sizes.any()) {
      add_general<decltype(policy)>(t, recursion);
    } else if constexpr (decltype(policy)::kDispersed) {
      add_dispersed<decltype(policy)>(recursion);
    } else {
      add_pairs<decltype(policy)>();
    }
  });
}

Vector PeriodTerms::values() const {
  Vector values(sample_.units().size);
  for (Index i = 0; i < length(values); ++i) values[i] = addends_[i] + std::log(products_[i]);
  return values;
}

}  // namespace gab
