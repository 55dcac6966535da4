// The kernel's last sweep, which sweeps.h describes: the recursion for D, and the sums over it.
#ifndef GAB_CORE_KERNEL_SWEEP_ACCUMULATE_H
#define GAB_CORE_KERNEL_SWEEP_ACCUMULATE_H

#include "core/base/products.h"
#include "core/kernel/sweep_composite_state.h"

namespace gab::sweeps {

template <class V>
class Accumulator {
 public:
  explicit Accumulator(Work<V>& work)
      : work_(work),
        pass_(work.pass),
        stride_(pass_.depth + work.span),
        partials_(pass_.columns, work.zeros),
        recurrence_of_(work.program.variables.size()) {
    partials_[0] = work.ones;
    for (Index r = 0; r < length(pass_.regressors); ++r) {
      partials_[pass_.regressors[r].column] = work.regressors[r];
    }
    for (Index n = 0; n < length(pass_.composites); ++n) {
      const CompositeTerm<V> term(work, n);
      for (Index a = 0; a < term.about.weight.size; ++a) {
        partials_[term.about.weight.first + a] = term.own.by_weight + a * kTile;
      }
      if (term.about.rate >= 0) partials_[term.about.rate] = term.own.by_rate;
      if (term.about.power >= 0) partials_[term.about.power] = term.own.by_power;
    }
    for (const Recurrence& recurrence : pass_.recurrences) {
      if (recurrence.variable >= 0) recurrence_of_[recurrence.variable] = &recurrence;
    }
  }

  void run() {
    for (Index n = 0; n < composites(); ++n) CompositeTerm<V>(work_, n).start();
    d_ = work_.derivatives + pass_.depth;
    for (Index k = 0; k < pass_.columns; ++k) std::fill_n(d(k) - pass_.depth, pass_.depth, V{});
    for (Index n = 0; n < work_.tiles().count(); ++n) {
      tile_ = work_.tiles()[n];
      work_.allow_interrupt();
      find_partials();
      fill();
      pass_.output == Output::scores ? write_scores() : add_curvature();
      move_on();
    }
    if (pass_.output != Output::hessian) return;
    if (pass_.feedback >= 0) subtract_whole_row(pass_.feedback, work_.feedback_row);
    for (Index n = 0; n < composites(); ++n) finish(CompositeTerm<V>(work_, n));
  }

 private:
  // The recurrences besides feedback at lag 1. All but the last kind stay in registers.
  enum class Recurrences { none, second_feedback, one_at_lag_one, any };

  Index composites() const { return length(pass_.composites); }
  V* d(Index k) const { return d_ + k * stride_; }
  lanes::Columns<V> d_at(Index lag) const { return {d_ - lag, stride_}; }

  // The derivative of a recurrence's state in the predictor.
  const V* state_derivatives(const Recurrence& recurrence) const {
    if (recurrence.state == 0) return work_.ones;
    return work_.states[recurrence.state].first + (tile_.first - recurrence.lag);
  }

  void find_partials() {
    work_.read_inputs(tile_);
    for (Index n = 0; n < composites(); ++n) {
      if (pass_.composites[n].power >= 0) std::fill_n(work_.composites[n].by_power, kTile, V{});
    }
    for (Index n = 0; n < composites(); ++n) CompositeTerm<V>(work_, n).differentiate(tile_);
    if (pass_.feedback >= 0) partials_[pass_.feedback] = work_.states[0].value + (tile_.first - 1);
    for (Index m = 0; m < length(pass_.recurrences); ++m) {
      const Recurrence& recurrence = pass_.recurrences[m];
      if (recurrence.column >= 0) partials_[recurrence.column] = work_.lagged(recurrence, tile_);
      if (recurrence.column >= 0 && recurrence.state == 0 && tile_.first > 0) continue;
      const V* derivative = state_derivatives(recurrence);
      V* carried = work_.carried + m * kTile;
      for (Index t = 0; t < tile_.size; ++t) {
        carried[t] = derivative[t] * (recurrence.column >= 0 ? work_.theta[recurrence.column]
                                                             : work_.effects[m][tile_.first + t]);
      }
    }
    work_.compute(work_.program.backward, tile_.size);
    for (const Program::Variable& variable : work_.program.variables) {
      if (variable.recurrent || variable.which >= pass_.columns) continue;
      partials_[variable.which] = work_.nodes[variable.derivative];
      if (!work_.program.nodes[variable.derivative].leaf()) {
        work_.clear_ended(tile_, work_.nodes[variable.derivative]);
      }
    }
  }

  void fill() {
    if (!pass_.recurrent()) return fill<Recurrences::none>();
    if (pass_.has_second_feedback()) return fill<Recurrences::second_feedback>();
    pass_.has_one_recurrence_at(1) ? fill<Recurrences::one_at_lag_one>() : fill<Recurrences::any>();
  }

  template <Recurrences Kind>
  void fill() {
    // As many columns as there are registers for.
    constexpr Index kAtOnce = Kind == Recurrences::second_feedback && lanes::kCount<V> < 8 ? 2 : 4;
    for (Index k = 0; k < pass_.columns; k += kAtOnce) {
      switch (std::min(kAtOnce, pass_.columns - k)) {
        case 1: fill_columns<1, Kind>(k); break;
        case 2: fill_columns<2, Kind>(k); break;
        case 3: fill_columns<3, Kind>(k); break;
        default: fill_columns<4, Kind>(k);
      }
    }
    if (tile_.first + tile_.size <= pass_.shortest) return;
    for (Index k = 0; k < pass_.columns; ++k) work_.clear_ended(tile_, d(k));
  }

  // Runs the recursion for some columns of D side by side, and adds to their gradient and to the
  // feedback's rows of M.
  template <int Width, Recurrences Kind>
  void fill_columns(Index first) {
    constexpr bool kSecondFeedback = Kind == Recurrences::second_feedback;
    const V beta = work_.beta;
    const V* lambdas = work_.lambda + tile_.first;
    const Index stride = stride_;
    const Index recurrences = Kind == Recurrences::any ? length(pass_.recurrences) : 0;
    const bool states = Kind == Recurrences::any && pass_.has_composite_state();
    const Recurrence* recurrence = pass_.recurrences.data();
    const V* carries = work_.carried;
    V* out = d(first);
    const V* partial[Width];
    const V beta2 = work_.beta2;
    V latest[Width];
    V earlier[Width];
    V gradient[Width] = {};
    V row[Width] = {};
    V beta2_row[Width] = {};
    GAB_UNROLL
    for (int k = 0; k < Width; ++k) {
      partial[k] = partials_[first + k];
      latest[k] = out[k * stride - 1];
      earlier[k] = kSecondFeedback ? out[k * stride - 2] : V{};
    }
    for (Index t = 0, periods = tile_.size; t < periods; ++t) {
      const V lambda = lambdas[t];
      const V kept = Kind == Recurrences::one_at_lag_one ? beta + carries[t] : beta;
      GAB_UNROLL
      for (int k = 0; k < Width; ++k) {
        const V direct = partial[k][t];
        const V before = latest[k];
        row[k] += lambda * before;
        gradient[k] += lambda * direct;
        latest[k] = (kSecondFeedback ? direct + beta2 * earlier[k] : direct) + kept * before;
        beta2_row[k] += lambda * earlier[k];
        earlier[k] = before;
      }
      for (Index m = 0; m < recurrences; ++m) {
        const V carried = carries[m * kTile + t];
        const V* lagged = out + (t - recurrence[m].lag);
        GAB_UNROLL
        for (int k = 0; k < Width; ++k) latest[k] += carried * lagged[k * stride];
      }
      GAB_UNROLL
      for (int k = 0; k < Width; ++k) {
        V* to = out + k * stride + t;
        if (states) latest[k] += tangent_through_composites(work_, tile_.first + t, first + k, to);
        *to = latest[k];
      }
    }
    GAB_UNROLL
    for (int k = 0; k < Width; ++k) {
      work_.gradient[first + k] += gradient[k];
      work_.feedback_row[first + k] += row[k];
      subtract_second_feedback<Kind>(first + k, beta2_row[k]);
    }
  }

  template <Recurrences Kind>
  void subtract_second_feedback(Index k, V entry) {
    if (Kind != Recurrences::second_feedback || pass_.output != Output::hessian) return;
    subtract_twice(pass_.recurrences[0].column, k, entry);
  }

  void add_curvature() {
    const lanes::Products<V> outer{d_at(0), d_at(0), work_.weight + tile_.first, tile_.size,
                                   work_.curvature};
    outer.add(pass_.columns);
    if (pass_.output != Output::hessian) return;
    const V* lambdas = work_.lambda + tile_.first;
    for (const Recurrence& recurrence : pass_.recurrences) {
      if (recurrence.column >= 0 && !pass_.has_second_feedback())
        subtract_row(recurrence.column, recurrence, lambdas);
    }
    for (const Program::SecondDerivative& term : work_.program.second_derivatives)
      subtract_second_derivative(term, lambdas);
    for (Index k = 0; k < pass_.columns && work_.mixed != nullptr; ++k) {
      work_.curvature[triangle_entry(pass_.columns, k)] +=
          lanes::dot(work_.mixed + tile_.first, d(k), tile_.size);
    }
  }

  // Subtracts entry (k, l) of M, and its mirror image, from the curvature.
  void subtract_twice(Index k, Index l, V entry) {
    work_.curvature[triangle_entry(k, l)] -= k == l ? entry + entry : entry;
  }

  void subtract_whole_row(Index column, const V* row) {
    for (Index k = 0; k < pass_.columns; ++k) subtract_twice(column, k, row[k]);
  }

  void finish(const CompositeTerm<V>& term) {
    term.finish();
    if (!term.about.reads_state()) return;
    const auto [first, width] = term.about.weight;
    for (Index a = 0; a < width; ++a)
      subtract_whole_row(first + a, term.own.rows + a * pass_.columns);
    if (term.about.rate >= 0)
      subtract_whole_row(term.about.rate, term.own.rows + width * pass_.columns);
  }

  // Subtracts the row of M for a coefficient and a recurrence. `weight` is lambda times the
  // predictor's second derivative in the two.
  void subtract_row(Index column, const Recurrence& recurrence, const V* weight) {
    if (recurrence.state > 0) weight = times(weight, state_derivatives(recurrence));
    for (Index k = 0; k < pass_.columns; ++k) {
      subtract_twice(column, k, lanes::dot(weight, d_at(recurrence.lag)[k], tile_.size));
    }
  }

  void subtract_second_derivative(const Program::SecondDerivative& term, const V* lambdas) {
    const Program::Variable& first = work_.program.variables[term.first];
    const Program::Variable& second = work_.program.variables[term.second];
    const V* values = work_.nodes[term.node];
    V* weight = work_.spare;
    for (Index t = 0; t < tile_.size; ++t) weight[t] = lambdas[t] * finite_or_zero(values[t]);
    if (!second.recurrent) {
      work_.curvature[triangle_entry(first.which, second.which)] -=
          lanes::dot(weight, work_.ones, tile_.size);
    } else if (!first.recurrent) {
      subtract_row(first.which, *recurrence_of_[term.second], weight);
    } else {
      const Recurrence& a = *recurrence_of_[term.first];
      const Recurrence& b = *recurrence_of_[term.second];
      times(times(weight, state_derivatives(a)), state_derivatives(b));
      for (Index t = 0; t < tile_.size; ++t) weight[t] = -weight[t];
      lanes::Products<V> products{d_at(a.lag), d_at(b.lag), weight, tile_.size, work_.curvature};
      products.add(pass_.columns);
      std::swap(products.left, products.right);
      if (&a != &b) products.add(pass_.columns);
    }
  }

  // Writes the product to the spare tile.
  const V* times(const V* a, const V* b) const {
    for (Index t = 0; t < tile_.size; ++t) work_.spare[t] = a[t] * b[t];
    return work_.spare;
  }

  void write_scores() const {
    for (Index k = 0; k < pass_.size(); ++k) {
      const V* scores =
          k < pass_.columns ? times(work_.weight + tile_.first, d(k)) : work_.mixed + tile_.first;
      for (int lane = 0; lane < lanes::kCount<V>; ++lane) {
        const Index rows = pass_.scores[lane] == nullptr ? 0 : pass_.rows[lane];
        for (Index t = 0; t < std::min(tile_.size, rows - tile_.first); ++t) {
          pass_.scores[lane][k * rows + tile_.first + t] = scores[t][lane];
        }
      }
    }
  }

  // When the buffer for D is full, the latest periods are copied to its front.
  void move_on() {
    V* front = work_.derivatives + pass_.depth;
    d_ += tile_.size;
    if (d_ - front < work_.span) return;
    for (Index k = 0; k < pass_.columns; ++k) {
      for (Index t = -pass_.depth; t < 0; ++t) front[k * stride_ + t] = d(k)[t];
    }
    d_ = front;
  }

  Work<V>& work_;
  const Pass& pass_;
  Index stride_;
  std::vector<const V*> partials_;  // x, by column: the predictor's partial derivatives
  std::vector<const Recurrence*> recurrence_of_;
  Range tile_;
  V* d_ = nullptr;  // the first column of D, at the tile's first period
};

}  // namespace gab::sweeps

#endif
