// Reads the structure of a model, without its data.
#include "convert.h"

namespace gab {
namespace {

// Far above R's limits, and low enough that no product of sizes overflows.
constexpr Index kMostOfAnything = 1 << 20;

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

}  // namespace

void require_networks(const Model& model) {
  for (const Channel& channel : model.channels) {
    if (channel.over == Over::network && model.networks.empty()) throw Damage("a network is lost");
  }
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

const Channel& as_average(const Given& position, const Model& model) {
  require_networks(model);
  const Channel& channel = model.channels[position.positions(1, length(model.channels))[0]];
  position.require(
      channel.quantity == Quantity::outcome && channel.exogenous() && !channel.has_power(),
      "is no average");
  return channel;
}

}  // namespace gab
