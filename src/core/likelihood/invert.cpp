// Gauss-Jordan sweeps of the correlation form, which pass over a pivot that has vanished.
#include "core/likelihood/invert.h"

#include <cmath>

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
  // The column of a coefficient passed over holds its regression on the others.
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

}  // namespace gab
