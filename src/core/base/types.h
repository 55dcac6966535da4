// The few containers that every part of the core shares.
#ifndef GAB_CORE_BASE_TYPES_H
#define GAB_CORE_BASE_TYPES_H

#include <algorithm>
#include <cstddef>
#include <limits>
#include <stdexcept>
#include <vector>

#include "core/base/enumerations.h"

namespace gab {

using Index = std::ptrdiff_t;
using Indices = std::vector<Index>;
using Vector = std::vector<double>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Stands for a missing outcome. Unlike NaN it vanishes when multiplied by a zero weight.
constexpr double kMissing = -1;

inline bool observed(double outcome) { return outcome >= 0; }

// Thrown when an object from R is not as the package made it.
struct Damage : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class Container>
Index length(const Container& items) {
  return static_cast<Index>(items.size());
}

inline bool contains(const Indices& set, Index k) {
  return std::find(set.begin(), set.end(), k) != set.end();
}

// The consecutive units, or periods, from `first` on.
struct Range {
  Index first = 0;
  Index size = 0;
};

// Cuts `total` items into blocks of `size`; the last may be shorter.
struct Blocks {
  Index total;
  Index size;

  // At most `parts` blocks, of about equal size.
  static Blocks at_most(Index parts, Index total) { return {total, (total + parts - 1) / parts}; }

  Index count() const { return (total + size - 1) / size; }
  Range operator[](Index block) const {
    return {block * size, std::min(size, total - block * size)};
  }
};

// A view of a column-major matrix. A single row, or a single column, is recycled.
struct View {
  const double* values = nullptr;
  Index rows = 0;
  Index columns = 0;

  bool empty() const { return values == nullptr; }
  const double* column(Index j) const { return values + (columns == 1 ? 0 : j * rows); }
  double operator()(Index i, Index j) const { return column(j)[rows == 1 ? 0 : i]; }

  Vector row(Index i) const {
    Vector copy(columns);
    for (Index j = 0; j < columns; ++j) copy[j] = (*this)(i, j);
    return copy;
  }
};

// A product of rows, element by element.
struct RowTerm {
  const double* weights;
  const double* values;
  bool common = false;                 // does the first weight serve every element?
  const double* multiplier = nullptr;  // optional, if the weights are not common
};

// A row, or zero if `start` is null, plus `count` terms.
struct RowSum {
  const double* start;
  const RowTerm* terms;
  Index count;
};

// Writes the `size` elements of a sum. `to` must not be one of its rows.
using AddTerms = void (*)(const RowSum& sum, Index size, double* to);

// The place of row k and column l, or of its mirror image, in a lower triangle.
inline Index triangle_entry(Index k, Index l) {
  return k > l ? k * (k + 1) / 2 + l : l * (l + 1) / 2 + k;
}

// A log-likelihood at one point. `curvature` is minus the Hessian, or an approximation to that.
struct Evaluation {
  double value = -kInfinity;
  Vector gradient;
  Vector curvature;  // square, symmetric

  void reset(Index size) {
    value = 0;
    gradient.assign(size, 0);
    curvature.assign(size * size, 0);
  }
};

}  // namespace gab

#endif
