// Cross-products are quick to sum, above all for dummies, and they settle the usual case in which
// no column is close to the others. But they lose half the digits, and a cubic in the calendar year
// would look redundant. So in any other case a QR decomposition is updated by Householder
// reflections, one unit's rows at a time.
#include "core/fit/columns.h"

#include <cmath>
#include <optional>

#include "core/base/eigen.h"
#include "core/base/threads.h"
#include "core/model/sample.h"

namespace gab {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// A column is redundant if less than this share of its norm is left, as in R's glm().
constexpr double kTolerance = 1e-11;
// Cross-products are accurate enough if at least this share of every column's norm is left.
constexpr double kWellConditioned = 1e-3;

constexpr Index kMostParts = 16;

// Replaces `triangle` with the R factor of itself stacked on `rows`.
void update_qr(MatrixXd& triangle, MatrixXd rows) {
  InterruptPoller poller;
  for (Index j = 0; j < rows.cols(); ++j) {
    const double below = rows.col(j).squaredNorm();
    if (below == 0) continue;
    const double diagonal = std::sqrt(triangle(j, j) * triangle(j, j) + below);
    const double head = triangle(j, j) + diagonal;
    triangle(j, j) = diagonal;
    poller.poll(rows.size());
    for (Index l = j + 1; l < rows.cols(); ++l) {
      const double share = (head * triangle(j, l) + rows.col(j).dot(rows.col(l))) / head / diagonal;
      triangle(j, l) = share * head - triangle(j, l);
      rows.col(l) -= share * rows.col(j);
    }
  }
}

// Projects column j out of the later ones. Returns the row that this gives an R factor, or nothing
// if too little of the column's `length` is left.
std::optional<Eigen::RowVectorXd> eliminate(MatrixXd& rows, Index j, double length) {
  const double left = rows.col(j).norm();
  if (!(left > kTolerance * length)) return std::nullopt;
  Eigen::RowVectorXd removed = Eigen::RowVectorXd::Zero(rows.cols());
  removed[j] = left;
  rows.col(j) /= left;
  InterruptPoller().poll(rows.size());
  for (Index l = j + 1; l < rows.cols(); ++l) {
    removed[l] = rows.col(j).dot(rows.col(l));
    rows.col(l) -= removed[l] * rows.col(j);
  }
  return removed;
}

// A unit's rows in the likelihood. A term that decays is taken at a rate of one half.
MatrixXd rows_of(const Sample& sample, const Indices& coefficients) {
  const Index begin = sample.origin(0).begin;
  const Index periods = std::max<Index>(sample.tally(0).end - begin, 0);
  MatrixXd rows(periods, length(coefficients));
  InterruptPoller poller;
  for (Index j = 0; j < rows.cols(); ++j) {
    const Index k = coefficients[j];
    sample.read_regressor(k, {begin, periods}, 0, rows.col(j).data());
    poller.poll(periods);
    if (k == 0 || !sample.model().decays(k - 1)) continue;
    double average = sample.decay_start(k - 1, 0);
    for (Index t = 0; t < periods; ++t) rows(t, j) = average = (average + rows(t, j)) / 2;
  }
  if (sample.tally(0).terms == periods) return rows;
  MatrixXd scored(sample.tally(0).terms, rows.cols());
  for (Index t = 0, row = 0; t < periods; ++t) {
    if (sample.adds_term(begin + t, 0)) scored.row(row++) = rows.row(t);
  }
  return scored;
}

// A unit's columns, split into their projection on its unit-specific columns and the residuals.
struct Projection {
  MatrixXd removed;  // the rows of an R factor
  MatrixXd residuals;
  bool complete = true;  // was every unit-specific column estimated, and not redundant?
};

// Also sets the unit's entries of `redundant` for its unit-specific columns.
Projection project_unit(const Sample& sample, const MatrixXd& rows, const Columns& columns,
                        int* redundant) {
  const Index unit = sample.units().first;
  Projection split{MatrixXd::Zero(columns.specific, rows.cols()), rows};
  for (Index j = 0; j < columns.specific; ++j) {
    const Index cell = j * sample.data().outcomes.units + unit;
    const bool free = std::isnan(columns.fixed(unit, columns.coefficients[j]));
    const auto row = free ? eliminate(split.residuals, j, rows.col(j).norm()) : std::nullopt;
    if (row) split.removed.row(j) = *row;
    split.complete = split.complete && row;
    if (free || rows.rows() == 0) redundant[cell] = rows.rows() == 0 ? -1 : static_cast<int>(!row);
  }
  return split;
}

// Calls add(sample, sum) for every unit. Each of a few fixed parts of the panel has its own sum.
template <class Sum, class Add>
std::vector<Sum> sum_in_parts(const Model& model, const Data& data, int threads, const Sum& zero,
                              Add add) {
  const Blocks parts = Blocks::at_most(kMostParts, data.outcomes.units);
  std::vector<Sum> sums(parts.count(), zero);
  for_each_block(parts, threads, [&](Range part) {
    for (Index unit = part.first; unit < part.first + part.size; ++unit) {
      add(Sample(model, data, {unit, 1}), sums[part.first / parts.size]);
      check_interrupt();
    }
  });
  return sums;
}

// Adds the cross-products of the columns to the upper triangle of `sum`.
void add_cross_products(const MatrixXd& rows, MatrixXd& sum) {
  InterruptPoller poller;
  for (Index j = 0; j < rows.cols(); ++j) {
    const bool sparse = 4 * (rows.col(j).array() != 0).count() <= rows.rows() + 3;
    for (Index l = 0; l <= j && !sparse; ++l) sum(l, j) += rows.col(l).dot(rows.col(j));
    for (Index t = 0; t < rows.rows() && sparse; ++t) {
      const double value = rows(t, j);
      for (Index l = 0; l <= j && value != 0; ++l) sum(l, j) += value * rows(t, l);
    }
    poller.poll(j * rows.rows());
  }
}

// Replaces cross-products by their R factor. Returns false if too little is left of some column,
// whose sum of squares is in `squares`.
bool factor_well_conditioned(MatrixXd& products, const VectorXd& squares) {
  InterruptPoller poller;
  for (Index j = 0; j < products.cols(); ++j) {
    auto column = products.col(j);
    for (Index l = 0; l < j; ++l) {
      column[l] = (column[l] - products.col(l).head(l).dot(column.head(l))) / products(l, l);
    }
    const double left = column[j] - column.head(j).squaredNorm();
    if (!(left > kWellConditioned * kWellConditioned * squares[j])) return false;
    column[j] = std::sqrt(left);
    poller.poll(j * j);
  }
  return true;
}

// The R factor of all units' rows, if no column is close to being redundant.
std::optional<MatrixXd> factor_by_cross_products(const Model& model, const Data& data,
                                                 const Columns& columns, int threads,
                                                 int* redundant) {
  struct Products {
    MatrixXd whole;
    MatrixXd removed;  // the part that the unit-specific columns explain
  };
  const auto add = [&](const Sample& sample, Products& sum) {
    const MatrixXd rows = rows_of(sample, columns.coefficients);
    add_cross_products(rows, sum.whole);
    if (columns.specific == 0) return;
    add_cross_products(project_unit(sample, rows, columns, redundant).removed, sum.removed);
  };
  const MatrixXd zero = MatrixXd::Zero(length(columns.coefficients), length(columns.coefficients));
  Products sum{zero, zero};
  for (const Products& part : sum_in_parts(model, data, threads, sum, add)) {
    sum.whole += part.whole;
    sum.removed += part.removed;
  }
  const VectorXd squares = sum.whole.diagonal();
  const Index first = columns.specific;
  MatrixXd within = (sum.whole - sum.removed).block(first, first, columns.common, columns.common);
  const bool accurate = factor_well_conditioned(sum.whole, squares) &&
                        factor_well_conditioned(within, squares.segment(first, columns.common));
  return accurate ? std::optional(sum.whole) : std::nullopt;
}

// Where it can, a unit is split into its projection on its unit-specific columns and the residuals.
// Only the few rows of the projection are then added to `whole`, which halves the work.
struct Triangles {
  MatrixXd whole;
  // These two are of the common columns' residuals: in the units that were split, and in the
  // others.
  MatrixXd split;
  MatrixXd within;
};

void add_to_triangles(const Sample& sample, const Columns& columns, Triangles& sum,
                      int* redundant) {
  MatrixXd rows = rows_of(sample, columns.coefficients);
  if (columns.specific == 0) return update_qr(sum.whole, std::move(rows));
  Projection split = project_unit(sample, rows, columns, redundant);
  const bool splits = split.complete && rows.cols() == columns.specific + columns.common;
  update_qr(splits ? sum.split : sum.within,
            split.residuals.middleCols(columns.specific, columns.common));
  update_qr(sum.whole, splits ? std::move(split.removed) : std::move(rows));
}

// The R factor of all units' rows. Also sets the entries of `redundant` for the common columns.
MatrixXd factor_by_reflections(const Model& model, const Data& data, const Columns& columns,
                               int threads, int* redundant) {
  const Index units = data.outcomes.units;
  const Index size = length(columns.coefficients);
  const MatrixXd none = MatrixXd::Zero(columns.common, columns.common);
  Triangles sum{MatrixXd::Zero(size, size), none, none};
  const auto add = [&](const Sample& sample, Triangles& part) {
    add_to_triangles(sample, columns, part, redundant);
  };
  for (const Triangles& part : sum_in_parts(model, data, threads, sum, add)) {
    update_qr(sum.whole, part.whole);
    update_qr(sum.within, part.within);
    update_qr(sum.within, part.split);
    MatrixXd residuals = MatrixXd::Zero(columns.common, size);
    residuals.middleCols(columns.specific, columns.common) = part.split;
    update_qr(sum.whole, std::move(residuals));
  }

  MatrixXd common = columns.specific > 0 ? sum.within : sum.whole.leftCols(columns.common);
  for (Index j = 0; j < columns.common; ++j) {
    const bool adds = eliminate(common, j, sum.whole.col(columns.specific + j).norm()).has_value();
    std::fill_n(redundant + (columns.specific + j) * units, units, static_cast<int>(!adds));
  }
  return sum.whole;
}

}  // namespace

Vector examine_columns(const Model& model, const Data& data, const Columns& columns, int threads,
                       int* redundant) {
  std::optional<MatrixXd> whole =
      factor_by_cross_products(model, data, columns, threads, redundant);
  if (!whole) whole = factor_by_reflections(model, data, columns, threads, redundant);
  return {whole->data(), whole->data() + whole->size()};
}

}  // namespace gab
