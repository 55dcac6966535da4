#include "core/kernel/unit_likelihood.h"

#include <cmath>
#include <numeric>

#include "core/model/family.h"

namespace gab {

UnitLikelihood::UnitLikelihood(const Engine& engine, Range units)
    : engine_(engine), sample_(engine.model, engine.data, units), by_length_(units.size) {
  std::iota(by_length_.begin(), by_length_.end(), 0);
  std::stable_sort(by_length_.begin(), by_length_.end(),
                   [&](Index a, Index b) { return rows(a) < rows(b); });
  pass_.family = model().family;
  pass_.link = model().link;
  pass_.output = engine.output;
  pass_.sized = engine.data.sizes.sized();
  pass_.weighted = engine.data.sizes.weighs_rows();
  pass_.overall_rate = engine.data.sizes.overall_rate;
  pass_.columns = model().predictor_size() + has_equilibrium();
  pass_.program = &engine.program;
  pass_.reads.resize(engine.program.reads.size());
  pass_.theta.resize(kMostLanes * pass_.size());
  use_equilibrium(false);
  arrange_terms();
  if (has_equilibrium()) {
    pass_.regressors.emplace_back().column = pass_.columns - 1;
    pass_.effects.resize(kMostLanes * model().longest_lag());
    presample_weights_.resize(pass_.effects.size() + 1);
  }
  for (const Channel& channel : model().channels) {
    const bool own = channel.quantity == Quantity::outcome && !channel.averages();
    if (own && (channel.logged || pass_.sized)) enter_outcomes(channel.logged);
  }
  if (model().family.dispersed) tabulate_counts();
}

void UnitLikelihood::arrange_terms() {
  bool gaps = false;
  for (Index i = 0; i < sample_.units().size; ++i) gaps = gaps || sample_.tally(i).has_gaps;
  pass_.states.emplace_back();
  for (Index j = 0; j < model().terms; ++j) {
    const Channel& channel = model().channel_of(j);
    const bool of_data = channel.exogenous() || (channel.quantity == Quantity::outcome && !gaps);
    if (engine_.program.takes[j] || model().is_rate(j)) continue;
    const Input& input = model().inputs[j];
    if (input.epidemic() || model().decays(j) || channel.has_power()) {
      add_composite(j, input.epidemic() ? &model().exponentials[input.exponential] : nullptr,
                    of_data);
    } else if (channel.quantity == Quantity::predictor && input.lag == 1) {
      pass_.feedback = j + 1;
    } else if (of_data) {
      pass_.regressors.push_back({j + 1, input.multiplied(), {}, {}});
    } else {
      pass_.recurrences.emplace_back(recurrence_of(j)).column = j + 1;
    }
  }
  for (const Exponential& exponential : model().exponentials) {
    if (exponential.term < 0) add_composite(-1, &exponential, true);
  }
  const std::vector<Program::Variable>& variables = engine_.program.variables;
  for (Index v = 0; v < length(variables); ++v) {
    if (variables[v].recurrent)
      pass_.recurrences.emplace_back(recurrence_of(variables[v].which)).variable = v;
  }
  for (LaggedState& state : pass_.states) state.past.resize(kMostLanes * pass_.depth);
}

void UnitLikelihood::add_composite(Index term, const Exponential* exponential, bool of_data) {
  composites_.emplace_back(term, exponential);
  Composite& composite = pass_.composites.emplace_back();
  composite.weight = {term + 1, 1};
  if (exponential != nullptr) {
    composite.weight = {exponential->first, length(exponential->inputs)};
    composite.exponential = true;
    composite.covariates.resize(exponential->inputs.size());
  }
  if (term >= 0 && model().decays(term)) composite.rate = term + 2;
  if (term >= 0) composite.power = model().channel_of(term).power;
  if (!of_data) {
    composite.recurrence = recurrence_of(term);
    return;
  }
  const bool multiplied = term >= 0 && model().inputs[term].multiplied();
  composite.inputs.assign(composite.power < 0 ? 1 : kOrders, {term + 1, multiplied, {}, {}});
}

Recurrence UnitLikelihood::recurrence_of(Index input) {
  Channel channel = model().channel_of(input);
  if (channel.quantity == Quantity::mean && model().link.is_identity) {
    channel.quantity = Quantity::predictor;
  }
  std::vector<LaggedState>& states = pass_.states;
  const auto same = [&](const LaggedState& state) {
    return state.quantity == channel.quantity && state.logged == channel.logged;
  };
  const Index state = std::find_if(states.begin(), states.end(), same) - states.begin();
  if (state == length(states)) states.push_back({channel.quantity, channel.logged, {}, {}});
  pass_.depth = std::max(pass_.depth, model().inputs[input].lag);
  return {state, model().inputs[input].lag};
}

void UnitLikelihood::enter_outcomes(bool logged) {
  const Sizes& sizes = sample_.data().sizes;
  Vector& entered = entered_[logged];
  grow(entered, sample_.cells() + 1);
  if (!sizes.sized()) {
    return sample_.all_outcomes().for_each_nonzero(sample_.cells(), [&](Index cell, double y) {
      entered[cell] = observed(y) ? log1p_count(y) : y;
    });
  }
  double* to = entered.data();
  for (Index i = 0; i < sample_.units().size; ++i) {
    const PaddedSeries y = sample_.outcomes(i);
    const PaddedSeries size = sizes.sizes_of(sample_.units().first + i).from(-y.origin);
    for (Index k = 0; k < y.end; ++k) {
      *to++ = observed(y.series[k]) ? sizes.entered(logged, y.series[k], size[k]) : kMissing;
    }
  }
}

void UnitLikelihood::tabulate_counts() {
  constexpr int kTabled = 256;
  for (Index i = 0; i < sample_.units().size; ++i) {
    std::array<double, kTabled> times{};
    std::vector<Frequency>& found = frequencies_.emplace_back();
    const PaddedSeries counts = sample_.scored(i).from(sample_.origin(i).begin);
    counts.series.for_each_nonzero(counts.end, [&](Index k, double y) {
      if (k < counts.origin || !observed(y)) return;
      const double weight = sample_.row_weight(sample_.origin(i).begin + k - counts.origin, i);
      if (y < kTabled && y == static_cast<int>(y)) {
        times[static_cast<int>(y)] += weight;
      } else {
        found.push_back({y, weight});
      }
    });
    for (int y = 1; y < kTabled; ++y) {
      if (times[y] > 0) found.push_back({static_cast<double>(y), times[y]});
    }
  }
}

void UnitLikelihood::use_equilibrium(bool instead) {
  by_equilibrium_ = instead;
  columns_.resize(model().conditional_size());
  for (Index k = 0; k < length(columns_); ++k) {
    columns_[k] = k < model().predictor_size() ? k : pass_.columns;
  }
  if (instead) columns_[0] = pass_.columns - 1;
  const bool unbounded_start = model().init == Init::marginal && !instead;
  pass_.may_leave_range = model().link.is_identity && (unbounded_start || !model().linear());
}

void UnitLikelihood::evaluate(const std::vector<Request>& requests) {
  load(requests, false);
  run();
  for (Index lane = 0; lane < length(requests); ++lane) {
    unload(lane, requests[lane]);
    weigh(lane, requests[lane]);
  }
}

void UnitLikelihood::weigh(Index lane, const Request& request) {
  const double weight = sample_.unit_weight(request.problem);
  Evaluation& result = *request.result;
  if (weight == 1 || result.value == -kInfinity) return;
  result.value *= weight;
  for (Vector* values : {&result.gradient, &result.curvature, &scores_[lane]}) {
    for (double& value : *values) value *= weight;
  }
}

// Under the marginal start, the series before the sample depend on the coefficients.
void UnitLikelihood::load(const std::vector<Request>& requests, bool same_units) {
  const bool keeps_series = same_units && model().init != Init::marginal;
  for (Index lane = 0; lane < width(); ++lane) {
    const Request& request = requests[std::min(lane, length(requests) - 1)];
    pass_.rows[lane] = rows(request.problem);
    load_coefficients(lane, request);
    if (!keeps_series) load_series(lane, request.problem);
    if (!keeps_series || has_equilibrium()) load_past(lane, request.problem);
    const bool wanted = pass_.output == Output::scores && lane < length(requests);
    if (wanted) scores_[lane].resize(pass_.rows[lane] * pass_.size());
    pass_.scores[lane] = wanted ? scores_[lane].data() : nullptr;
  }
  if (!keeps_series) find_bounds(engine_.kernel, pass_);
}

double UnitLikelihood::presample(const Channel& channel, Index lane, Index i) const {
  return model().reads_equilibrium(channel) ? equilibria_[lane] : sample_.presample(channel, i);
}

PaddedSeries UnitLikelihood::own_outcomes(const Vector& entered, Index lag, Index i,
                                          double before) const {
  const Origin& origin = sample_.origin(i);
  PaddedSeries outcomes =
      entered.empty() ? sample_.outcomes(i) : sample_.series_in({entered.data()}, i);
  outcomes.first = outcomes.origin + origin.entry;
  outcomes.before = before;
  return outcomes.from(origin.begin - lag);
}

// What input j reads, or the covariate that multiplies it, or the input's derivative of some order
// in its power. Input -1 is an intercept.
PaddedSeries UnitLikelihood::input_series(Index lane, Index i, Index j, bool multiplier,
                                          int order) const {
  if (j < 0) return kOnes;
  const Input& input = model().inputs[j];
  const Index c = multiplier ? input.multiplier : input.channel;
  const Channel& channel = model().channels[c];
  const Index lag = multiplier ? 0 : input.lag;
  double before = 0;
  if (lag > model().initial_rows) {
    before = order == 0 ? presample(channel, lane, i) : sample_.presample(channel, i, order);
  }
  if (!channel.exogenous()) return own_outcomes(entered_[channel.logged], lag, i, before);
  const Table table =
      order == 0 ? sample_.data().series[c] : sample_.power_law(channel).series(order);
  PaddedSeries series = table.of(sample_.units().first + i);
  if (channel.quantity != Quantity::covariate) series.before = before;
  return series.from(sample_.origin(i).begin - lag);
}

void UnitLikelihood::load_regressor(Index lane, Index i, int order, Regressor& regressor) const {
  const Index term = regressor.column - 1;
  regressor.values.lanes[lane] = input_series(lane, i, term, false, order);
  if (regressor.multiplied) regressor.multiplier.lanes[lane] = input_series(lane, i, term, true);
}

void UnitLikelihood::load_composite(Index lane, Index i, Index n) {
  const auto [term, exponential] = composites_[n];
  Composite& composite = pass_.composites[n];
  for (Index a = 0; a < length(composite.covariates); ++a) {
    composite.covariates[a].lanes[lane] = input_series(lane, i, exponential->inputs[a], false);
  }
  for (int order = 0; order < (composite.power < 0 ? 1 : kOrders); ++order) {
    if (!composite.reads_state()) load_regressor(lane, i, order, composite.inputs[order]);
    if (composite.rate >= 0) composite.start[order][lane] = sample_.decay_start(term, i, order);
  }
}

void UnitLikelihood::load_series(Index lane, Index i) {
  pass_.scored.lanes[lane] = sample_.scored(i).from(sample_.origin(i).begin);
  if (pass_.general()) {
    const Sizes& sizes = sample_.data().sizes;
    const Index unit = sample_.units().first + i;
    pass_.sizes.lanes[lane] = sizes.sizes_of(unit).from(sample_.origin(i).begin);
    pass_.weights.lanes[lane] =
        (pass_.weighted ? sizes.weights_of(unit) : kOnes).from(sample_.origin(i).begin);
  }
  for (Index r = 0; r < length(pass_.regressors) - has_equilibrium(); ++r) {
    load_regressor(lane, i, 0, pass_.regressors[r]);
  }
  for (Index r = 0; r < length(pass_.reads); ++r) {
    const Program::Read& read = engine_.program.reads[r];
    pass_.reads[r].lanes[lane] = input_series(lane, i, read.input, read.multiplier);
  }
  for (Index n = 0; n < length(composites_); ++n) load_composite(lane, i, n);
}

void UnitLikelihood::load_coefficients(Index lane, const Request& request) {
  const Index i = request.problem;
  const Vector& theta = *request.theta;
  if (has_equilibrium()) {
    equilibria_[lane] = by_equilibrium_ ? theta[0] : equilibrium_.value(i, theta.data());
  }
  for (Index k = 1; k < length(columns_); ++k)
    pass_.theta[column_of(k) * kMostLanes + lane] = theta[k];
  pass_.theta[lane] = by_equilibrium_ ? theta[0] * equilibrium_.room(theta.data()) : theta[0];
  if (has_equilibrium()) load_presample_weights(lane, i, theta);
}

// In a unit's initial rows its mean is its initial mean, unless feedback starts at its equilibrium.
void UnitLikelihood::load_past(Index lane, Index i) {
  const Origin& origin = sample_.origin(i);
  for (LaggedState& state : pass_.states) {
    const Channel channel{state.quantity, Over::self, 0, state.logged};
    const bool of_outcomes = state.quantity == Quantity::outcome;
    if (of_outcomes) {
      const bool as_given = state.logged && pass_.sized;
      state.outcomes.lanes[lane] =
          as_given ? own_outcomes({}, 0, i, 0) : own_outcomes(entered_[state.logged], 0, i, 0);
    }
    double initial = origin.initial_mean;
    if (state.quantity == Quantity::predictor) {
      initial = model().equilibrium_periods > 0 ? equilibria_[lane] : origin.predictor;
    }
    const double before = pass_.depth > model().initial_rows ? presample(channel, lane, i) : 0;
    for (Index lag = 1; lag <= pass_.depth; ++lag) {
      double value = lag > model().initial_rows ? before : initial;
      if (of_outcomes && lag <= model().initial_rows) {
        value = sample_.entered(state.logged, origin.begin - lag, i);
      }
      state.past[(lag - 1) * kMostLanes + lane] = value;
    }
  }
}

void UnitLikelihood::unload(Index lane, const Request& request) {
  Evaluation& result = *request.result;
  const Index size = model().conditional_size();
  result.value = pass_.value[lane];
  result.gradient.resize(size);
  result.curvature.resize(size * size);
  const double* from = &pass_.curvature[lane];
  double* to = result.curvature.data();
  const bool in_order = !has_equilibrium();  // is column_of() the identity?
  for (Index k = 0; k < size; ++k) {
    const Index column = column_of(k);
    result.gradient[k] = pass_.gradient[column * kMostLanes + lane];
    const double* row = from + triangle_entry(k, 0) * kMostLanes;
    for (Index l = 0; l <= k && in_order; ++l) {
      to[k * size + l] = to[l * size + k] = row[l * kMostLanes];
    }
    for (Index l = 0; l <= k && !in_order; ++l) {
      to[k * size + l] = to[l * size + k] = from[triangle_entry(column, column_of(l)) * kMostLanes];
    }
  }
  if (has_equilibrium()) follow_presample(lane, request);
  with_family(model().family.id, [&](auto policy) {
    if constexpr (decltype(policy)::kDispersed) add_saturated<decltype(policy)>(lane, request);
  });
  if (std::isnan(result.value)) result.value = -kInfinity;
}

// A dispersed family's value has a part that only unload() adds.
void UnitLikelihood::unload_value(Index lane, const Request& request) {
  if (model().family.dispersed) return unload(lane, request);
  request.result->value = std::isnan(pass_.value[lane]) ? -kInfinity : pass_.value[lane];
}

// Adds the part of the log-likelihood that depends on the outcomes and the dispersion alone.
template <class Policy>
void UnitLikelihood::add_saturated(Index lane, const Request& request) {
  Evaluation& result = *request.result;
  const Index i = request.problem;
  const Index d = model().dispersion();
  const typename Policy::Saturated saturated((*request.theta)[d]);
  for (const auto& [count, times] : frequencies_[i]) {
    const Jet term = saturated(count);
    result.value += times * term.value;
    result.gradient[d] += times * term.first;
    result.curvature[d * model().conditional_size() + d] -= times * term.second;
  }
  for (Index t = 0; pass_.output == Output::scores && t < rows(i); ++t) {
    const double count = pass_.scored.lanes[lane][t];
    const double weight = sample_.row_weight(sample_.origin(i).begin + t, i);
    if (count > 0) scores_[lane][d * rows(i) + t] += weight * saturated(count).first;
  }
}

}  // namespace gab
