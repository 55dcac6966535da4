// The entry points for simulation and for predictive distributions, with their conversions.
#include <cmath>
#include <deque>

#include "convert.h"
#include "core/simulate/mixed_means.h"
#include "core/simulate/simulate.h"
#include "machine.h"

using namespace gab;

namespace {

// A plain or ragged matrix of integers, or null.
Horizon as_horizon(const Given& given, Index units) {
  if (given.null()) return {};
  if (given.is(VECSXP)) {
    const Spans spans = as_runs(given, units, given["periods"].whole(1));
    return {given["value"].integers(spans.offset(units)), spans};
  }
  const Index periods = std::max<Index>(given.size() / units, 1);
  return {given.integers(periods * units), {periods}};
}

// `request` is made by path_request() in R.
Simulation as_simulation(const Given& request, SEXP design) {
  const Vector seed = request["seed"].numbers(2, 0, 0x1p32);
  const bool is_dynamic = !request["dynamics"].null();
  return {request["periods"].whole(1),
          request["first_path"].whole(0),
          {static_cast<std::uint64_t>(seed[0]), static_cast<std::uint64_t>(seed[1])},
          is_dynamic ? as_dynamic_rho(request["rho"]) : request["rho"].number(0, 1),
          request["expected"].flag(),
          as_threads(request["threads"].value()),
          is_dynamic ? std::optional(as_dynamic_correlation(request["dynamics"])) : std::nullopt,
          as_horizon(request["horizon"], Given(design, "design")["units"].whole(1)),
          request["replaces_data"].flag(),
          request["rates"].flag()};
}

// These two read the list that summaries_wanted() makes in R.
TotalsWanted as_totals_wanted(const Given& request, Index periods, Index units) {
  const auto by_cell = [&](const char* name) {
    return request[name].matrix(Extent::one_or(periods), Extent::one_or(units));
  };
  const Index count = request["group_count"].whole(1);
  request["groups"].require_within(1, static_cast<double>(count));
  return {by_cell("weights"), by_cell("groups"), count};
}

DrawsWanted as_draws_wanted(const Given& request, Index periods, Index units) {
  const Indices chosen = request["units"].positions(kAnySize, units);
  return {chosen, request["cumulative"].flag(),
          request["observed"].matrix_or_null(Extent::exactly(periods),
                                             Extent::exactly(length(chosen)))};
}

// The list is made by new_summands() in R.
Summands as_summands(const Given& given) {
  const FamilyTraits family(given["family"].choice<Family>());
  const bool cohorts = !given["trials"].null();
  const View means = given["means"].matrix({}, {});
  given["means"].require_within(0, family.binary && !cohorts ? 1 : 1e15);
  if (cohorts) given["trials"].require_within(0, INT_MAX);
  given["weights"].require_within(0, 1e9);
  given["rho"].require_within(0, 1);
  given["dispersion"].require_within(0, 1e15);
  const auto by_cell = [&](const char* name) {
    return given[name].matrix(Extent::one_or(means.rows), Extent::one_or(means.columns));
  };
  return {means,
          by_cell("weights"),
          family,
          by_cell("dispersion"),
          given["rho"].matrix(Extent::one_or(means.rows), Extent::exactly(1)),
          cohorts ? by_cell("trials") : View{}};
}

// Puts an empty path in element `place` of `paths`.
Path add_path(SEXP paths, Index place, const Simulation& simulation, Index units, bool means,
              SEXP names) {
  const Index periods = simulation.periods;
  Results out(2);
  SET_VECTOR_ELT(paths, place, out.list());
  SEXP y =
      out.add("y", simulation.ragged ? allocate(INTSXP, {simulation.horizon.spans.offset(units)})
                                     : allocate(INTSXP, {periods, units}));
  SEXP mean = out.add("mean", allocate(REALSXP, {means ? periods : 0, units}));
  prefer_huge_pages(INTEGER(y), XLENGTH(y) * sizeof(int));
  prefer_huge_pages(REAL(mean), XLENGTH(mean) * sizeof(double));
  call_r([&] {
    Rf_setAttrib(y, R_DimNamesSymbol, names);
    if (means) Rf_setAttrib(mean, R_DimNamesSymbol, names);
    Rf_setAttrib(out.list(), R_ClassSymbol, PROTECT(Rf_mkString("gab_path")));
    UNPROTECT(1);
    return R_NilValue;
  });
  return {INTEGER(y), means ? REAL(mean) : nullptr, NA_REAL};
}

// One element of the argument of core_path_totals().
struct TotalsRun {
  explicit TotalsRun(const Given& run)
      : simulation(as_simulation(run["request"], run["design"].value())),
        design(run["design"].value(), &simulation),
        theta(design.coefficients(run["theta"])),
        wanted(as_totals_wanted(run["request"], simulation.periods, design.units())),
        paths(run["request"]["paths"].whole(1)) {}

  Simulation simulation;
  Design design;
  View theta;
  TotalsWanted wanted;
  Index paths;
  double* totals = nullptr;
  double* expected = nullptr;
};

// Leaves out the values whose probability is zero.
SEXP distribution_to_r(const Distribution& law) {
  const Index size = length(law.mass) - std::count(law.mass.begin(), law.mass.end(), 0.0);
  Results out(2);
  double* value = out.numbers("value", {size});
  double* mass = out.numbers("mass", {size});
  for (Index k = 0; k < length(law.mass); ++k) {
    if (law.mass[k] == 0) continue;
    *value++ = static_cast<double>(law.first + k);
    *mass++ = law.mass[k];
  }
  return out.list();
}

SEXP draws_to_r(const DrawsSummary& draws) {
  Results out(4);
  out.add("cell", copy_to_r(draws.cell));
  out.add("value", copy_to_r(draws.value));
  out.add("count", copy_to_r(draws.count));
  out.add("log_ratio", copy_to_r(draws.log_ratio));
  return out.list();
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP core_simulate(SEXP design, SEXP theta, SEXP request) {
  return guarded([&] {
    const Given asked(request, "request");
    Simulation simulation = as_simulation(asked, design);
    const Design given(design, &simulation);
    const Spans& spans = simulation.horizon.spans;
    simulation.ragged = asked["ragged"].flag();
    asked["ragged"].require(
        !simulation.ragged ||
            (spans.first != nullptr && spans.periods == simulation.periods &&
             simulation.replaces_data && given.data.burn_in == 0 && !simulation.expected),
        "needs a ragged horizon that replaces the data");
    const View point = given.coefficients(theta);
    const Index count = asked["paths"].whole(1);
    Results out(3);
    SEXP results = out.add("paths", allocate(VECSXP, {count}));
    std::vector<Path> paths;
    InterruptPoller poller;
    for (Index p = 0; p < count; ++p) {
      paths.push_back(add_path(results, p, simulation, given.units(), asked["means"].flag(),
                               asked["names"].value()));
      poller.poll(100);
    }
    add_faults(simulate(given.model, given.data, point, simulation, paths), out);
    return out.list();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_summarise_paths(SEXP design, SEXP theta, SEXP request) {
  return guarded([&] {
    const Given asked(request, "request");
    const Simulation simulation = as_simulation(asked, design);
    const Design given(design, &simulation);
    const Index periods = simulation.periods;
    const Index paths = asked["paths"].whole(1);
    const bool means = asked["means"].flag();
    const TotalsWanted totals = as_totals_wanted(asked, periods, given.units());
    const DrawsWanted wanted = as_draws_wanted(asked, periods, given.units());
    Results out(6);
    double* sums = out.numbers("means", {means ? periods : 0, given.units()});
    DrawsSummary draws;
    const Summary summary{paths, out.numbers("totals", {periods * totals.count, paths}),
                          out.numbers("expected", {periods * totals.count, paths}),
                          means ? sums : nullptr, &draws};
    add_faults(summarise_paths(given.model, given.data, given.coefficients(theta), simulation,
                               totals, wanted, summary),
               out);
    out.add("draws", draws_to_r(draws));
    return out.list();
  });
}

// The totals of core_summarise_paths() for several `runs`. A path cannot be shared between threads,
// so runs of one path each are given a thread each.
// [[Rcpp::export(rng = false)]]
SEXP core_path_totals(SEXP runs, SEXP threads) {
  return guarded([&] {
    std::deque<TotalsRun> all;
    for (const Given& run : Given(runs, "runs").elements()) all.emplace_back(run);
    Results out(3);
    SEXP sums = out.add("sums", allocate(VECSXP, {length(all)}));
    bool apart = true;
    for (Index r = 0; r < length(all); ++r) {
      TotalsRun& run = all[r];
      Results one(2);
      SET_VECTOR_ELT(sums, r, one.list());
      const Index rows = run.simulation.periods * run.wanted.count;
      run.totals = one.numbers("totals", {rows, run.paths});
      run.expected = one.numbers("expected", {rows, run.paths});
      apart = apart && run.paths == 1 && !run.design.model.custom;
    }
    std::vector<Faults> faults(all.size());
    for_each_block({length(all), 1}, apart ? as_threads(threads) : 1, [&](Range one) {
      TotalsRun& run = all[one.first];
      if (apart) run.simulation.threads = 1;
      DrawsSummary draws;
      faults[one.first] =
          summarise_paths(run.design.model, run.design.data, run.theta, run.simulation, run.wanted,
                          {}, {run.paths, run.totals, run.expected, nullptr, &draws});
    });
    add_faults(combined(faults), out);
    return out.list();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_mix_ahead(SEXP design, SEXP theta, SEXP request) {
  return guarded([&] {
    const Simulation simulation = as_simulation({request, "request"}, design);
    Design given(design, &simulation);
    Given(design, "design").require(!given.model.random.empty(), "has no random effects");
    given.data.incomplete = true;  // so that unknown outcomes are imputed
    Results out(4);
    double* means = out.numbers("means", {simulation.periods, given.units()});
    double* mixing = out.numbers("mixing", {simulation.periods, given.units()});
    add_faults(
        mix_ahead(given.model, given.data, given.coefficients(theta), simulation, means, mixing),
        out);
    return out.list();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_totals(SEXP summands, SEXP threads) {
  return guarded([&]() -> SEXP {
    const auto totals =
        total_distributions(as_summands({summands, "summands"}), as_threads(threads));
    const Rcpp::Shield<SEXP> results(allocate(VECSXP, {length(totals)}));
    for (Index t = 0; t < length(totals); ++t)
      SET_VECTOR_ELT(results, t, distribution_to_r(totals[t]));
    return results;
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_ranked_scores(SEXP summands, SEXP observed, SEXP threads) {
  return guarded([&]() -> SEXP {
    const Summands given = as_summands({summands, "summands"});
    const View outcomes =
        Given(observed, "observed")
            .matrix(Extent::exactly(given.means.rows), Extent::exactly(given.means.columns));
    const Rcpp::Shield<SEXP> scores(allocate(REALSXP, {outcomes.rows, outcomes.columns}));
    std::fill_n(REAL(scores), XLENGTH(scores), NA_REAL);
    ranked_scores(given, outcomes, as_threads(threads), REAL(scores));
    return scores;
  });
}
