// Weighted sums of products over a tile, a few at a time so that the sums stay in registers.
#ifndef GAB_CORE_BASE_PRODUCTS_H
#define GAB_CORE_BASE_PRODUCTS_H

#include "core/base/lanes.h"

namespace gab::lanes {

// The columns of a tile, `stride` apart.
template <class V>
struct Columns {
  const V* start;
  Index stride;

  const V* operator[](Index k) const { return start + k * stride; }
};

template <class V>
struct Products {
  Columns<V> left;
  Columns<V> right;
  const V* weight;
  Index periods;
  V* sums;  // a lower triangle

  // Adds sum weight[t] left[k][t] right[l][t] to entry (k, l), for all l <= k < size.
  void add(Index size) const {
    for (Index row = 0; row < size; row += 4) {
      switch (size - row) {
        case 1: add_rows<1>(row); break;
        case 2: add_rows<2>(row); break;
        case 3: add_rows<3>(row); break;
        default: add_rows<4>(row);
      }
    }
  }

 private:
  template <int Rows>
  void add_rows(Index row) const {
    constexpr int kAtOnce = Rows / (1 + Rows / 4);  // four rows go in twos
    for (Index column = 0; column < row; column += 4) {
      for (int r = 0; r < Rows; r += kAtOnce) add_block<kAtOnce, 4, false>(row + r, column);
    }
    add_block<Rows, Rows, true>(row, row);
  }

  template <int Rows, int Width, bool Diagonal>
  void add_block(Index row, Index column) const {
    V block[Rows][Width] = {};
    const Columns<V> a{left[row], left.stride};
    const Columns<V> b{right[column], right.stride};
    for (Index t = 0; t < periods; ++t) {
      GAB_UNROLL
      for (int r = 0; r < Rows; ++r) {
        const V weighted = weight[t] * a[r][t];
        GAB_UNROLL
        for (int c = 0; c < (Diagonal ? r + 1 : Width); ++c) block[r][c] += weighted * b[c][t];
      }
    }
    GAB_UNROLL
    for (int r = 0; r < Rows; ++r) {
      V* sum = sums + (row + r) * (row + r + 1) / 2 + column;
      GAB_UNROLL
      for (int c = 0; c < (Diagonal ? r + 1 : Width); ++c) sum[c] += block[r][c];
    }
  }
};

// The sum of weight[t] * values[t]. Four partial sums keep the additions independent.
template <class V>
GAB_INLINE V dot(const V* weight, const V* values, Index periods) {
  V parts[4] = {};
  Index t = 0;
  for (; t + 4 <= periods; t += 4) {
    GAB_UNROLL
    for (int part = 0; part < 4; ++part) parts[part] += weight[t + part] * values[t + part];
  }
  GAB_UNROLL
  for (int part = 0; part < 3; ++part) {
    if (t + part < periods) parts[part] += weight[t + part] * values[t + part];
  }
  return (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

}  // namespace gab::lanes

#endif
