// A single sweep for the commonest passes: those with at most two regressors and feedback at lag 1.
// The second derivatives of eta then follow one more recursion, F[t] = D[t - 1] + beta F[t - 1],
// and M's row is sum s[t] F[t]. That is as much arithmetic as lambda takes, and stores no series.
#ifndef GAB_CORE_KERNEL_SWEEP_SHORT_H
#define GAB_CORE_KERNEL_SWEEP_SHORT_H

#include "core/base/threads.h"
#include "core/kernel/tiles.h"
#include "core/model/family.h"

namespace gab::sweeps {

GAB_INLINE bool is_short(const Pass& pass) {
  return pass.regressors.size() <= 2 && pass.recurrences.empty() && pass.composites.empty() &&
         pass.program->empty() && !pass.may_leave_range && pass.effects.empty() &&
         pass.output == Output::hessian && !pass.family.dispersed;
}

// The four columns are omega, two regressors and feedback. A column that the pass lacks is zero.
// A `General` sweep takes sizes and weights.
template <class V, class Policy, bool General>
class ShortSweep {
 public:
  explicit ShortSweep(Pass& pass) : pass_(pass), columns_{0, -1, -1, pass.feedback} {
    for (Index r = 0; r < length(pass.regressors); ++r) columns_[r + 1] = pass.regressors[r].column;
    for (int k = 0; k < 4; ++k) {
      if (columns_[k] >= 0) theta_[k] = entry<V>(pass.theta, columns_[k]);
    }
    if (pass.feedback >= 0) sums_.eta = entry<V>(pass.states[0].past, 0);
    for (Index t = 0; General && t < kTile; ++t) sizes_[t] = weights_[t] = lanes::all<V>(1);
  }

  // Returns false if a product of probabilities has underflowed. The full sweeps must then be run.
  bool run() {
    const Blocks tiles{pass_.longest, kTile};
    const V rows = rows_of<V>(pass_);
    V least = lanes::all<V>(1);
    const std::vector<Regressor>& given = pass_.regressors;
    // A first regressor that is the outcome a period earlier shares its tile.
    const bool lagged = !given.empty() && !given[0].multiplied &&
                        lags_by_one(given[0].values, pass_.scored, lanes::kCount<V>);
    if (lagged) read(given[0].values, {0, 1}, regressors_[0]);
    outcomes_ = lagged ? regressors_[0] + 1 : apart_;
    InterruptPoller poller;
    for (Index n = 0; n < tiles.count(); ++n) {
      const Range tile = tiles[n];
      if (lagged && n > 0) regressors_[0][0] = regressors_[0][kTile];
      for (Index r = lagged ? 1 : 0; r < length(given); ++r) {
        read_regressor(given[r], tile, regressors_[r], apart_);
      }
      read(pass_.scored, tile, outcomes_);
      if (General && pass_.sized) read(pass_.sizes, tile, sizes_);
      if (General && pass_.weighted) read(pass_.weights, tile, weights_);
      step_through(tile.size);
      least = sums_.product < least ? sums_.product : least;
      sums_.value += lanes::factor_out_log(sums_.product);
      if (tile.first + tile.size > pass_.shortest) {
        clear_ended(rows - static_cast<double>(tile.first + tile.size));
      }
      poller.poll(kTile);
    }
    write(sums_.value + lanes::log(sums_.product));
    return !lanes::any<V>(least < 1e-300);
  }

 private:
  static constexpr bool kSquares = Policy::kSquaredScore && !General;

  struct Sums {
    V eta;
    V value;
    V product;
    V d[4];
    V f[4];
    V gradient[4];
    V row[4];
    V outer[10];
  };

  // An assignment would go through memory, and take as long as ten periods.
  static GAB_INLINE void copy(const Sums& from, Sums& to) {
    to.eta = from.eta;
    to.value = from.value;
    to.product = from.product;
    GAB_UNROLL
    for (int k = 0; k < 4; ++k) {
      to.d[k] = from.d[k];
      to.f[k] = from.f[k];
      to.gradient[k] = from.gradient[k];
      to.row[k] = from.row[k];
    }
    GAB_UNROLL
    for (int k = 0; k < 10; ++k) to.outer[k] = from.outer[k];
  }

  // What one period hands from one step to the next.
  struct Period {
    V before;  // eta, a period earlier
    V score;
    V weight;
    V d[4];  // times the score, if the weight is its square
  };

  GAB_INLINE Term<V> term_at(Index t, V eta) const {
    if constexpr (General) {
      return Policy::general_term(eta, outcomes_[t], V{}, weights_[t], pass_.sized, sizes_[t]);
    } else {
      return Policy::term(eta, outcomes_[t], V{});
    }
  }

  GAB_INLINE void predict(Sums& s, Index t, Period& now) const {
    now.before = s.eta;
    s.eta = (theta_[0] + theta_[1] * regressors_[0][t] + theta_[2] * regressors_[1][t]) +
            theta_[3] * s.eta;
    const Term<V> term = scored(term_at(t, s.eta), outcomes_[t]);
    now.score = term.score;
    if constexpr (!kSquares) now.weight = term.curvature;
    s.product *= term.factor;
    if constexpr (!kSquares) s.value += term.addend;
  }

  GAB_INLINE void differentiate(Sums& s, int k, V x, Period& now) const {
    s.f[k] = s.d[k] + theta_[3] * s.f[k];
    s.d[k] = x + theta_[3] * s.d[k];
    s.row[k] += now.score * s.f[k];
    const V part = now.score * s.d[k];
    s.gradient[k] += part;
    now.d[k] = kSquares ? part : s.d[k];
  }

  // Omega's column goes with predict(), so that each step fits 16 registers.
  GAB_INLINE void differentiate(Sums& s, Index t, Period& now) const {
    differentiate(s, 1, regressors_[0][t], now);
    differentiate(s, 2, regressors_[1][t], now);
    differentiate(s, 3, now.before, now);
  }

  static GAB_INLINE void accumulate(Sums& s, const Period& now) {
    GAB_UNROLL
    for (int k = 0; k < 4; ++k) {
      const V weighted = kSquares ? now.d[k] : now.weight * now.d[k];
      GAB_UNROLL
      for (int l = 0; l <= k; ++l) s.outer[k * (k + 1) / 2 + l] += weighted * now.d[l];
    }
  }

  // The steps share a loop where there are 32 registers, and the term needs few of them. The terms
  // then run some periods ahead, so that nothing waits for a division.
  void step_through(Index periods) {
    Sums s;
    copy(sums_, s);
    Period tile[kTile];
    if constexpr (lanes::kCount<V> == 8 && kSquares) {
      constexpr Index kLead = 4;
      for (Index t = 0; t < std::min(kLead, periods); ++t) predict(s, t, tile[t]);
      for (Index t = 0; t < periods; ++t) {
        if (t + kLead < periods) predict(s, t + kLead, tile[t + kLead]);
        Period now{tile[t].before, tile[t].score, {}, {}};
        differentiate(s, 0, lanes::all<V>(1), now);
        differentiate(s, t, now);
        accumulate(s, now);
      }
    } else {
      for (Index t = 0; t < periods; ++t) {
        predict(s, t, tile[t]);
        differentiate(s, 0, lanes::all<V>(1), tile[t]);
      }
      for (Index t = 0; t < periods; ++t) differentiate(s, t, tile[t]);
      for (Index t = 0; t < periods; ++t) accumulate(s, tile[t]);
    }
    copy(s, sums_);
  }

  // An explosive lane would otherwise overflow while the others finish.
  void clear_ended(V rows_left) {
    sums_.eta = rows_left > 0.0 ? sums_.eta : V{};
    for (int k = 0; k < 4; ++k) {
      sums_.d[k] = rows_left > 0.0 ? sums_.d[k] : V{};
      sums_.f[k] = rows_left > 0.0 ? sums_.f[k] : V{};
    }
  }

  void write(V value) {
    lanes::store(pass_.value.data(), value);
    for (int k = 0; k < 4; ++k) {
      if (columns_[k] < 0) continue;
      lanes::store(&pass_.gradient[columns_[k] * kMostLanes], sums_.gradient[k]);
      for (int l = 0; l <= k; ++l) {
        if (columns_[l] < 0) continue;
        const V second = k < 3 ? V{} : (l < 3 ? sums_.row[l] : sums_.row[l] + sums_.row[l]);
        lanes::store(&pass_.curvature[triangle_entry(columns_[k], columns_[l]) * kMostLanes],
                     sums_.outer[k * (k + 1) / 2 + l] - second);
      }
    }
  }

  Pass& pass_;
  Index columns_[4];
  V theta_[4] = {};
  Sums sums_{V{}, V{}, lanes::all<V>(1), {}, {}, {}, {}, {}};
  V regressors_[2][kTile + 1] = {};
  V apart_[kTile];
  V sizes_[kTile];
  V weights_[kTile];
  V* outcomes_ = nullptr;  // apart_, or the first regressor from its second period on
};

}  // namespace gab::sweeps

#endif
