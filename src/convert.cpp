#include "convert.h"

#include <cfloat>
#include <cmath>

namespace gab {
namespace {

// Far above R's limits, and low enough that no product of sizes overflows.
constexpr Index kMostOfAnything = 1 << 20;

// Where each of `count` runs starts, and then where the last one ends.
const int* as_starts(const Given& given, Index count) {
  const int* start = given.integers(count + 1);
  given.require_flat();
  given.require(start[0] == 0 && std::is_sorted(start, start + count + 1), "is out of order");
  return start;
}

// `count` numbers from 0, each below `limit`.
const int* as_members(const Given& given, Index count, Index limit) {
  const int* values = given.integers(count);
  given.require_flat();
  const auto inside = [limit](int value) { return value >= 0 && value < limit; };
  given.require(std::all_of(values, values + count, inside), "is out of range");
  return values;
}

std::vector<Channel> as_channels(const Given& table, Index networks, Index coefficients) {
  const Indices network = table["network"].positions(kAnySize, networks, 0);
  const Index count = length(network);
  const Indices logged = table["logged"].wholes(count, 0, 1);
  const Indices power = table["power"].positions(length(network), coefficients, 0);
  std::vector<Channel> channels;
  for (Index c = 0; c < count; ++c) {
    const auto quantity = table["quantity"].choice<Quantity>(c, count);
    const auto over = table["over"].choice<Over>(c, count);
    const bool averaged = quantity == Quantity::outcome || quantity == Quantity::mean;
    table.require(averaged || over == Over::self, "average what cannot be averaged");
    table.require(over != Over::network || network[c] >= 0, "name a network that is not there");
    table.require(averaged || logged[c] == 0, "take the log of what has none");
    table.require(power[c] < 0 || (quantity == Quantity::outcome && over == Over::network),
                  "give a power to what has no distances");
    channels.push_back({quantity, over, network[c], logged[c] != 0, power[c]});
  }
  return channels;
}

// The position of a channel that is a covariate, or -1.
Index as_optional_covariate(const Given& position, const Model& model) {
  const Index c = position.positions(1, length(model.channels), 0)[0];
  position.require(c < 0 || model.channels[c].quantity == Quantity::covariate,
                   "is not a covariate");
  return c;
}

std::vector<Input> as_inputs(const Given& design, const Model& model) {
  const Indices lag = design["lag"].wholes(kAnySize, 0, kMostOfAnything);
  const Indices channel = design["channel"].positions(length(lag), length(model.channels));
  const Indices multiplier = design["multiplier"].positions(length(lag), length(model.channels), 0);
  std::vector<Input> inputs;
  for (Index j = 0; j < length(lag); ++j) {
    const Quantity read = model.channels[channel[j]].quantity;
    const bool of_data = read == Quantity::outcome || read == Quantity::covariate;
    design["lag"].require(lag[j] > 0 || read == Quantity::covariate, "reads the present");
    design["initial_rows"].require(
        !of_data || model.init != Init::mean || lag[j] <= model.initial_rows, "is less than a lag");
    design["multiplier"].require(
        multiplier[j] < 0 || model.channels[multiplier[j]].quantity == Quantity::covariate,
        "is not a covariate");
    inputs.push_back({channel[j], lag[j], multiplier[j]});
  }
  return inputs;
}

// Each rate must directly follow the linear term that decays. Neither may be a product.
void require_decays(const Given& design, const Model& model) {
  std::vector<bool> taken(model.channels.size());
  for (Index j = 0; j < length(model.inputs); ++j) {
    if (!model.is_rate(j)) continue;
    const Input& rate = model.inputs[j];
    const bool placed = j > 0 && j < model.terms && rate.lag == 1 && !taken[rate.channel];
    design.require(placed && !rate.multiplied() && !model.inputs[j - 1].multiplied() &&
                       model.init != Init::marginal,
                   "has a misplaced rate");
    const Channel& input = model.channel_of(j - 1);
    design.require(
        input.quantity == Quantity::outcome || input.exogenous() || input.couples_units(),
        "averages what cannot decay");
    taken[rate.channel] = true;
  }
}

// Each coefficient after the linear terms' may be a power, or belong to one exponential.
void add_exponentials(const Given& design, Model& model) {
  std::vector<bool> taken(model.predictor_size());
  const auto is_free = [&](Index k) { return k > model.terms && k < length(taken) && !taken[k]; };
  for (const Given& given : design["exponentials"].elements()) {
    const Exponential exponential{given["term"].positions(1, model.terms, 0)[0],
                                  given["first"].positions(1, model.predictor_size())[0],
                                  given["inputs"].positions(kAnySize, length(model.inputs), 0)};
    for (Index a = 0; a < length(exponential.inputs); ++a) {
      const Index j = exponential.inputs[a];
      given.require(is_free(exponential.first + a) &&
                        (j < 0 || model.channel_of(j).quantity == Quantity::covariate),
                    "has a misplaced coefficient");
      taken[exponential.first + a] = true;
    }
    if (exponential.term >= 0) {
      Input& input = model.inputs[exponential.term];
      const Channel& channel = model.channels[input.channel];
      given.require(!input.epidemic() && !input.multiplied() && model.init != Init::marginal &&
                        (channel.quantity == Quantity::outcome || channel.couples_units()),
                    "multiplies what it cannot");
      input.exponential = length(model.exponentials);
    }
    model.exponentials.push_back(exponential);
  }
  for (Index j = 0; j < length(model.inputs); ++j) {
    const Channel& channel = model.channel_of(j);
    design.require(!channel.has_power() || (j < model.terms && is_free(channel.power)),
                   "has a misplaced power");
  }
}

// A matrix with a row for each node: operation, left, right and constant.
Expression as_expression(const Given& given, const Model& model) {
  const View tape = given.matrix_or_null({1}, Extent::exactly(4));
  const auto position = [&](double value, Index count) {
    given.require(value >= 1 && value <= static_cast<double>(count), "is out of range");
    return static_cast<Index>(value) - 1;
  };
  std::vector<Node> nodes;
  for (Index n = 0; n < tape.rows; ++n) {
    const auto operation =
        static_cast<Operation>(position(tape(n, 0), static_cast<Index>(Operation::chain)));
    Index operands = n;
    if (operation == Operation::constant) operands = 1;
    if (operation == Operation::input) operands = length(model.inputs);
    if (operation == Operation::coefficient) operands = model.predictor_size();
    nodes.push_back(
        {operation, position(tape(n, 1), operands), position(tape(n, 2), operands), tape(n, 3)});
  }
  return Expression(nodes);
}

Custom as_custom(const Given& step, Index units) {
  if (step.null()) return {};
  step.require(step.is(CLOSXP), "is not a function");
  return [step, units](const Vector& inputs, const Vector& theta, double* means) {
    const Rcpp::Shield<SEXP> first(copy_to_r(inputs));
    const Rcpp::Shield<SEXP> second(copy_to_r(theta));
    const Rcpp::Shield<SEXP> call(call_r([&] { return Rf_lang3(step.value(), first, second); }));
    const Rcpp::Shield<SEXP> result(call_r([&] { return Rf_eval(call, R_BaseEnv); }));
    std::copy_n(Given(result, "custom").doubles(units), units, means);
  };
}

// R sends a block of a separable model's units without networks, because the block's series already
// hold the averages. Whatever computes averages needs the networks.
void require_networks(const Model& model) {
  for (const Channel& channel : model.channels) {
    if (channel.over == Over::network && model.networks.empty()) throw Damage("a network is lost");
  }
}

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

UnitRegion as_region(const Given& from, const Design& design) {
  const Index size = design.model.size;
  UnitRegion region;
  region.model = &design.model;
  region.lower = from["lower"].numbers(size);
  region.upper = from["upper"].numbers(size);
  region.scale = from["scale"].numbers(size, 0);
  for (Index k = 0; k < size; ++k) {
    from["lower"].require(region.lower[k] <= region.upper[k], "is above `upper`");
  }
  from["envelopes"].require(from["envelopes"].size() < 16, "are too many");
  for (const Given& envelope : from["envelopes"].elements()) {
    region.envelopes.push_back({envelope["low"].numbers(size), envelope["high"].numbers(size),
                                envelope["bound"].numbers(1)[0], envelope["highest_row"].flag(),
                                envelope["lowest_row"].flag()});
  }
  // See random_search.h.
  for (const RandomEffect& effect : design.model.random) region.lower[effect.spread] = -kInfinity;
  region.covariates = design.row_covariates(from["covariates"]);
  const Vector range = from["range"].numbers(2);
  const View states =
      from["probes"].matrix_or_null(Extent::exactly(length(design.model.inputs)), {1});
  region.probes = {states, range[0], range[1], design.data};
  return region;
}

}  // namespace

Spans as_runs(const Given& given, Index units, Index periods) {
  const Spans spans{periods, given["first"].integers(units), as_starts(given["start"], units)};
  given["first"].require_flat();
  for (Index i = 0; i < units; ++i) {
    const Range span = spans.of(i);
    given["first"].require(span.first >= 0 && span.first + span.size <= periods, "is out of range");
  }
  return spans;
}

Outcomes as_outcomes(const Given& design) {
  Outcomes outcomes{design["periods"].whole(0), design["units"].whole(1)};
  Given y = design["y"];
  if (y.is(VECSXP) && !y["first"].null()) {
    outcomes.spans = as_runs(y, outcomes.units, outcomes.periods);
    y = y["value"];
    y.require(!y.is(VECSXP), "is a list");
  }
  const Index cells = outcomes.cells();
  if (y.is(RAWSXP)) {
    outcomes.bytes = y.bytes(cells);
  } else if (y.is(INTSXP)) {
    outcomes.integers = y.integers(cells);
  } else if (y.is(REALSXP)) {
    outcomes.doubles = y.doubles(cells);
  } else {
    outcomes.column_start = as_starts(y["start"], outcomes.units);
    outcomes.row = as_members(y["row"], outcomes.column_start[outcomes.units], outcomes.periods);
    outcomes.doubles = y["value"].doubles(y["row"].size());
  }
  return outcomes;
}

Network as_network(const Given& by_period, Index units, bool summed) {
  Network network;
  for (const Given& links : by_period.elements()) {
    if (!links["group"].null()) {
      by_period.require(by_period.size() == 1 && !summed, "has groups that change or are summed");
      Links& groups = network.by_period.emplace_back();
      groups.groups = links["levels"].size();
      groups.group = as_members(links["group"], units, groups.groups);
      continue;
    }
    const int* start = as_starts(links["start"], units);
    const int* neighbour = as_members(links["neighbour"], start[units], units);
    const double* weight = links["weight"].doubles(start[units]);
    links["weight"].require_flat();
    links["weight"].require_within(0, DBL_MAX);
    network.by_period.push_back({start, neighbour, weight, summed});
  }
  by_period.require(!network.by_period.empty(), "has no period");
  return network;
}

// `limits` has a row for the lower limit and one for the upper. Its first column has their
// constants, and the others their slopes.
std::vector<RandomEffect> as_random_effects(const Given& given, Index size) {
  const Index count = given.size();
  given.require(count <= kMostRandomEffects, "are too many");
  std::vector<RandomEffect> effects;
  for (Index j = 0; j < count; ++j) {
    const Given effect = given.elements()[j];
    const View limits = effect["limits"].matrix(Extent::exactly(2), Extent::exactly(1 + size));
    const auto limit = [&](Index side) {
      const Vector row = limits.row(side);
      return Limit{row[0], {row.begin() + 1, row.end()}};
    };
    const Index shiftable = size - count;
    effects.push_back({effect["coefficient"].positions(1, shiftable)[0], size - count + j, limit(0),
                       limit(1), effect["follows_range"].flag()});
  }
  return effects;
}

// A matrix with one column or one for each unit, or a ragged one, or null.
Table as_table(const Given& given, Extent rows, Index units) {
  if (!given.is(VECSXP)) {
    const View view = given.matrix_or_null(rows, Extent::one_or(units));
    return {view.values, {view.rows}, view.columns == 1, view.rows == 1};
  }
  const Index periods = given["periods"].whole(0);
  given.require(rows.allows(periods), "has the wrong shape");
  const Spans spans = as_runs(given, units, periods);
  bool constant = true;
  for (Index i = 0; i < units && constant; ++i) constant = spans.of(i).size <= 1;
  return {given["value"].doubles(spans.offset(units)), spans, false, constant};
}

Model as_model(const Given& design) {
  const Index units = design["units"].whole(1);
  Model model;
  model.family = FamilyTraits(design["family"].choice<Family>());
  model.link = LinkTraits(design["link"].choice<Link>());
  model.init = design["init"].choice<Init>();
  model.initial_rows = design["initial_rows"].whole(0);
  model.absorbing = design["absorbing"].flag();
  const std::vector<Given> weight_sums = design["weight_sums"].elements();
  model.channels = as_channels(design["channels"], length(weight_sums), design["size"].whole(0));
  model.size_channel = as_optional_covariate(design["size_channel"], model);
  model.weight_channel = as_optional_covariate(design["weight_channel"], model);
  model.family.least_mean = design["least_mean"].number(0, kMargin);
  model.inputs = as_inputs(design, model);
  model.custom = as_custom(design["custom"], units);
  model.terms = design["terms"].whole(0, model.custom ? 0 : length(model.inputs));
  require_decays(design, model);
  const Index fewest = (model.custom ? 0 : 1 + model.terms) + model.family.dispersed;
  model.size = design["size"].whole(fewest + design["random"].size(), kMostOfAnything);
  model.random = as_random_effects(design["random"], model.size);
  for (const RandomEffect& effect : model.random) {
    design["random"].require(model.separable() && effect.coefficient < model.predictor_size(),
                             "does not suit the model");
  }
  model.points = design["points"].whole(1, model.random.size() > 1 ? 41 : 201);
  model.equilibrium_periods = design["equilibrium_periods"].whole(0, INT_MAX);
  design["equilibrium_periods"].require(
      model.equilibrium_periods == 0 || (model.init == Init::mean && model.separable()),
      "does not suit the model");
  add_exponentials(design, model);
  model.expression = as_expression(design["tape"], model);
  if (design["networks"].size() > 0) {
    for (const Given& network : design["networks"].elements(length(weight_sums))) {
      model.networks.push_back(
          as_network(network, units, !weight_sums[model.networks.size()].null()));
    }
  }
  if (!model.separable()) require_networks(model);
  return model;
}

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

const Channel& as_average(const Given& position, const Model& model) {
  require_networks(model);
  const Channel& channel = model.channels[position.positions(1, length(model.channels))[0]];
  position.require(
      channel.quantity == Quantity::outcome && channel.exogenous() && !channel.has_power(),
      "is no average");
  return channel;
}

int as_threads(SEXP threads) {
  return static_cast<int>(Given(threads, "threads").whole(1, kMostThreads));
}

int as_lanes(const Given& lanes) { return static_cast<int>(lanes.whole(2, kMostLanes)); }

Columns as_columns(const Given& request, const Design& design) {
  Columns columns;
  columns.coefficients = request["positions"].positions(kAnySize, design.model.predictor_size());
  columns.specific = request["specific"].whole(0, length(columns.coefficients));
  columns.common = request["common"].whole(0, length(columns.coefficients) - columns.specific);
  columns.fixed = design.evaluate_at(request["fixed"]);
  return columns;
}

Directions as_directions(const Given& place, const Design& design) {
  const Index count = design.units() * design.model.size;
  Directions directions{0, place.positions(count, count, 0)};
  for (const Index d : directions.of) directions.count = std::max(directions.count, d + 1);
  return directions;
}

Nuisance as_nuisance(const Given& nuisance, const Design& design) {
  return {design.coefficients(nuisance["specific"]),
          nuisance["common"].positions(kAnySize, design.model.size), nuisance["constrained"].flag(),
          nuisance["external"].flag()};
}

Alternatives as_alternatives(const Given& given, const Design& design) {
  Alternatives alternatives;
  alternatives.kind = given["kind"].choice<Alternative>();
  if (alternatives.kind == Alternative::given) {
    alternatives.series = given["series"].matrix(Extent::exactly(design.periods()), {1});
  } else if (alternatives.kind == Alternative::onset) {
    alternatives.decay = given["decay"].number(0, 1);
  } else {
    alternatives.inputs = given["inputs"].positions(kAnySize, length(design.model.inputs));
    alternatives.by = given["by"].positions(kAnySize, length(alternatives.inputs));
    alternatives.value = given["value"].numbers(length(alternatives.by));
    alternatives.origin = given["origin"].numbers(length(alternatives.by));
  }
  return alternatives;
}

Job as_job(const Given& plan, const Design& design) {
  Job job;
  job.model = &design.model;
  job.data = &design.data;
  job.region = as_region(plan["region"], design);
  job.common_region = as_region(plan["common_region"], design);
  job.fixed = design.coefficients(plan["fixed"]);
  job.linear_first = plan["linear_first"].flag();
  if (!plan["scan_start"].null()) {
    design.require_separable();
    job.scan_start = design.coefficients(plan["scan_start"]);
  }
  for (const Given& start : plan["starts"].elements()) {
    job.starts.push_back(design.coefficients(start));
  }
  plan["starts"].require(!job.starts.empty() || !job.scan_start.empty(), "are missing");
  job.common = plan["common"].positions(kAnySize, design.model.size);
  plan["common"].require(std::adjacent_find(job.common.begin(), job.common.end(),
                                            std::greater_equal<>()) == job.common.end(),
                         "is out of order");
  const Given control = plan["control"];
  job.newton.tolerance = control["tolerance"].number(0, 1);
  job.newton.max_iterations =
      static_cast<int>(std::min(control["max_iterations"].whole(1), Index{1} << 30));
  job.most_lanes = as_lanes(control["lanes"]);
  job.threads = as_threads(control["threads"].value());
  return job;
}

ShockPanel as_shock_panel(const Given& shocks) {
  const View lower = shocks["lower"].matrix({}, {});
  const Extent rows = Extent::exactly(lower.rows);
  const Extent columns = Extent::exactly(lower.columns);
  if (!shocks["times"].null()) shocks["times"].require_within(0, DBL_MAX);
  return {lower, shocks["upper"].matrix(rows, columns),
          shocks["times"].matrix_or_null(rows, columns), choose_kernel(as_lanes(shocks["lanes"])),
          as_threads(shocks["threads"].value())};
}

double as_dynamic_rho(const Given& rho) { return rho.number(kLeastRho / 2, (1 + kMostRho) / 2); }

DynamicCorrelation as_dynamic_correlation(const Given& dynamics) {
  return {std::log(loading_of(as_dynamic_rho(dynamics["equilibrium"]))),
          dynamics["persistence"].number(0, 1), dynamics["reaction"].number(0, 1)};
}

Spans as_spans(const Given& wanted, const Design& design) {
  return as_runs(wanted, design.units(), design.periods());
}

}  // namespace gab
