#include "convert.h"

#include <string>

namespace gab {
namespace {

// The enumerator whose place in `names` is that of `name`.
template <class Enum>
Enum as_enum(const char* name, std::initializer_list<std::string> names) {
  const auto* found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) Rcpp::stop("Unknown name: %s", name);
  return static_cast<Enum>(found - names.begin());
}

const char* text(SEXP x, Index i = 0) { return CHAR(STRING_ELT(x, i)); }

Index whole(SEXP x) { return static_cast<Index>(Rf_asReal(x)); }

std::vector<Channel> as_channels(const Rcpp::List& table) {
  const Rcpp::IntegerVector network = table["network"];
  const Rcpp::LogicalVector logged = table["logged"];
  std::vector<Channel> channels(network.size());
  for (Index c = 0; c < length(channels); ++c) {
    channels[c] = {as_enum<Quantity>(text(table["quantity"], c),
                                     {"outcome", "mean", "predictor", "covariate"}),
                   as_enum<Over>(text(table["over"], c), {"self", "panel", "total", "network"}),
                   network[c] - 1, logged[c] != 0};
  }
  return channels;
}

Network as_network(const Rcpp::List& by_period, bool summed) {
  Network network;
  for (const Rcpp::List links : by_period) {
    network.by_period.push_back(
        {INTEGER(links["start"]), INTEGER(links["neighbour"]), REAL(links["weight"]), summed});
  }
  return network;
}

// A matrix with a row for each node: operation, left, right and constant.
Expression as_expression(const View& tape) {
  std::vector<Node> nodes(tape.rows);
  for (Index n = 0; n < tape.rows; ++n) {
    nodes[n] = {static_cast<Operation>(tape(n, 0) - 1), static_cast<Index>(tape(n, 1)) - 1,
                static_cast<Index>(tape(n, 2)) - 1, tape(n, 3)};
  }
  return Expression(std::move(nodes));
}

Custom as_custom(SEXP step) {
  if (Rf_isNull(step)) return {};
  return [step](const Vector& inputs, const Vector& theta, double* means) {
    const Rcpp::NumericVector result = Rcpp::Function(step)(inputs, theta);
    std::copy(result.begin(), result.end(), means);
  };
}

UnitRegion as_region(const Rcpp::List& from, const Model& model) {
  UnitRegion region;
  region.model = &model;
  region.lower = Rcpp::as<Vector>(from["lower"]);
  region.upper = Rcpp::as<Vector>(from["upper"]);
  region.scale = Rcpp::as<Vector>(from["scale"]);
  for (const Rcpp::List envelope : Rcpp::List(from["envelopes"])) {
    region.envelopes.push_back({Rcpp::as<Vector>(envelope["low"]),
                                Rcpp::as<Vector>(envelope["high"]), Rf_asReal(envelope["bound"]),
                                Rcpp::as<bool>(envelope["highest_row"]),
                                Rcpp::as<bool>(envelope["lowest_row"])});
  }
  region.covariates = as_positions(from["covariates"]);
  const Rcpp::NumericVector range = from["range"];
  region.probes = {as_view(from["probes"]), range[0], range[1]};
  return region;
}

}  // namespace

Indices as_positions(SEXP x) {
  Indices positions;
  for (const int position : Rcpp::IntegerVector(x)) positions.push_back(position - 1);
  return positions;
}

View as_view(SEXP x) {
  if (Rf_isNull(x)) return {};
  return {REAL(x), Rf_nrows(x), Rf_ncols(x)};
}

Outcomes as_outcomes(const Rcpp::List& design) {
  Outcomes outcomes{whole(design["periods"]), whole(design["units"])};
  SEXP y = design["y"];
  if (TYPEOF(y) == RAWSXP) {
    outcomes.bytes = RAW(y);
  } else if (TYPEOF(y) == INTSXP) {
    outcomes.integers = INTEGER(y);
  } else if (TYPEOF(y) == REALSXP) {
    outcomes.doubles = REAL(y);
  } else {
    const Rcpp::List sparse(y);
    outcomes.column_start = INTEGER(sparse["start"]);
    outcomes.row = INTEGER(sparse["row"]);
    outcomes.doubles = REAL(sparse["value"]);
  }
  return outcomes;
}

Model as_model(const Rcpp::List& design) {
  Model model;
  model.family = as_enum<Family>(text(design["family"]), {"bernoulli", "poisson", "negbin"});
  model.link = as_enum<Link>(text(design["link"]), {"identity", "logit", "probit", "log"});
  model.init = as_enum<Init>(text(design["init"]), {"mean", "marginal", "first", "zero"});
  model.held_rows = whole(design["held_rows"]);
  model.size = whole(design["size"]);
  model.terms = whole(design["terms"]);
  model.channels = as_channels(design["channels"]);
  const Rcpp::IntegerVector channel = design["channel"];
  const Rcpp::IntegerVector lag = design["lag"];
  const Indices multiplier = as_positions(design["multiplier"]);
  for (Index j = 0; j < lag.size(); ++j)
    model.inputs.push_back({channel[j] - 1, lag[j], multiplier[j]});
  const Rcpp::List networks = design["networks"];
  const Rcpp::List reach = design["reach"];
  for (Index n = 0; n < networks.size(); ++n) {
    model.networks.push_back(as_network(networks[n], !Rf_isNull(reach[n])));
  }
  model.expression = as_expression(as_view(design["tape"]));
  model.custom = as_custom(design["custom"]);
  return model;
}

Data as_data(const Rcpp::List& design) {
  Data data;
  data.outcomes = as_outcomes(design);
  data.incomplete = Rcpp::as<bool>(design["incomplete"]);
  for (SEXP series : Rcpp::List(design["series"])) data.series.push_back(as_view(series));
  data.unscored = as_view(design["unscored"]);
  data.level = as_view(design["level"]);
  for (SEXP reach : Rcpp::List(design["reach"])) data.reach.push_back(as_view(reach));
  data.highest = Rf_asReal(design["highest"]);
  data.lead = whole(design["lead"]);
  return data;
}

Job as_job(const Rcpp::List& plan, const Model& model, const Data& data) {
  Job job;
  job.model = &model;
  job.data = &data;
  job.region = as_region(plan["region"], model);
  job.common_region = as_region(plan["common_region"], model);
  job.held = as_view(plan["held"]);
  job.settle = plan["settle"];
  job.scan_start = as_view(plan["scan_start"]);
  for (SEXP start : Rcpp::List(plan["starts"])) job.starts.push_back(as_view(start));
  job.common = as_positions(plan["common"]);
  const Rcpp::List control = plan["control"];
  job.climb.tolerance = control["tolerance"];
  job.climb.max_iterations = control["max_iterations"];
  job.likelihood.most_lanes = control["lanes"];
  job.threads = control["threads"];
  return job;
}

Simulation as_simulation(const Rcpp::List& request) {
  const Rcpp::NumericVector seed = request["seed"];
  return {whole(request["periods"]),
          whole(request["first_path"]),
          {static_cast<std::uint64_t>(seed[0]), static_cast<std::uint64_t>(seed[1])},
          Rf_asReal(request["rho"]),
          Rcpp::as<bool>(request["expected"]),
          as_enum<Course>(text(request["course"]), {"onward", "again", "after_held_rows"}),
          Rcpp::as<int>(request["threads"])};
}

}  // namespace gab
