// Cross-products would lose half the digits, and a cubic in the calendar year would then look
// redundant. So a QR decomposition is updated by Householder reflections, one unit's rows at a
// time, which needs no more memory.
#include "core/fit/columns.h"

#include <cmath>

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

// Projects column j out of the later ones. Returns false if too little of its `length` is left.
bool eliminate(MatrixXd& rows, Index j, double length) {
  const double left = rows.col(j).norm();
  if (!(left > kTolerance * length)) return false;
  rows.col(j) /= left;
  InterruptPoller().poll(rows.size());
  for (Index l = j + 1; l < rows.cols(); ++l)
    rows.col(l) -= rows.col(j).dot(rows.col(l)) * rows.col(j);
  return true;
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

struct Triangles {
  MatrixXd whole;
  MatrixXd within;  // of the common columns' residuals on the unit-specific ones
};

void examine_unit(const Sample& sample, const Columns& columns, Triangles& sum, int* redundant) {
  const Index unit = sample.units().first;
  MatrixXd rows = rows_of(sample, columns.coefficients);
  update_qr(sum.whole, rows);
  const VectorXd lengths = rows.colwise().norm();
  for (Index j = 0; j < columns.specific; ++j) {
    const Index cell = j * sample.data().outcomes.units + unit;
    if (rows.rows() == 0) {
      redundant[cell] = -1;
    } else if (std::isnan(columns.fixed(unit, columns.coefficients[j]))) {
      redundant[cell] = static_cast<int>(!eliminate(rows, j, lengths[j]));
    }
  }
  if (columns.specific > 0)
    update_qr(sum.within, rows.middleCols(columns.specific, columns.common));
}

}  // namespace

Vector examine_columns(const Model& model, const Data& data, const Columns& columns, int threads,
                       int* redundant) {
  constexpr Index kMostParts = 16;
  const Index units = data.outcomes.units;
  const Index size = length(columns.coefficients);
  const Blocks parts = Blocks::at_most(kMostParts, units);
  Triangles sum{MatrixXd::Zero(size, size), MatrixXd::Zero(columns.common, columns.common)};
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
  }

  MatrixXd common = columns.specific > 0 ? sum.within : sum.whole.leftCols(columns.common);
  for (Index j = 0; j < columns.common; ++j) {
    const bool adds = eliminate(common, j, sum.whole.col(columns.specific + j).norm());
    std::fill_n(redundant + (columns.specific + j) * units, units, static_cast<int>(!adds));
  }
  return {sum.whole.data(), sum.whole.data() + sum.whole.size()};
}

}  // namespace gab
