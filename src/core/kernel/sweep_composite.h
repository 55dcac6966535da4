// What each sweep does for a composite term, which adds w[t] * m[t]. The weight w is a coefficient,
// or exp of a linear predictor in covariates z. The series is
//
//   m[t] = rate * m[t - 1] + (1 - rate) * x[t]
//
// where the rate is 0 if the term does not decay, and x is 1 in the endemic term. The derivatives
// of m in the rate are two more averages, and those in a power are the averages of the derivatives
// of x. If x is an outcome that is sometimes imputed by the mean, m also depends on earlier
// predictors. sweep_composite_state.h has what that adds.
#ifndef GAB_CORE_KERNEL_SWEEP_COMPOSITE_H
#define GAB_CORE_KERNEL_SWEEP_COMPOSITE_H

#include "core/base/products.h"
#include "core/kernel/sweep_work.h"

namespace gab::sweeps {

// One composite term in one pass.
template <class V>
class CompositeTerm {
 public:
  CompositeTerm(const Work<V>& work, Index n)
      : about(work.pass.composites[n]),
        own(work.composites[n]),
        rate(about.rate < 0 ? V{} : work.theta[about.rate]),
        work_(work) {}

  const Composite& about;
  const CompositeWork<V>& own;
  const V rate;

  V weight_at(Index t) const { return own.weight[about.exponential ? t : 0]; }
  const V* covariate(Index a) const { return own.covariates + a * kTile; }

  // To be called before each forward sweep.
  void start() const {
    const Index width = about.weight.size;
    std::fill_n(own.averages, 3 * kOrders, V{});
    for (Index order = 0; order < kOrders; ++order) {
      own.averages[3 * order] = lanes::load<V>(about.start[order].data());
    }
    if (!about.exponential) std::fill_n(own.weight, kTile, work_.theta[about.weight.first]);
    std::fill_n(own.weight_block, width * (width + 1) / 2, V{});
    if (!about.reads_state()) return;
    std::fill_n(own.tangent, work_.pass.columns, V{});
    std::fill_n(own.rows, (width + 1) * work_.pass.columns, V{});
  }

  // The first sweep. Finds a tile's weights. Unless the term reads a state, also adds it to
  // `others`, and returns the sum.
  const V* add_to(const V* others, Range tile) const {
    V* weights = weights_in(tile);
    if (about.exponential) exponentiate(tile, weights);
    if (about.reads_state()) return others;
    const V* inputs = input(0, tile);
    V* sums = work_.scratch[1];
    V average = own.averages[0];
    for (Index t = 0; t < tile.size; ++t) {
      average = rate * average + (1.0 - rate) * inputs[t];
      sums[t] = others[t] + weights[t] * average;
    }
    own.averages[0] = average;
    return sums;
  }

  // The last sweep. Fills a tile of each partial derivative, and subtracts the term's entries of M
  // from the curvature. The tile of the power must have been cleared.
  void differentiate(Range tile) const {
    const V* weights = weights_in(tile);
    const V* factors = about.exponential ? weights : work_.ones;
    const V* lambdas = work_.lambda + tile.first;
    V* weighted = work_.scratch[1];
    V* values = work_.scratch[2];
    V* by_rate = work_.scratch[3];
    read_covariates(tile);
    for (Index t = 0; t < tile.size; ++t) {
      own.lambda[t] = lambdas[t] * factors[t];
      weighted[t] = lambdas[t] * weights[t];
    }

    const JetOf<V> sums = average(0, tile, weighted, values, by_rate);
    for (Index t = 0; t < tile.size; ++t) values[t] *= factors[t];
    for (Index a = 0; a < about.weight.size; ++a) {
      V* partials = own.by_weight + a * kTile;
      for (Index t = 0; t < tile.size; ++t) partials[t] = values[t] * covariate(a)[t];
    }
    if (about.exponential && hessian()) {
      const lanes::Products<V> products{
          {own.by_weight, kTile}, {own.covariates, kTile}, lambdas, tile.size, own.weight_block};
      products.add(about.weight.size);
    }
    if (about.rate >= 0) {
      for (Index t = 0; t < tile.size; ++t) own.by_rate[t] = weights[t] * by_rate[t];
      subtract_with_weight(about.rate, by_rate, tile.size);
      subtract(about.rate, about.rate, sums.second);
    }
    if (about.power < 0) return;
    const JetOf<V> first_sums = average(1, tile, weighted, values, by_rate);
    for (Index t = 0; t < tile.size; ++t) own.by_power[t] += weights[t] * values[t];
    subtract_with_weight(about.power, values, tile.size);
    if (about.rate >= 0) subtract(about.power, about.rate, first_sums.first);
    subtract(about.power, about.power, average(2, tile, weighted, values, by_rate).value);
  }

  // To be called after the last tile.
  void finish() const {
    for (Index a = 0; a < about.weight.size && about.exponential; ++a) {
      for (Index b = 0; b <= a; ++b) {
        subtract(about.weight.first + a, about.weight.first + b,
                 own.weight_block[triangle_entry(a, b)]);
      }
    }
  }

 private:
  bool hessian() const { return work_.pass.output == Output::hessian; }
  V* weights_in(Range tile) const { return own.weight + (about.exponential ? tile.first : 0); }

  void read_covariates(Range tile) const {
    for (Index a = 0; a < length(about.covariates); ++a) {
      read(about.covariates[a], tile, own.covariates + a * kTile);
    }
  }

  void exponentiate(Range tile, V* weights) const {
    read_covariates(tile);
    std::fill_n(weights, tile.size, V{});
    for (Index a = 0; a < about.weight.size; ++a) {
      const V theta = work_.theta[about.weight.first + a];
      for (Index t = 0; t < tile.size; ++t) weights[t] += theta * covariate(a)[t];
    }
    for (Index t = 0; t < tile.size; ++t) weights[t] = lanes::exp(weights[t]);
    work_.clear_ended(tile, weights);
  }

  // A tile of x, or of its derivative of some order in the power.
  const V* input(Index order, Range tile) const {
    if (about.reads_state()) return work_.lagged(about.recurrence, tile);
    read_regressor(about.inputs[order], tile, work_.scratch[0], work_.spare);
    return work_.scratch[0];
  }

  // Continues the average of an input through a tile, and writes it and its derivative in the rate.
  // Returns the sums of `weighted` times the average and its first two derivatives.
  JetOf<V> average(Index order, Range tile, const V* weighted, V* values, V* by_rate) const {
    const V* inputs = input(order, tile);
    V* latest = own.averages + 3 * order;
    JetOf<V> m{latest[0], latest[1], latest[2]};
    JetOf<V> sums;
    for (Index t = 0; t < tile.size; ++t) {
      m.second = rate * m.second + (m.first + m.first);
      by_rate[t] = m.first = rate * m.first + (m.value - inputs[t]);
      values[t] = m.value = rate * m.value + (1.0 - rate) * inputs[t];
      sums.value += weighted[t] * m.value;
      sums.first += weighted[t] * m.first;
      sums.second += weighted[t] * m.second;
    }
    latest[0] = m.value;
    latest[1] = m.first;
    latest[2] = m.second;
    return sums;
  }

  void subtract(Index k, Index l, V entry) const {
    if (hessian()) work_.curvature[triangle_entry(k, l)] -= entry;
  }

  // Subtracts the entries of M between each column of the weight and a column in which the series
  // has these `derivatives`.
  void subtract_with_weight(Index column, const V* derivatives, Index periods) const {
    V* products = work_.scratch[4];
    for (Index t = 0; t < periods; ++t) products[t] = own.lambda[t] * derivatives[t];
    for (Index a = 0; a < about.weight.size; ++a) {
      subtract(about.weight.first + a, column, lanes::dot(products, covariate(a), periods));
    }
  }

  const Work<V>& work_;
};

}  // namespace gab::sweeps

#endif
