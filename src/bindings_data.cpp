// The entry points that pack, check and summarise data.
#include <cmath>

#include "convert.h"
#include "core/data/calendar.h"
#include "core/data/rates.h"

using namespace gab;

namespace {

template <class Value, class IsMissing>
SEXP pack_events(const Value* values, Index size, IsMissing is_missing) {
  Results out(3);
  Rbyte* to = RAW(out.add("y", allocate(RAWSXP, {size})));
  int others = 0;
  const auto pack = [&others](const Value* __restrict from, Rbyte* __restrict bytes, auto count) {
    int found = 0;
    for (Index cell = 0; cell < count; ++cell) {
      bytes[cell] = from[cell] == 1;
      found |= static_cast<int>(from[cell] != 0) & static_cast<int>(from[cell] != 1);
    }
    others |= found;
  };
  const Index in_runs = size / kRun * kRun;
  for (Index first = 0; first < in_runs; first += kRun) {
    pack(values + first, to + first, std::integral_constant<Index, kRun>());
  }
  pack(values + in_runs, to + in_runs, size - in_runs);
  Index missing = 0;
  bool valid = true;
  for (Index cell = 0; cell < size && others != 0; ++cell) {
    if (values[cell] == to[cell]) continue;
    to[cell] = kMissingByte;
    ++missing;
    valid = valid && is_missing(values[cell]);
  }
  out.add("missing", missing);
  out.add("valid", valid);
  return out.list();
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP core_pack_events(SEXP values) {
  return guarded([&] {
    const Given cells(values, "values");
    if (cells.is(REALSXP)) {
      return pack_events(cells.doubles(kAnySize), cells.size(),
                         [](double x) { return std::isnan(x); });
    }
    return pack_events(cells.integers_or_flags(kAnySize), cells.size(),
                       [](int x) { return x == NA_INTEGER; });
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_sum_by(SEXP values, SEXP group, SEXP groups) {
  return guarded([&] {
    const Given given(values, "values");
    const Index count = given.size();
    const double* from = given.doubles(count);
    const int* of = Given(group, "group").integers(count);
    Vector sums(Given(groups, "groups").whole(0));
    for (Index k = 0; k < count; ++k) {
      if (of[k] < 1 || of[k] > length(sums)) throw Damage("a group is out of range");
      sums[of[k] - 1] += from[k];
    }
    return copy_to_r(sums);
  });
}

// Days since 1970, or null unless every element is a date such as 2023-01-31.
// [[Rcpp::export(rng = false)]]
SEXP core_iso_days(SEXP text) {
  return guarded([&] {
    const Given dates(text, "dates");
    Vector days(dates.size());
    for (Index i = 0; i < length(days); ++i) {
      days[i] = iso_day(dates.text(i, length(days)));
      if (std::isnan(days[i])) return R_NilValue;
    }
    return days.empty() ? R_NilValue : copy_to_r(days);
  });
}

// Refuses outcomes, or networks, whose sizes or indices are not those of `units` units.
// [[Rcpp::export(rng = false)]]
SEXP core_check(SEXP outcomes, SEXP networks) {
  return guarded([&] {
    const Index units = as_outcomes({outcomes, "outcomes"}).units;
    for (const Given& network : Given(networks, "networks").elements()) as_network(network, units);
    return R_NilValue;
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_mean_outcome(SEXP outcomes) {
  return guarded([&] { return copy_to_r({mean_outcome(as_outcomes({outcomes, "outcomes"}))}); });
}

// [[Rcpp::export(rng = false)]]
SEXP core_weighted_totals(SEXP panel) {
  return guarded([&]() -> SEXP {
    const Given given(panel, "panel");
    const Outcomes outcomes = as_outcomes(given);
    const auto table = [&](const char* name) {
      return as_table(given[name], {outcomes.periods}, outcomes.units);
    };
    const Rcpp::Shield<SEXP> totals(allocate(REALSXP, {outcomes.units, 2}));
    weighted_totals(outcomes, {table("size"), table("weights")}, table("left_out"), REAL(totals));
    return totals;
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_still_present(SEXP outcomes, SEXP absorbing) {
  return guarded([&] {
    const std::vector<bool> present =
        still_present(as_outcomes({outcomes, "outcomes"}), Given(absorbing, "absorbing").flag());
    SEXP flags = allocate(LGLSXP, {length(present)});
    std::copy(present.begin(), present.end(), LOGICAL(flags));
    return flags;
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_average(SEXP design, SEXP channel, SEXP threads) {
  return guarded([&]() -> SEXP {
    const Model model = as_model({design, "design"});
    const Outcomes outcomes = as_outcomes({design, "design"});
    const Sizes sizes = as_sizes({design, "design"}, model, outcomes.units);
    const Channel& wanted = as_average({channel, "channel"}, model);
    const Index columns = average_columns(model.networks, wanted, outcomes.units);
    const Rcpp::Shield<SEXP> series(allocate(REALSXP, {outcomes.periods, columns}));
    average_outcomes(model.networks, wanted, outcomes, sizes, as_threads(threads), REAL(series));
    return series;
  });
}
