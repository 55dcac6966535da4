// Cross-products would lose half the digits, and a cubic in the calendar year would then look
// redundant. So a QR decomposition is updated by Householder reflections, one unit's rows at a
// time, which needs no more memory.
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

// A term that decays is taken at a rate of one half.
MatrixXd rows_of(const Sample& sample, const Indices& coefficients) {
  MatrixXd rows(sample.tally(0).terms, length(coefficients));
  const auto decays = [&](Index j) {
    return coefficients[j] > 0 && sample.model().decays(coefficients[j] - 1);
  };
  VectorXd latest(rows.cols());
  for (Index j = 0; j < rows.cols(); ++j) {
    latest[j] = decays(j) ? sample.decay_start(coefficients[j] - 1, 0) : 0;
  }
  Index row = 0;
  InterruptPoller poller;
  for (Index t = sample.origin(0).begin; t < sample.tally(0).end; ++t) {
    for (Index j = 0; j < rows.cols(); ++j) {
      const double input = sample.regressor(coefficients[j], t, 0);
      latest[j] = decays(j) ? (latest[j] + input) / 2 : input;
    }
    if (!sample.adds_term(t, 0)) continue;
    rows.row(row) = latest;
    ++row;
    poller.poll(rows.cols());
  }
  return rows;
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

void examine_unit(const Sample& sample, const Columns& columns, Triangles& sum, int* redundant) {
  const Index unit = sample.units().first;
  MatrixXd rows = rows_of(sample, columns.coefficients);
  if (columns.specific == 0) return update_qr(sum.whole, std::move(rows));
  MatrixXd residuals = rows;
  MatrixXd removed = MatrixXd::Zero(columns.specific, rows.cols());
  bool splits = rows.cols() == columns.specific + columns.common;
  for (Index j = 0; j < columns.specific; ++j) {
    const Index cell = j * sample.data().outcomes.units + unit;
    const bool free = std::isnan(columns.fixed(unit, columns.coefficients[j]));
    const auto row = free ? eliminate(residuals, j, rows.col(j).norm()) : std::nullopt;
    if (row) removed.row(j) = *row;
    splits = splits && row;
    if (free || rows.rows() == 0) redundant[cell] = rows.rows() == 0 ? -1 : static_cast<int>(!row);
  }
  const auto common = residuals.middleCols(columns.specific, columns.common);
  update_qr(splits ? sum.split : sum.within, common);
  update_qr(sum.whole, splits ? std::move(removed) : std::move(rows));
}

}  // namespace

Vector examine_columns(const Model& model, const Data& data, const Columns& columns, int threads,
                       int* redundant) {
  constexpr Index kMostParts = 16;
  const Index units = data.outcomes.units;
  const Index size = length(columns.coefficients);
  const Blocks parts = Blocks::at_most(kMostParts, units);
  const MatrixXd none = MatrixXd::Zero(columns.common, columns.common);
  Triangles sum{MatrixXd::Zero(size, size), none, none};
  std::vector<Triangles> sums(parts.count(), sum);
  for_each_block(parts, threads, [&](Range part) {
    for (Index unit = part.first; unit < part.first + part.size; ++unit) {
      examine_unit(Sample(model, data, {unit, 1}), columns, sums[part.first / parts.size],
                   redundant);
      check_interrupt();
    }
  });
  for (const Triangles& part : sums) {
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
  return {sum.whole.data(), sum.whole.data() + sum.whole.size()};
}

}  // namespace gab
