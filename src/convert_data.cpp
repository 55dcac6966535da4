// Reads outcomes, networks and tables.
#include <cfloat>

#include "convert.h"

namespace gab {
namespace {

// Where each of `count` runs starts, and then where the last one ends.
const int* as_starts(const Given& given, Index count) {
  const int* start = given.integers(count + 1);
  given.require_flat();
  given.require(start[0] == 0 && std::is_sorted(start, start + count + 1), "is out of order");
  return start;
}

}  // namespace

const int* as_members(const Given& given, Index count, Index limit) {
  const int* values = given.integers(count);
  given.require_flat();
  const auto inside = [limit](int value) { return value >= 0 && value < limit; };
  given.require(std::all_of(values, values + count, inside), "is out of range");
  return values;
}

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

}  // namespace gab
