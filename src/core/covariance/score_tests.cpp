#include "core/covariance/score_tests.h"

#include <cmath>

#include "core/base/lanes.h"
#include "core/coupled/forward_pass.h"
#include "core/model/filter.h"

namespace gab {
namespace {

using Matrix = Eigen::MatrixXd;

// A column is redundant if less than this share of its information is left by the earlier columns.
constexpr double kRankTolerance = 1e-9;

// One unit's likelihood to second order, in the rows from `first` to its last observation. A row
// that adds no term has a score and a weight of 0.
struct Linearised {
  Index first = 0;
  Eigen::VectorXd scores;    // in the predictor
  Eigen::VectorXd weights;   // their variances
  Eigen::MatrixXd tangents;  // of the predictor, along each direction
  Eigen::MatrixXd inputs;    // what each of the chosen inputs reads, or its average if it decays
};

// Empty if the likelihood is not defined at `theta`.
std::vector<Linearised> linearise(const Sample& sample, const Vector& theta,
                                  const Directions& directions, const Indices& inputs) {
  const Index units = sample.units().size;
  std::vector<Linearised> all;
  Index end = 0;
  for (Index i = 0; i < units; ++i) {
    const Index first = std::min(sample.origin(i).begin, sample.tally(i).end);
    const Index rows = sample.tally(i).end - first;
    if (rows > 0) end = std::max(end, first + rows);
    all.push_back({first, Eigen::VectorXd(rows), Eigen::VectorXd(rows),
                   Eigen::MatrixXd(rows, directions.count), Eigen::MatrixXd(rows, length(inputs))});
  }
  Recursion recursion(sample, theta);
  const auto visit = [&](Index t, const PeriodTerms& terms, const double* tangents) {
    for (Index i = 0; i < units; ++i) {
      Linearised& unit = all[i];
      const Index row = t - unit.first;
      if (row < 0 || row >= unit.scores.size()) continue;
      unit.scores[row] = terms.score()[i];
      unit.weights[row] = terms.information()[i];
      for (Index d = 0; d < directions.count; ++d) {
        unit.tangents(row, d) = tangents[d * lanes::even(units) + i];
      }
      for (Index n = 0; n < length(inputs); ++n) {
        unit.inputs(row, n) = recursion.series(inputs[n], t)[i];
      }
    }
  };
  const Index first = sample.model().separable() ? recursion.first_needed() : 0;
  if (for_each_period(sample, recursion, theta, directions, visit, Range{first, end - first})
          .empty())
    all.clear();
  return all;
}

// Sums over units, after each unit's specific coefficients are profiled out. The common columns are
// the common coefficients' tangents, followed by the score. Candidates' regressors are stacked.
struct Sums {
  Sums(Index common, Index candidates, Index width)
      : common_products(Matrix::Zero(common, common + 1)),
        common_sizes(Eigen::VectorXd::Zero(common)),
        products(Matrix::Zero(candidates * width, common + 1)),
        squares(Matrix::Zero(candidates * width, width)),
        sizes(Eigen::VectorXd::Zero(candidates * width)) {}

  void add(const Sums& other) {
    common_products += other.common_products;
    common_sizes += other.common_sizes;
    products += other.products;
    squares += other.squares;
    sizes += other.sizes;
  }

  Matrix common_products;
  Eigen::VectorXd common_sizes;  // each column's information before any profiling
  Matrix products;               // of the regressors with the common columns
  Matrix squares;                // of each candidate's regressors with one another
  Eigen::VectorXd sizes;
};

// An onset before a unit's first row has already decayed when the unit starts. `first_rows` has the
// units' sums for an onset in their first rows.
void add_earlier_onsets(Sums first_rows, double decay, Sums& sums) {
  for (Index t = sums.sizes.size() - 2; t >= 0; --t) {
    for (Index k = 0; k < sums.products.cols(); ++k) {
      sums.products(t, k) += decay * first_rows.products(t + 1, k);
      first_rows.products(t, k) += decay * first_rows.products(t + 1, k);
    }
    for (Sums* to : {&sums, &first_rows}) {
      to->squares(t, 0) += decay * decay * first_rows.squares(t + 1, 0);
      to->sizes[t] += decay * decay * first_rows.sizes[t + 1];
    }
  }
}

// One unit's part of the sums.
class UnitScores {
 public:
  // `feedback[l - 1]` is the coefficient of lag l.
  UnitScores(const Linearised& unit, const Indices& specific, const Nuisance& nuisance,
             Vector feedback, Sums& sums)
      : unit_(unit), specific_(length(specific)), feedback_(std::move(feedback)), sums_(sums) {
    for (Index l = 1; l <= length(feedback_); ++l) {
      if (feedback_[l - 1] != 0) lags_.push_back(l);
    }
    const Indices& common = nuisance.common;
    Matrix tangents(rows(), specific_ + length(common));
    for (Index k = 0; k < tangents.cols(); ++k) {
      tangents.col(k) = unit.tangents.col(k < specific_ ? specific[k] : common[k - specific_]);
    }
    profile_out(tangents, nuisance.constrained);
  }

  Index rows() const { return unit_.scores.size(); }

  // Overwrites `regressors`.
  void add_candidate(Index candidate, Matrix& regressors) {
    const Index width = regressors.cols();
    for (Index t = 1; t < rows(); ++t) {
      double* row = regressors.data() + t;
      for (const Index l : lags_) {
        for (Index at = 0; l <= t && at < regressors.size(); at += rows()) {
          row[at] += feedback_[l - 1] * row[at - l];
        }
      }
    }
    weighted_ = unit_.weights.asDiagonal() * regressors;
    add(candidate * width, regressors.transpose().lazyProduct(columns_),
        regressors.transpose().lazyProduct(weighted_));
  }

  // One backward pass gives the sums for an onset in each of the unit's rows. Those of its first
  // row are also added to `first_rows`.
  void add_onsets(double decay, Sums& first_rows) {
    Matrix products = columns_.transpose();
    for (Index t = rows() - 1; t >= 0; --t) {
      for (const Index l : lags_) {
        if (t + l < rows()) products.col(t) += feedback_[l - 1] * products.col(t + l);
      }
    }
    for (Index t = rows() - 2; t >= 0; --t) products.col(t) += decay * products.col(t + 1);
    const Eigen::VectorXd sizes = onset_sizes(decay);
    const auto of_common = products.bottomRows(products.rows() - specific_);
    const Eigen::VectorXd squares =
        sizes - products.topRows(specific_).colwise().squaredNorm().transpose();
    sums_.products.middleRows(unit_.first, rows()) += of_common.transpose();
    sums_.squares.middleRows(unit_.first, rows()) += squares;
    sums_.sizes.segment(unit_.first, rows()) += sizes;
    first_rows.products.row(unit_.first) += of_common.col(0).transpose();
    first_rows.squares(unit_.first, 0) += squares[0];
    first_rows.sizes[unit_.first] += sizes[0];
  }

 private:
  // Weighted Gram-Schmidt. The unit-specific columns become orthonormal, or zero if redundant.
  void profile_out(Matrix& tangents, bool scores_too) {
    const Index size = tangents.cols();
    columns_.resize(rows(), size + 1);
    columns_ << unit_.weights.asDiagonal() * tangents, unit_.scores;
    const Eigen::VectorXd sizes = tangents.cwiseProduct(columns_.leftCols(size)).colwise().sum();
    for (Index k = 0; k < specific_; ++k) {
      const double square = tangents.col(k).dot(columns_.col(k));
      const double scale = square > kRankTolerance * sizes[k] ? 1 / std::sqrt(square) : 0;
      tangents.col(k) *= scale;
      columns_.col(k) *= scale;
      for (Index l = k + 1; l < size + static_cast<Index>(scores_too); ++l) {
        const double loading = tangents.col(k).dot(columns_.col(l));
        columns_.col(l) -= loading * columns_.col(k);
        if (l < size) tangents.col(l) -= loading * tangents.col(k);
      }
    }
    const Index common = size - specific_;
    sums_.common_products +=
        tangents.rightCols(common).transpose().lazyProduct(columns_.rightCols(common + 1));
    sums_.common_sizes += sizes.tail(common);
  }

  void add(Index first, const Matrix& products, const Matrix& squares) {
    const Index width = squares.rows();
    const auto specific = products.leftCols(specific_);
    sums_.products.middleRows(first, width) += products.rightCols(products.cols() - specific_);
    sums_.squares.middleRows(first, width) += squares - specific.lazyProduct(specific.transpose());
    sums_.sizes.segment(first, width) += squares.diagonal();
  }

  // The information in an onset at each row. The information in all later rows is a quadratic form
  // in a state vector, which holds the regressor and then its effects on the latest predictors.
  Eigen::VectorXd onset_sizes(double decay) const {
    const Index size = length(feedback_) + 1;
    Vector form(size * size);
    Vector half(size * size);
    // Multiplies by the state's transition matrix, and transposes.
    const auto step = [&](const Vector& from, Vector& to) {
      for (Index i = 0; i < size; ++i) {
        const double* row = &from[i * size];
        to[i] = decay * (row[0] + row[1]);
        for (Index l = 1; l < size; ++l) {
          to[l * size + i] = feedback_[l - 1] * row[1] + (l + 1 < size ? row[l + 1] : 0);
        }
      }
    };
    Eigen::VectorXd sizes(rows());
    InterruptPoller poller;
    for (Index t = rows() - 1; t >= 0; --t) {
      step(form, half);
      step(half, form);
      form[size + 1] += unit_.weights[t];
      sizes[t] = form[0] + 2 * form[1] + form[size + 1];
      poller.poll(size * size);
    }
    return sizes;
  }

  const Linearised& unit_;
  Index specific_;
  Vector feedback_;
  Indices lags_;
  Sums& sums_;
  Matrix columns_;  // the weighted tangents, unit-specific ones first, and then the scores
  Matrix weighted_;
};

// A candidate's regressors, in one unit's rows.
void fill_regressors(const Alternatives& alternatives, Index candidate, const Linearised& unit,
                     Matrix& regressors) {
  if (alternatives.kind == Alternative::given) {
    const View& series = alternatives.series;
    regressors = Eigen::Map<const Matrix>(series.values, series.rows, series.columns)
                     .middleRows(unit.first, regressors.rows());
    return;
  }
  const auto x = unit.inputs.col(alternatives.by[candidate]).array();
  const double value = alternatives.value[candidate];
  if (alternatives.kind == Alternative::smooth) {
    const double origin = alternatives.origin[candidate];
    regressors = (x - origin) * (-M_LN2 * ((x - origin) / (value - origin)).square()).exp();
    return;
  }
  regressors.col(0) = (x <= value).cast<double>();
  regressors.rightCols(unit.inputs.cols()) = regressors.col(0).asDiagonal() * unit.inputs;
}

// A unit's feedback coefficients by lag. A model without feedback gets a single zero.
Vector feedback_of(const Model& model, const View& theta, Index unit) {
  Vector feedback(1);
  for (const Index k : model.coefficients_of(Quantity::predictor)) {
    const Index lag = model.inputs[k - 1].lag;
    if (lag < 1) throw Damage("feedback has no lag");
    feedback.resize(std::max(length(feedback), lag));
    feedback[lag - 1] += theta(unit, k);
  }
  return feedback;
}

// Gaussian elimination of the common coefficients, and then of the candidate's regressors.
void add_statistic(const Sums& sums, Index candidate, ScoreTests& out) {
  const Index common = sums.common_products.rows();
  const Index width = sums.squares.cols();
  const auto products = sums.products.middleRows(candidate * width, width);
  const Index size = common + width;
  Matrix a(size, size + 1);
  a.topLeftCorner(common, common) = sums.common_products.leftCols(common);
  a.block(0, common, common, width) = products.leftCols(common).transpose();
  a.bottomLeftCorner(width, common) = products.leftCols(common);
  a.block(common, common, width, width) = sums.squares.middleRows(candidate * width, width);
  a.col(size).head(common) = sums.common_products.col(common);
  a.col(size).tail(width) = products.col(common);
  for (Index k = 0; k < size; ++k) {
    const double before =
        k < common ? sums.common_sizes[k] : sums.sizes[candidate * width + k - common];
    if (a(k, k) <= kRankTolerance * before) continue;
    for (Index l = k + 1; l < size; ++l) a.row(l) -= a(l, k) / a(k, k) * a.row(k);
    if (k < common) continue;
    out.statistics[candidate] += a(k, size) * a(k, size) / a(k, k);
    ++out.ranks[candidate];
  }
}

class Tester {
 public:
  Tester(const Model& model, const Data& data, const View& theta, const Nuisance& nuisance,
         const Alternatives& alternatives)
      : model_(model),
        data_(data),
        theta_(theta),
        nuisance_(nuisance),
        alternatives_(alternatives) {}

  Index candidates() const {
    if (alternatives_.kind == Alternative::onset) return data_.outcomes.periods;
    return alternatives_.kind == Alternative::given ? 1 : length(alternatives_.by);
  }

  Sums no_sums() const {
    Index width = alternatives_.kind == Alternative::given ? alternatives_.series.columns : 1;
    if (alternatives_.kind == Alternative::threshold) width += length(alternatives_.inputs);
    return {length(nuisance_.common), candidates(), width};
  }

  // If any coefficient is unit-specific, the tangents leave out effects through other units.
  void add_block(Range block, Sums& sums, Sums& first_rows) const {
    const Sample sample(model_, data_, block);
    const View& specific = nuisance_.specific;
    Directions directions = Directions::common(block.size, model_.size);
    directions.through_others =
        std::count(specific.values, specific.values + specific.rows * specific.columns, 1) == 0;
    directions.through_first_outcomes = !nuisance_.external;
    const auto units =
        linearise(sample, coefficients_of(theta_, block), directions, alternatives_.inputs);
    if (units.empty()) sums.products.fill(std::nan(""));
    const FlushDenormals flush;
    for (Index i = 0; i < length(units); ++i) {
      if (units[i].scores.size() > 0) add_unit(units[i], block.first + i, sums, first_rows);
    }
  }

 private:
  void add_unit(const Linearised& unit, Index i, Sums& sums, Sums& first_rows) const {
    Indices specific;
    for (Index k = 0; k < model_.size; ++k) {
      if (nuisance_.specific(i, k) == 1) specific.push_back(k);
    }
    UnitScores scores(unit, specific, nuisance_, feedback_of(model_, theta_, i), sums);
    if (alternatives_.kind == Alternative::onset)
      return scores.add_onsets(alternatives_.decay, first_rows);
    Matrix regressors(scores.rows(), sums.squares.cols());
    for (Index candidate = 0; candidate < candidates(); ++candidate) {
      fill_regressors(alternatives_, candidate, unit, regressors);
      scores.add_candidate(candidate, regressors);
      if (scores.rows() > 1000) check_interrupt();
    }
  }

  const Model& model_;
  const Data& data_;
  const View& theta_;
  const Nuisance& nuisance_;
  const Alternatives& alternatives_;
};

}  // namespace

ScoreTests score_tests(const Model& model, const Data& data, const View& theta,
                       const Nuisance& nuisance, const Alternatives& alternatives, int threads) {
  constexpr Index kBlock = 8;
  constexpr Index kMostParts = 64;
  const Index units = data.outcomes.units;
  // The units of a block go through all the periods in which any of them is present.
  const Index together =
      kBlock * data.outcomes.cells() < units * data.outcomes.periods ? 1 : kBlock;
  const Tester tester(model, data, theta, nuisance, alternatives);
  const Blocks parts{units, model.separable() ? std::max(kBlock, units / kMostParts) : units};
  std::vector<Sums> sums(parts.count(), tester.no_sums());
  for_each_block(parts, threads, [&](Range part) {
    const Blocks blocks{part.size, model.separable() ? together : part.size};
    Sums& sum = sums[part.first / parts.size];
    Sums first_rows = tester.no_sums();
    for (Index b = 0; b < blocks.count(); ++b) {
      tester.add_block({part.first + blocks[b].first, blocks[b].size}, sum, first_rows);
    }
    if (alternatives.kind == Alternative::onset)
      add_earlier_onsets(std::move(first_rows), alternatives.decay, sum);
  });
  for (Index part = 1; part < parts.count(); ++part) sums[0].add(sums[part]);
  if (!nuisance.constrained) sums[0].common_products.rightCols(1).setZero();
  ScoreTests tests{Vector(tester.candidates()), Vector(tester.candidates())};
  InterruptPoller poller;
  for (Index candidate = 0; candidate < tester.candidates(); ++candidate) {
    add_statistic(sums[0], candidate, tests);
    poller.poll(model.size * model.size);
  }
  return tests;
}

}  // namespace gab
