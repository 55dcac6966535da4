// Reads a design, which is a model together with its data.
#include <cfloat>

#include "convert.h"

namespace gab {
namespace {

// Gives each channel with a power its own PowerLaw, which replaces the distances in its network.
void add_power_laws(const Given& design, Model& model, Data& data) {
  if (!model.has_power()) return;
  require_networks(model);
  const Indices by_source = design["by_source"].wholes(length(model.networks), 0, 1);
  data.power_laws.resize(model.networks.size());
  for (Index c = 0; c < length(model.channels); ++c) {
    const Channel& channel = model.channels[c];
    if (!channel.has_power()) continue;
    Network& network = model.networks[channel.network];
    std::shared_ptr<PowerLaw>& law = data.power_laws[channel.network];
    design.require(!law && network.at(0).group == nullptr, "has a misplaced power");
    law = std::make_shared<PowerLaw>(network, by_source[channel.network] != 0, channel,
                                     data.outcomes, data.sizes);
    data.series[c] = law->series(0);
    data.weight_sums[channel.network] = law->weight_sums();
  }
}

std::vector<Table> as_series(const Given& given, const Design& design,
                             const Simulation* simulation) {
  Extent ahead{design.periods()};
  if (simulation != nullptr) {
    ahead = {simulation->seen(design.periods()) + simulation->periods, INT_MAX, true};
  }
  const Index count = length(design.model.channels);
  const std::vector<Given> groups = given["groups"].elements(count);
  std::vector<Table> series;
  for (const Given& one : given["series"].elements(count)) {
    const Channel& channel = design.model.channels[series.size()];
    const Given& group = groups[series.size()];
    const Extent rows = channel.quantity == Quantity::covariate ? ahead : Extent{design.periods()};
    if (length(series) == design.model.size_channel) {
      series.push_back(design.data.sizes.size);
    } else if (length(series) == design.model.weight_channel) {
      series.push_back(design.data.sizes.weight);
    } else if (channel.quantity == Quantity::decayed) {
      series.push_back(as_table(one, Extent::exactly(1), design.units()));
    } else if (!channel.exogenous() || channel.has_power() || rows.least == 0) {
      series.emplace_back();
    } else if (group.null()) {
      one.require(!one.null(), "is missing");
      series.push_back(as_table(one, rows, design.units()));
    } else {
      const View view = one.matrix(rows, {1});
      series.push_back({view.values,
                        {view.rows},
                        false,
                        false,
                        as_members(group, design.units(), view.columns)});
    }
  }
  return series;
}

}  // namespace

// After its last row, each unit keeps its last size and weight.
Sizes as_sizes(const Given& design, const Model& model, Index units) {
  const auto table = [&](Index c) {
    if (c < 0) return Table{};
    const Given series = design["series"].elements(length(model.channels))[c];
    (series.is(VECSXP) ? series["value"] : series).require_within(0, DBL_MAX);
    return as_table(series, {1}, units);
  };
  return {table(model.size_channel), table(model.weight_channel), design["weights_by_unit"].flag(),
          design["overall_rate"].number(0, DBL_MAX)};
}

Design::Design(SEXP list, const Simulation* simulation) : model(as_model({list, "design"})) {
  const Given design(list, "design");
  data.outcomes = as_outcomes(design);
  data.panel_units = design["panel_units"].whole(1);
  data.incomplete = design["incomplete"].flag() || model.absorbing;
  data.sizes = as_sizes(design, model, units());
  data.series = as_series(design, *this, simulation);
  data.unscored = as_table(design["unscored"], {periods()}, units());
  const auto by_unit = [&](const Given& values) {
    return values.matrix_or_null(Extent::exactly(units()), Extent::exactly(1));
  };
  data.initial_mean = by_unit(design["initial_means"]);
  data.entry = by_unit(design["entry"]);
  if (!data.entry.empty()) design["entry"].require_within(-1, INT_MAX);
  for (const Given& weight_sums : design["weight_sums"].elements())
    data.weight_sums.push_back(by_unit(weight_sums));
  add_power_laws(design, model, data);
  data.highest = design["highest"].number(0, kInfinity);
  data.burn_in = design["burn_in"].whole(0);
  if (!design["first_remembered"].null())
    data.first_remembered = design["first_remembered"].whole(1, periods() + 1) - 1;
  if (simulation != nullptr) require_networks(model);
}

View Design::coefficients(const Given& theta) const {
  return theta.matrix(Extent::one_or(units()), Extent::exactly(model.size));
}

View Design::evaluate_at(const Given& theta) const {
  const View given = coefficients(theta);
  set_powers(model.channels, data, given);
  return given;
}

Indices Design::row_covariates(const Given& positions) const {
  Indices found = positions.positions(kAnySize, 1 + model.terms, 2);
  for (const Index k : found) {
    positions.require(
        model.channel_of(k - 1).quantity != Quantity::predictor && !model.is_rate(k - 1),
        "include feedback or a rate");
  }
  return found;
}

void Design::require_separable() const {
  if (!model.separable()) throw Damage("the model's units are not separate problems");
}

void Design::require_no_random() const {
  if (!model.random.empty()) throw Damage("the model has random effects");
}

}  // namespace gab
