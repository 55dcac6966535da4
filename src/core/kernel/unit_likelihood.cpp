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
  const auto logs_unit = [](const Channel& channel) {
    return channel.logged && !channel.exogenous();
  };
  if (std::any_of(model().channels.begin(), model().channels.end(), logs_unit)) take_logs();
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
    if (model().decays(j)) {
      pass_.decays.push_back(of_data ? Decay{j + 1, length(pass_.regressors), {}}
                                     : Decay{j + 1, -1, recurrence_of(j)});
    }
    if (channel.quantity == Quantity::predictor && model().inputs[j].lag == 1) {
      pass_.feedback = j + 1;
    } else if (of_data) {
      pass_.regressors.push_back(
          {j + 1, model().inputs[j].multiplied(), model().decays(j), {}, {}});
    } else if (!model().decays(j)) {
      pass_.recurrences.emplace_back(recurrence_of(j)).column = j + 1;
    }
  }
  const std::vector<Program::Variable>& variables = engine_.program.variables;
  for (Index v = 0; v < length(variables); ++v) {
    if (variables[v].recurrent)
      pass_.recurrences.emplace_back(recurrence_of(variables[v].which)).variable = v;
  }
  for (LaggedState& state : pass_.states) state.past.resize(kMostLanes * pass_.depth);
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

void UnitLikelihood::take_logs() {
  grow(logged_, sample_.cells() + 1);
  sample_.all_outcomes().for_each_nonzero(sample_.cells(), [&](Index cell, double y) {
    logged_[cell] = observed(y) ? log1p_count(y) : y;
  });
}

void UnitLikelihood::tabulate_counts() {
  constexpr int kTabled = 256;
  for (Index i = 0; i < sample_.units().size; ++i) {
    std::array<double, kTabled> times{};
    std::vector<Frequency>& found = frequencies_.emplace_back();
    const PaddedSeries counts = sample_.scored(i).from(sample_.origin(i).begin);
    counts.series.for_each_nonzero(counts.end, [&](Index k, double y) {
      if (k < counts.origin || !observed(y)) return;
      if (y < kTabled && y == static_cast<int>(y)) {
        ++times[static_cast<int>(y)];
      } else {
        found.push_back({y, 1});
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
  for (Index lane = 0; lane < length(requests); ++lane) unload(lane, requests[lane]);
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

PaddedSeries UnitLikelihood::series_of(const Channel& channel, Index c, Index lag, Index i,
                                       double before) const {
  const Origin& origin = sample_.origin(i);
  if (channel.exogenous()) {
    PaddedSeries input_series = sample_.data().series[c].of(sample_.units().first + i);
    if (channel.quantity != Quantity::covariate) input_series.before = before;
    return input_series.from(origin.begin - lag);
  }
  PaddedSeries outcomes =
      channel.logged ? sample_.series_in({logged_.data()}, i) : sample_.outcomes(i);
  outcomes.first = outcomes.origin + origin.entry;
  outcomes.before = before;
  return outcomes.from(origin.begin - lag);
}

void UnitLikelihood::load_series(Index lane, Index i) {
  const auto input_series = [&](Index j, bool multiplier) {
    const Input& input = model().inputs[j];
    const Index c = multiplier ? input.multiplier : input.channel;
    const Channel& channel = model().channels[c];
    const Index lag = multiplier ? 0 : input.lag;
    const bool reads_presample = lag > model().initial_rows;
    return series_of(channel, c, lag, i, reads_presample ? presample(channel, lane, i) : 0);
  };
  pass_.scored.lanes[lane] = sample_.scored(i).from(sample_.origin(i).begin);
  for (Index r = 0; r < length(pass_.regressors) - has_equilibrium(); ++r) {
    Regressor& regressor = pass_.regressors[r];
    regressor.values.lanes[lane] = input_series(regressor.column - 1, false);
    if (regressor.multiplied)
      regressor.multiplier.lanes[lane] = input_series(regressor.column - 1, true);
  }
  for (Index r = 0; r < length(pass_.reads); ++r) {
    const Program::Read& read = engine_.program.reads[r];
    pass_.reads[r].lanes[lane] = input_series(read.input, read.multiplier);
  }
  for (Decay& decay : pass_.decays) decay.start[lane] = sample_.decay_start(decay.column - 1, i);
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
    if (of_outcomes) state.outcomes.lanes[lane] = series_of(channel, 0, 0, i, 0);
    double initial = state.logged ? std::log1p(origin.initial_mean) : origin.initial_mean;
    if (state.quantity == Quantity::predictor) {
      initial = model().equilibrium_periods > 0 ? equilibria_[lane] : origin.predictor;
    }
    const double before = pass_.depth > model().initial_rows ? presample(channel, lane, i) : 0;
    for (Index lag = 1; lag <= pass_.depth; ++lag) {
      double value = lag > model().initial_rows ? before : initial;
      if (of_outcomes && lag <= model().initial_rows &&
          observed(state.outcomes.lanes[lane][-lag])) {
        value = state.outcomes.lanes[lane][-lag];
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
  for (Index k = 0; k < size; ++k) {
    const Index column = column_of(k);
    result.gradient[k] = pass_.gradient[column * kMostLanes + lane];
    for (Index l = 0; l <= k; ++l) {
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
    if (count > 0) scores_[lane][d * rows(i) + t] += saturated(count).first;
  }
}

}  // namespace gab
