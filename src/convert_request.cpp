// Reads the arguments that say what to compute, such as the plan of a search.
#include <cfloat>
#include <cmath>

#include "convert.h"

namespace gab {
namespace {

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
