#include "core/covariance/covariance.h"

#include <cmath>

#include "core/base/eigen.h"
#include "core/base/threads.h"

namespace gab {
namespace {

constexpr double kSmallestPivot = 1e-11;
constexpr double kSmallestLoading = 1e-5;

void sweep(Vector& a, Index size, Index k) {
  const double pivot = a[k * size + k];
  if (size > 64) check_interrupt();
  for (Index i = 0; i < size; ++i) {
    if (i == k) continue;
    const double factor = a[i * size + k] / pivot;
    for (Index j = 0; j < size; ++j) {
      if (j != k) a[i * size + j] -= factor * a[k * size + j];
    }
  }
  for (Index i = 0; i < size; ++i) a[i * size + k] = a[k * size + i] /= pivot;
  a[k * size + k] = -1 / pivot;
}

// Gauss-Jordan sweeps of the matrix scaled to a unit diagonal. A pivot near zero is skipped.
void invert(Index stride, Index size, double* block, int* unidentified) {
  Vector scale(size);
  for (Index k = 0; k < size; ++k) {
    const double diagonal = block[(k * size + k) * stride];
    scale[k] = diagonal > 0 && std::isfinite(diagonal) ? 1 / std::sqrt(diagonal) : 0;
  }
  Vector a(size * size);
  for (Index entry = 0; entry < size * size; ++entry) {
    const double factor = scale[entry / size] * scale[entry % size];
    a[entry] = factor > 0 ? block[entry * stride] * factor : 0;
  }
  Indices passed_over;
  for (Index k = 0; k < size; ++k) {
    if (a[k * size + k] > kSmallestPivot) {
      sweep(a, size, k);
    } else {
      passed_over.push_back(k);
      scale[k] = 0;
    }
  }
  // The column of a skipped coefficient holds its regression on the others.
  for (const Index k : passed_over) {
    for (Index l = 0; l < size; ++l) {
      if (l == k || !(std::abs(a[k * size + l]) < kSmallestLoading)) unidentified[l * stride] = 1;
    }
  }
  for (Index entry = 0; entry < size * size; ++entry) {
    const double factor = scale[entry / size] * scale[entry % size];
    block[entry * stride] = factor > 0 ? -a[entry] * factor : 0;
  }
}

}  // namespace

void invert_blocks(Index count, Index size, int threads, double* blocks, int* unidentified) {
  for_each_block({count, 1024}, threads, [&](Range range) {
    for (Index i = range.first; i < range.first + range.size; ++i) {
      invert(count, size, blocks + i, unidentified + i);
    }
  });
}

// Each period's influence is formed first, because the cross-product of the scores themselves would
// lose twice as many digits.
void sandwich(const View& bread, const View& scores, int threads, double* covariance) {
  using Matrix = Eigen::MatrixXd;
  const Index size = bread.rows;
  const Eigen::Map<const Matrix> inverse(bread.values, size, size);
  const Eigen::Map<const Matrix> all(scores.values, scores.rows, size);
  Eigen::Map<Matrix> sum(covariance, size, size);
  const Blocks strips{size, 48};
  const Blocks chunks{scores.rows, 256};
  const bool sparse = 4 * (inverse.array() != 0).count() < inverse.size();
  Matrix influence;
  sum.setZero();
  for (Index s = 0; s < chunks.count(); ++s) {
    const auto part = all.middleRows(chunks[s].first, chunks[s].size);
    influence.setZero(part.rows(), size);
    for_each_block(strips, threads, [&](Range strip) {
      if (!sparse) {
        influence.middleCols(strip.first, strip.size).noalias() +=
            part * inverse.middleCols(strip.first, strip.size);
      }
      for (Index j = strip.first; sparse && j < strip.first + strip.size; ++j) {
        for (Index k = 0; k < size; ++k) {
          if (inverse(k, j) != 0) influence.col(j) += inverse(k, j) * part.col(k);
        }
      }
    });
    for_each_block(strips, threads, [&](Range strip) {
      const Index below = size - strip.first;
      sum.block(strip.first, strip.first, below, strip.size).noalias() +=
          influence.rightCols(below).transpose() * influence.middleCols(strip.first, strip.size);
    });
  }
  for (Index j = 0; j < size; ++j)
    sum.row(j).tail(size - j) = sum.col(j).tail(size - j).transpose();
}

}  // namespace gab
