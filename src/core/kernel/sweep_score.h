// The kernel's second sweep, which sweeps.h describes: each term of the likelihood, and lambda.
#ifndef GAB_CORE_KERNEL_SWEEP_SCORE_H
#define GAB_CORE_KERNEL_SWEEP_SCORE_H

#include "core/kernel/sweep_composite_state.h"
#include "core/model/family.h"

namespace gab::sweeps {

// Minus infinity in a lane whose likelihood depends on a mean that is out of range, and otherwise
// 0.
template <class V>
V range_penalty(const Work<V>& work, Range tile, const V* y) {
  const double most = work.pass.family.largest_mean + kRounding;
  const bool recurrent = work.pass.feedback >= 0 || work.pass.recurrent();
  const V* means = work.states[0].value + tile.first;
  V low{};
  V high{};
  for (Index t = 0; t < tile.size; ++t) {
    const V mean = y[t] < (recurrent ? -kInfinity : 0.0) ? V{} : means[t];
    low = mean < low ? mean : low;
    high = mean > high ? mean : high;
  }
  const V penalty = lanes::all<V>(-kInfinity);
  return low < -kRounding ? penalty : (high > most ? penalty : V{});
}

// Turns the scores of a tile into the adjoint lambda, through every recurrence.
template <class V>
void propagate_adjoint(const Work<V>& work, Range tile) {
  const std::vector<Recurrence>& recurrences = work.pass.recurrences;
  const bool hessian = work.pass.output == Output::hessian;
  const V beta = work.beta;
  V lambda = work.lambda[tile.first + tile.size];
  if (work.pass.has_one_recurrence_at(1) && recurrences[0].state == 0 &&
      recurrences[0].column < 0) {
    const V* effects = work.effects[0] + 1;
    for (Index t = tile.first + tile.size - 1; t >= tile.first; --t) {
      work.lambda[t] = lambda = work.lambda[t] + (beta + effects[t]) * lambda;
    }
    return;
  }
  for (Index t = tile.first + tile.size - 1; t >= tile.first; --t) {
    V total = work.lambda[t] + adjoint_through_composites(work, t);
    for (Index m = 0; m < length(recurrences); ++m) {
      const Recurrence& recurrence = recurrences[m];
      const Index later = t + recurrence.lag;
      const V effect =
          recurrence.column >= 0 ? work.theta[recurrence.column] : work.effects[m][later];
      const V adjoint = effect * work.lambda[later];
      const StateWork<V>& state = work.states[recurrence.state];
      total += recurrence.state == 0 ? adjoint : adjoint * state.first[t];
      if (recurrence.state > 0 && hessian) work.weight[t] -= adjoint * state.second[t];
    }
    work.lambda[t] = lambda = total + beta * lambda;
  }
}

// What a scorer is compiled for. One that is `general` takes sizes and weights, and any output.
enum class Scoring { hessian, information, general };

template <class V, class Policy, Scoring Wanted>
class Scorer {
 public:
  explicit Scorer(Work<V>& work)
      : work_(work), dispersion_(Policy::kDispersed ? work.theta[work.pass.columns] : V{}) {}

  // Returns the log-likelihood.
  V run() {
    const Pass& pass = work_.pass;
    std::fill_n(work_.lambda + pass.longest, pass.depth, V{});
    for (V* effects : work_.effects) {
      if (effects != nullptr) std::fill_n(effects + pass.longest, pass.depth, V{});
    }
    for (Index n = work_.tiles().count() - 1; n >= 0; --n) {
      const Range tile = work_.tiles()[n];
      work_.allow_interrupt();
      read(pass.scored, tile, work_.spare);
      if (pass.may_leave_range) value_ += range_penalty(work_, tile, work_.spare);
      if constexpr (Wanted == Scoring::general) {
        read(pass.sizes, tile, work_.sizes);
        read(pass.weights, tile, work_.row_weights);
      }
      add_terms(tile, work_.spare);
      if (propagates_later()) propagate_adjoint(work_, tile);
    }
    return value_ + lanes::log(product_);
  }

 private:
  void add_terms(Range tile, const V* outcomes) {
    const Pass& pass = work_.pass;
    const V beta = propagates_later() ? V{} : work_.beta;
    const V beta2 = work_.beta2;
    const V* eta = work_.states[0].value + tile.first;
    V* weights = work_.weight + tile.first;
    V* lambdas = work_.lambda + tile.first;
    V lambda = lambdas[tile.size];
    V later = pass.has_second_feedback() ? lambdas[tile.size + 1] : V{};
    V product = product_;
    V sum{};
    V dispersion_score{};
    V dispersion_curvature{};
    const bool by_period = scores();
    const bool hessian = Wanted == Scoring::hessian ||
                         (Wanted == Scoring::general && pass.output == Output::hessian);
    for (Index t = tile.size - 1; t >= 0; --t) {
      const Term<V> term = scored(term_at(t, eta[t], outcomes[t]), outcomes[t]);
      product *= term.factor;
      sum += term.addend;
      const V direct = term.score + beta2 * later;
      later = lambda;
      lambdas[t] = lambda = direct + beta * lambda;
      const V expected = by_period ? term.score : term.information;
      weights[t] = hessian ? term.curvature : expected;
      if constexpr (Policy::kDispersed) {
        dispersion_score += term.dispersion_score;
        dispersion_curvature += term.dispersion_curvature;
        work_.mixed[tile.first + t] = by_period ? term.dispersion_score : term.mixed;
      }
    }
    if constexpr (Wanted != Scoring::general) {
      if (lanes::any<V>(product < 1e-300)) sum += undo_underflow(tile, outcomes, product);
    }
    value_ += sum + lanes::factor_out_log(product);
    product_ = product;
    if constexpr (Policy::kDispersed) {
      const Index last = work_.pass.columns;
      work_.gradient[last] += dispersion_score;
      work_.curvature[triangle_entry(last, last)] += dispersion_curvature;
    }
  }

  GAB_INLINE Term<V> term_at(Index t, V eta, V outcome) const {
    if constexpr (Wanted != Scoring::general) {
      return Policy::term(eta, outcome, dispersion_);
    } else {
      return Policy::general_term(eta, outcome, dispersion_, work_.row_weights[t], work_.pass.sized,
                                  work_.sizes[t]);
    }
  }

  bool propagates_later() const {
    return work_.pass.recurrent() && !work_.pass.has_second_feedback();
  }
  bool scores() const { return Wanted != Scoring::hessian && work_.pass.output == Output::scores; }

  // In each lane where this tile made `product` underflow, restores it and returns the sum of the
  // logs of the tile's factors.
  V undo_underflow(Range tile, const V* y, V& product) const {
    const V* eta = work_.states[0].value + tile.first;
    V sum{};
    for (Index t = 0; t < tile.size; ++t) {
      sum += y[t] < 0.0 ? V{} : lanes::log(Policy::term(eta[t], y[t], dispersion_).factor);
    }
    sum = product < 1e-300 ? sum : V{};
    product = product < 1e-300 ? product_ : product;
    return sum;
  }

  Work<V>& work_;
  V dispersion_;
  V value_{};
  V product_ = lanes::all<V>(1);
};

template <class V, class Policy>
V score(Work<V>& work) {
  if (work.pass.general()) return Scorer<V, Policy, Scoring::general>(work).run();
  if (work.pass.output == Output::hessian) return Scorer<V, Policy, Scoring::hessian>(work).run();
  return Scorer<V, Policy, Scoring::information>(work).run();
}

}  // namespace gab::sweeps

#endif
