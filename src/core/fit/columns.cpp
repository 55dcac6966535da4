// Sums of squares would lose half the digits, and with them a cubic in the calendar year. So rows
// are folded into a triangle by reflections, a batch at a time, which needs no more memory.
#include "core/fit/columns.h"

#include <cmath>

#include "core/base/eigen.h"
#include "core/base/threads.h"
#include "core/model/sample.h"

namespace gab {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// A column is redundant if this share of its length is left, as in R's glm().
constexpr double kTolerance = 1e-11;

// Makes `triangle` the R of itself stacked on `rows`.
void absorb(MatrixXd& triangle, MatrixXd rows) {
  Pace pace;
  for (Index j = 0; j < rows.cols(); ++j) {
    const double below = rows.col(j).squaredNorm();
    if (below == 0) continue;
    const double diagonal = std::sqrt(triangle(j, j) * triangle(j, j) + below);
    const double head = triangle(j, j) + diagonal;
    triangle(j, j) = diagonal;
    pace.worked(rows.size());
    for (Index l = j + 1; l < rows.cols(); ++l) {
      const double share = (head * triangle(j, l) + rows.col(j).dot(rows.col(l))) / head / diagonal;
      triangle(j, l) = share * head - triangle(j, l);
      rows.col(l) -= share * rows.col(j);
    }
  }
}

// Takes column j out of the later ones, or returns false if too little of its `length` is left.
bool eliminate(MatrixXd& rows, Index j, double length) {
  const double left = rows.col(j).norm();
  if (!(left > kTolerance * length)) return false;
  rows.col(j) /= left;
  Pace().worked(rows.size());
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
  Pace pace;
  for (Index t = sample.origin(0).begin; t < sample.tally(0).end; ++t) {
    for (Index j = 0; j < rows.cols(); ++j) {
      const double input = sample.regressor(coefficients[j], t, 0);
      latest[j] = decays(j) ? (latest[j] + input) / 2 : input;
    }
    if (!sample.adds_term(t, 0)) continue;
    rows.row(row) = latest;
    ++row;
    pace.worked(rows.cols());
  }
  return rows;
}

struct Triangles {
  MatrixXd whole;
  MatrixXd within;  // of the common columns, less what each unit's own explain
};

void examine_unit(const Sample& sample, const Columns& columns, Triangles& sum, int* redundant) {
  const Index unit = sample.units().first;
  MatrixXd rows = rows_of(sample, columns.coefficients);
  absorb(sum.whole, rows);
  const VectorXd lengths = rows.colwise().norm();
  for (Index j = 0; j < columns.own; ++j) {
    const Index cell = j * sample.data().outcomes.units + unit;
    if (rows.rows() == 0) {
      redundant[cell] = -1;
    } else if (std::isnan(columns.held(unit, columns.coefficients[j]))) {
      redundant[cell] = static_cast<int>(!eliminate(rows, j, lengths[j]));
    }
  }
  if (columns.own > 0) absorb(sum.within, rows.middleCols(columns.own, columns.common));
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
    absorb(sum.whole, part.whole);
    absorb(sum.within, part.within);
  }

  MatrixXd common = columns.own > 0 ? sum.within : sum.whole.leftCols(columns.common);
  for (Index j = 0; j < columns.common; ++j) {
    const bool adds = eliminate(common, j, sum.whole.col(columns.own + j).norm());
    std::fill_n(redundant + (columns.own + j) * units, units, static_cast<int>(!adds));
  }
  return {sum.whole.data(), sum.whole.data() + sum.whole.size()};
}

}  // namespace gab
